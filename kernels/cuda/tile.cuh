// A block of the fused route, which keeps a tile of trajectories on chip for a window of steps.
//
// threadIdx.x picks K configurations of one realization, and threadIdx.y the nodes. The threads of
// a row walk the same neighbours, and read consecutive words of each message.
#ifndef GS_CUDA_TILE_CUH
#define GS_CUDA_TILE_CUH

#include "cuda/node.cuh"

extern __shared__ __align__(16) unsigned char gs_shared[];

template <typename T> GS_INLINE T *shared(uint32_t offset) {
    return reinterpret_cast<T *>(gs_shared + offset);
}

GS_INLINE void share_model(const gs_launch &launch) {
    if (threadIdx.x == 0 && threadIdx.y == 0)
        *shared<gs_model>(0) = launch.models[blockIdx.y];
    __syncthreads();
}

template <int V> struct alignas(4 * V) floats { float of[V]; };

template <int K> struct tile_block {
    // Floats move in pieces of 16 bytes at most, a row of threads side by side: no bank conflicts.
    static constexpr int PIECES = (K + 3) / 4, V = K / PIECES;
    using piece = floats<V>;
    // Stepsizes are laid out for the longest row, so that their offsets are constants.
    static constexpr int ROW = GS_LONGEST_ROW(K);

    const gs_launch &launch;
    const gs_tile &tile = launch.tile;
    const gs_model *model = shared<gs_model>(0);
    const int part = static_cast<int>(blockIdx.y), nodes = model->nodes;
    const int x = static_cast<int>(threadIdx.x), width = static_cast<int>(blockDim.x);
    const int y = static_cast<int>(threadIdx.y), height = static_cast<int>(blockDim.y);
    const int across = tile.configs / K; // threads that share a realization
    const int own_group = x % across, own_realization = x / across;

    __device__ explicit tile_block(const gs_launch &of) : launch(of) {}

    __device__ int config_tiles() const {
        return (launch.configs + tile.configs - 1) / tile.configs;
    }
    __device__ int first_config() const {
        return static_cast<int>(blockIdx.x) % config_tiles() * tile.configs;
    }
    __device__ int first_realization() const {
        return static_cast<int>(blockIdx.x) / config_tiles() * tile.realizations;
    }

    // The thread's trajectories are lanes `first` to `first + count`; the rest of its K are
    // padding.
    struct lane_range {
        int first, count;
        __device__ int operator[](int k) const {
            return k < count ? first + k : -1;
        }
    };

    __device__ lane_range own_lanes() const {
        const int config = first_config() + own_group * K,
                  realization = first_realization() + own_realization;
        return {realization * launch.configs + config,
                realization < launch.realizations ? launch.configs - config : 0};
    }

    // Moves piece `p` of a node's states in from global memory, or out.
    __device__ void move(piece &near, int node, int p, bool in) const {
        const lane_range lanes = own_lanes();
        float *row = state_row(launch, part, 1 + node);
        GS_UNROLL
        for (int v = 0; v < V; v++) {
            const int lane = lanes[p * V + v];
            if (in)
                near.of[v] = lane < 0 ? 0 : row[lane];
            else if (lane >= 0)
                row[lane] = near.of[v];
        }
    }

    // All threads make the draws and fetch the stepsizes of rows [step, step + count).
    __device__ void prepare(uint32_t features, int step, int count) const {
        const int thread = y * width + x, threads = height * width,
                  per_step = groups_of(model) * tile.realizations;
        for (int task = thread; task < count * per_step; task += threads) {
            const int s = task / per_step, r = task % tile.realizations;
            draw_group(launch, model, features, step + s, first_realization() + r,
                       task % per_step / tile.realizations,
                       shared<float>(tile.draws) + s * tile.slots * tile.realizations + r,
                       tile.realizations);
        }
        // Counted from the other end, so that this falls to the threads that had no draws to make.
        for (int c = threads - 1 - thread; c < tile.configs; c += threads) {
            const int config = min(first_config() + c, launch.configs - 1);
            const int alpha = launch.alpha_of[config], eta = launch.eta_of[config];
            float *to = shared<float>(tile.stepsizes) + (c % K / V * ROW + c / K) * V + c % V;
            GS_KEEP_LOOP
            for (int s = 0; s < count; s++, to += 2 * K * ROW) {
                const gs_pace pace = pace_at(launch, model, step + s, alpha, eta);
                to[0] = pace.alpha;
                to[K * ROW] = pace.ratio;
            }
        }
        __syncthreads();
    }

    // Of row `s` of what was prepared. The ratios follow PIECES * ROW pieces after the alphas.
    __device__ const float *draws(int s) const {
        return shared<float>(tile.draws) + s * tile.slots * tile.realizations + own_realization;
    }
    __device__ const piece *alphas(int s) const {
        return shared<piece>(tile.stepsizes) + s * 2 * PIECES * ROW + own_group;
    }

    // The byte offset of the thread's part of node 0's message. Its parity is its row's.
    __device__ uint32_t messages(int step, uint32_t bytes) const {
        return tile.messages + ((step & 1) * (nodes + 1) * width + x) * bytes;
    }
};

#endif
