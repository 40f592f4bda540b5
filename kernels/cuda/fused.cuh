// The fused route for any method and channel: states in shared memory, threads striding over nodes.
// With K = 8 messages are levels in bytes; otherwise they are floats.
#ifndef GS_CUDA_FUSED_CUH
#define GS_CUDA_FUSED_CUH

#include "cuda/levels.cuh"

template <int K> class fused_block {
    using piece = typename tile_block<K>::piece;
    static constexpr int V = tile_block<K>::V, PIECES = tile_block<K>::PIECES;
    static constexpr bool BYTES = K == 8;
    static constexpr uint32_t MESSAGE_BYTES = BYTES ? sizeof(eight_levels) : sizeof(piece);

    const gs_launch &launch;
    const tile_block<K> block{launch};
    const gs_model *model = block.model;
    const typename tile_block<K>::lane_range lanes = block.own_lanes();
    const uint32_t pitch = block.width * MESSAGE_BYTES;
    const uint32_t features =
        BYTES
            ? (model->features & ~(GS_LOSSY | GS_AIR | GS_PAIRED | GS_SENDER_NOISE)) | GS_QUANTIZED
            : model->features;

    __device__ piece &state(int node, int p) const {
        return shared<piece>(launch.tile.states)[(node * PIECES + p) * block.width + block.x];
    }

    __device__ void move_states(bool in) const {
        for (int node = block.y; node < block.nodes; node += block.height)
            for (int p = 0; p < PIECES; p++)
                block.move(state(node, p), node, p, in);
    }

    // A hub's levels are widened whenever another quad might overflow a byte.
    __device__ void add_levels(uint32_t heard, int node, const gs_frame *frame, float load,
                               float (&sum)[K]) const {
        const int end = __ldg(&model->first_quad[node + 1]), run = model->quads_per_run;
        GS_UNROLL
        for (int k = 0; k < K; k++)
            sum[k] = load * frame->lowest;
        for (int quad = __ldg(&model->first_quad[node]); quad < end; quad += run) {
            const eight_levels levels =
                add_quads(gs_shared + heard, pitch, model->quads, quad, min(quad + run, end));
            GS_UNROLL
            for (int k = 0; k < K; k++)
                sum[k] += levels.above(GS_BYTE_BASE, k);
        }
    }

    __device__ void add_floats(uint32_t heard, int node, const float *draws,
                               float (&sum)[K]) const {
        const float *gains = model->gain;
        const float *faded =
            features & GS_LOSSY ? draws + gains_slot(model) * launch.tile.realizations : nullptr;
        const int32_t *sender = model->sender;
        const auto add_arc = [&](int arc, float(&into)[K]) {
            const float gain = faded   ? faded[arc * launch.tile.realizations]
                               : gains ? __ldg(&gains[arc])
                                       : 1;
            const piece message = *shared<piece>(__ldg(&sender[arc]) * pitch + heard);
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
            sum[k] += odd[k];
    }

    __device__ void update(int step, int s, int node, gs_inputs in, piece (&now)[PIECES]) const {
        const gs_frame *frame = frame_at(launch, model, features, step);
        float sum[K] = {};
        if constexpr (BYTES)
            add_levels(block.messages(step, MESSAGE_BYTES), node, frame, in.load, sum);
        else
            add_floats(block.messages(step, MESSAGE_BYTES), node, block.draws(s), sum);
        GS_UNROLL
        for (int p = 0; p < PIECES; p++) {
            const piece alpha = block.alphas(s)[p * tile_block<K>::ROW],
                        ratio = block.alphas(s)[(PIECES + p) * tile_block<K>::ROW];
            GS_UNROLL
            for (int v = 0; v < V; v++) {
                in.alpha = alpha.of[v];
                in.ratio = ratio.of[v];
                now[p].of[v] = step_node(launch, model, features, block.part, step, node,
                                         lanes[p * V + v], in, sum[p * V + v], now[p].of[v]);
            }
            state(node, p) = now[p];
        }
    }

    __device__ void send(int step, int node, const node_inputs &read,
                         const piece (&now)[PIECES]) const {
        const gs_frame *frame = frame_at(launch, model, features, step);
        const uint32_t to = block.messages(step, MESSAGE_BYTES) + node * pitch;
        if constexpr (BYTES) {
            *shared<eight_levels>(to) = quantize<false>(now, read.dither, frame);
        } else {
            piece message;
            GS_UNROLL
            for (int k = 0; k < V; k++)
                message.of[k] =
                    gs_message(features, frame, now[0].of[k], read.dither, read.sender_noise);
            *shared<piece>(to) = message;
        }
    }

    // Row `step` of the window, which is row `s` of what was prepared. Row 0 only sends.
    __device__ void advance(int step, int s) const {
        GS_KEEP_LOOP
        for (int node = block.y; node < block.nodes; node += block.height) {
            const node_inputs read = read_inputs(launch, model, features, step, node,
                                                 block.draws(s), launch.tile.realizations);
            piece now[PIECES];
            GS_UNROLL
            for (int p = 0; p < PIECES; p++)
                now[p] = state(node, p);
            if (step > 0)
                update(step, s, node, read.in, now);
            send(step + 1, node, read, now);
        }
    }

  public:
    __device__ explicit fused_block(const gs_launch &of) : launch(of) {}

    __device__ void run() const {
        move_states(true);
        if constexpr (BYTES)
            clear_padding(block);
        for (int step = 0; step < launch.end_step; step += launch.tile.depth) {
            const int count = min(launch.tile.depth, launch.end_step - step);
            block.prepare(features, step, count);
            GS_KEEP_LOOP
            for (int s = 0; s < count; s++) {
                advance(step + s, s);
                __syncthreads();
            }
        }
        move_states(false);
    }
};

template <int K> GS_INLINE void run_fused(const gs_launch &launch) {
    share_model(launch);
    fused_block<K>(launch).run();
}

#endif
