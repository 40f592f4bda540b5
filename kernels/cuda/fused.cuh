// The fused route: a block keeps a tile of trajectories in shared memory for a window of steps.
//
// threadIdx.x picks K configurations of one realization, and threadIdx.y strides over the nodes.
// The threads of a row walk the same neighbours, and read consecutive words of each message.
#ifndef GS_CUDA_FUSED_CUH
#define GS_CUDA_FUSED_CUH

#include "cuda/node.cuh"

extern __shared__ __align__(16) unsigned char gs_shared[];

template <int V> struct alignas(4 * V) floats { float of[V]; };

struct alignas(8) eight_levels {
    uint32_t word[2];
};

template <int K, bool BYTES, bool LEVELS_ONLY> class fused_block {
    // Floats move in pieces of 16 bytes at most, a row of threads side by side: no bank conflicts.
    static constexpr int V = K < 4 ? K : 4, PIECES = K / V;
    using piece = floats<V>;
    static_assert(BYTES ? K == 8 : PIECES == 1, "a message is one load");

    const gs_launch &launch;
    const gs_model *model = reinterpret_cast<const gs_model *>(gs_shared);
    const int part = static_cast<int>(blockIdx.y), width = static_cast<int>(blockDim.x),
              x = static_cast<int>(threadIdx.x);
    const int nodes = model->nodes;
    const uint32_t features =
        LEVELS_ONLY ? static_cast<uint32_t>(GS_QUANTIZED)
        : BYTES
            ? (model->features & ~(GS_LOSSY | GS_AIR | GS_PAIRED | GS_SENDER_NOISE)) | GS_QUANTIZED
            : model->features;
    const int across = launch.tile.configs / K; // threads that share a realization
    const int own_group = x % across, own_realization = x / across;
    const int own_config = first_config() + own_group * K,
              realization = first_realization() + own_realization;
    const int first_lane = realization * launch.configs + own_config;
    const int own_lanes = realization < launch.realizations ? launch.configs - own_config : 0;

    __device__ int config_tiles() const {
        return (launch.configs + launch.tile.configs - 1) / launch.tile.configs;
    }
    __device__ int first_config() const {
        return static_cast<int>(blockIdx.x) % config_tiles() * launch.tile.configs;
    }
    __device__ int first_realization() const {
        return static_cast<int>(blockIdx.x) / config_tiles() * launch.tile.realizations;
    }

    template <typename T> __device__ T *shared(uint32_t offset) const {
        return reinterpret_cast<T *>(gs_shared + offset);
    }

    template <typename T> __device__ T *messages(uint32_t parity) const {
        return shared<T>(launch.tile.messages) + (parity & 1) * (nodes + 1) * width + x;
    }

    __device__ piece &state(int node, int p) const {
        return shared<piece>(launch.tile.states)[(node * PIECES + p) * width + x];
    }

    __device__ int lane(int k) const {
        return k < own_lanes ? first_lane + k : -1;
    }

    __device__ void move_states(bool in) const {
        for (int node = static_cast<int>(threadIdx.y); node < nodes;
             node += static_cast<int>(blockDim.y))
            for (int k = 0; k < K; k++) {
                float &near = state(node, k / V).of[k % V],
                      *row = state_row(launch, part, 1 + node);
                if (in)
                    near = lane(k) < 0 ? 0 : row[lane(k)];
                else if (lane(k) >= 0)
                    row[lane(k)] = near;
            }
    }

    // All threads make the draws and fetch the stepsizes of rows [step, step + count).
    __device__ void prepare(int step, int count) const {
        const gs_tile &tile = launch.tile;
        const int thread = static_cast<int>(threadIdx.y) * width + x,
                  threads = static_cast<int>(blockDim.y) * width;
        const int per_step = groups_of(model) * tile.realizations;
        for (int task = thread; task < count * per_step; task += threads) {
            const int s = task / per_step, r = task % tile.realizations;
            draw_group(launch, model, features, step + s, first_realization() + r,
                       task % per_step / tile.realizations,
                       shared<float>(tile.draws) + s * tile.slots * tile.realizations + r,
                       tile.realizations);
        }
        // Counted from the other end, so that this falls to the threads that had no draws to make.
        for (int task = threads - 1 - thread; task < count * tile.configs; task += threads) {
            const int s = task / tile.configs, c = task % tile.configs;
            const gs_pace pace =
                pace_at(launch, model, step + s, min(first_config() + c, launch.configs - 1));
            float *to = shared<float>(tile.stepsizes) + s * 2 * tile.configs +
                        (c % K / V * across + c / K) * V + c % V;
            to[0] = pace.alpha;
            to[tile.configs] = pace.ratio;
        }
    }

    __device__ eight_levels add_quads(const eight_levels *heard, int quad, int end) const {
        eight_levels sum = {{0, 0}};
        const uint4 *quads = reinterpret_cast<const uint4 *>(model->quads);
        GS_KEEP_LOOP
        do {
            const uint4 from = __ldg(&quads[quad]);
            const eight_levels a = heard[from.x * width], b = heard[from.y * width],
                               c = heard[from.z * width], d = heard[from.w * width];
            sum.word[0] += a.word[0] + b.word[0] + c.word[0] + d.word[0];
            sum.word[1] += a.word[1] + b.word[1] + c.word[1] + d.word[1];
        } while (++quad < end);
        return sum;
    }

    static __device__ float level(eight_levels levels, int k) {
        return static_cast<float>(static_cast<uint8_t>(levels.word[k / 4] >> 8 * (k % 4)));
    }

    // Both ways are exact, and equal what gs_centre makes of the same levels as floats.
    __device__ void add_levels(uint32_t t, int node, const gs_frame *frame, float load,
                               float (&sum)[K]) const {
        const eight_levels *heard = messages<eight_levels>(t);
        const int first = __ldg(&model->first_quad[node]),
                  end = __ldg(&model->first_quad[node + 1]);
        const int run = model->quads_per_run;
        if (LEVELS_ONLY || end - first <= run) {
            const eight_levels levels = add_quads(heard, first, end);
            const float centre = load * (frame->fraction - frame->lowest);
            GS_UNROLL
            for (int k = 0; k < K; k++)
                sum[k] = level(levels, k) - centre;
        } else {
            for (int quad = first; quad < end;
                 quad += run) { // a hub: widen before a byte overflows
                const eight_levels levels = add_quads(heard, quad, min(quad + run, end));
                GS_UNROLL
                for (int k = 0; k < K; k++)
                    sum[k] += level(levels, k);
            }
            GS_UNROLL
            for (int k = 0; k < K; k++)
                sum[k] = gs_centre(features, frame, load, sum[k] + load * frame->lowest);
        }
    }

    __device__ void add_floats(uint32_t t, int node, const gs_frame *frame, float load,
                               const float *draws, float (&sum)[K]) const {
        const piece *heard = messages<piece>(t);
        const float *gains = model->gain,
                    *faded = features & GS_LOSSY
                                 ? draws + gains_slot(model) * launch.tile.realizations
                                 : nullptr;
        const int32_t *sender = model->sender;
        const auto add_arc = [&](int arc, float(&into)[K]) {
            const float gain = faded   ? faded[arc * launch.tile.realizations]
                               : gains ? __ldg(&gains[arc])
                                       : 1;
            const piece message = heard[__ldg(&sender[arc]) * width];
            GS_UNROLL
            for (int k = 0; k < V; k++)
                into[k] = gs_fma(gain, message.of[k], into[k]);
        };
        float odd[K] = {};
        GS_KEEP_LOOP
        for (int arc = __ldg(&model->first[node]), end = __ldg(&model->first[node + 1]); arc < end;
             arc += 2) {
            add_arc(arc, sum);
            if (arc + 1 < end)
                add_arc(arc + 1, odd);
        }
        GS_UNROLL
        for (int k = 0; k < K; k++)
            sum[k] = gs_centre(features, frame, load, sum[k] + odd[k]);
    }

    __device__ void send(uint32_t t, int node, const gs_frame *frame, const node_inputs &read,
                         const piece (&now)[PIECES]) const {
        if constexpr (BYTES) {
            // The bits of a rounded value are the rounder's plus the level, so four of them shifted
            // and added are four levels, give or take a constant.
            const uint32_t offset =
                (gs_bits(GS_ROUNDER - frame->lowest) - 2 * gs_bits(GS_ROUNDER)) * 0x01010101U;
            eight_levels levels = {{offset, offset}};
            GS_UNROLL
            for (int k = 0; k < K; k++)
                levels.word[k / 4] +=
                    gs_bits(gs_clamp(now[k / V].of[k % V] + read.dither, frame) + GS_ROUNDER)
                    << 8 * (k % 4);
            messages<eight_levels>(t)[node * width] = levels;
        } else {
            piece message;
            GS_UNROLL
            for (int k = 0; k < V; k++)
                message.of[k] =
                    gs_message(features, frame, now[0].of[k], read.dither, read.sender_noise);
            messages<piece>(t)[node * width] = message;
        }
    }

    // Row `step` of the window, which is row `s` of what was prepared. A message's parity is its
    // row's.
    template <bool PRIME> __device__ void advance(int step, int s) const {
        const gs_tile &tile = launch.tile;
        const float *draws =
            shared<float>(tile.draws) + s * tile.slots * tile.realizations + own_realization;
        const piece *stepsizes =
            shared<piece>(tile.stepsizes) + s * 2 * PIECES * across + own_group;
        const gs_frame *frame = frame_at(launch, model, features, step);
        GS_KEEP_LOOP
        for (int node = static_cast<int>(threadIdx.y); node < nodes;
             node += static_cast<int>(blockDim.y)) {
            node_inputs read =
                read_inputs(launch, model, features, PRIME, step, node, draws, tile.realizations);
            float sum[K] = {};
            if constexpr (!PRIME && BYTES)
                add_levels(step, node, frame, read.in.load, sum);
            else if constexpr (!PRIME)
                add_floats(step, node, frame, read.in.load, draws, sum);
            piece now[PIECES];
            GS_UNROLL
            for (int p = 0; p < PIECES; p++) {
                now[p] = state(node, p);
                if constexpr (!PRIME) {
                    const piece alpha = stepsizes[p * across],
                                ratio = stepsizes[(PIECES + p) * across];
                    GS_UNROLL
                    for (int v = 0; v < V; v++) {
                        read.in.alpha = alpha.of[v];
                        read.in.ratio = ratio.of[v];
                        now[p].of[v] =
                            step_node(launch, model, features, part, step, node, lane(p * V + v),
                                      read.in, sum[p * V + v], now[p].of[v]);
                    }
                    state(node, p) = now[p];
                }
            }
            send(step + 1, node, frame_at(launch, model, features, step + 1), read, now);
        }
    }

  public:
    __device__ explicit fused_block(const gs_launch &of) : launch(of) {}

    __device__ void run() const {
        move_states(true);
        if (BYTES && threadIdx.y == 0)
            messages<eight_levels>(0)[nodes * width] = messages<eight_levels>(1)[nodes * width] =
                eight_levels{{0, 0}};
        for (int step = 0, count = 1; step < launch.end_step; step += count) {
            count = step ? min(launch.tile.depth, launch.end_step - step) : 1;
            prepare(step, count);
            __syncthreads();
            if (step == 0) {
                advance<true>(0, 0);
                __syncthreads();
                continue;
            }
            GS_KEEP_LOOP
            for (int s = 0; s < count; s++) {
                advance<false>(step + s, s);
                __syncthreads();
            }
        }
        move_states(false);
    }
};

template <int K, bool BYTES, bool LEVELS_ONLY> GS_INLINE void run_fused(const gs_launch &launch) {
    if (threadIdx.x == 0 && threadIdx.y == 0)
        *reinterpret_cast<gs_model *>(gs_shared) = launch.models[blockIdx.y];
    __syncthreads();
    fused_block<K, BYTES, LEVELS_ONLY>(launch).run();
}

#endif
