// A block of the fused route, which keeps a tile of trajectories on chip for a window of steps.
//
// threadIdx.x picks K configurations of one realization, and threadIdx.y the agents. The threads of
// a row walk the same neighbours, and read consecutive words of each message.
#ifndef GS_CUDA_TILE_CUH
#define GS_CUDA_TILE_CUH

#include "cuda/scalars.cuh"

extern __shared__ __align__(16) unsigned char gs_shared[];

template <typename T> GS_INLINE T *shared(uint32_t offset) {
    return reinterpret_cast<T *>(gs_shared + offset);
}

GS_INLINE void share_model(const gs_launch &launch) {
    if (threadIdx.x == 0 && threadIdx.y == 0)
        *shared<gs_model>(0) = launch.models[blockIdx.y];
    __syncthreads();
}

namespace { // each method and precision has its own

template <int V> struct alignas(V == 4 ? 16 : sizeof(gs_real)) reals { gs_real of[V]; };

template <int K> struct tile_block {
    // A thread's K floats are stored as pieces of at most 16 bytes, and the same piece of
    // neighbouring threads lies side by side. That avoids bank conflicts in shared memory.
    static constexpr int PIECES = (K + 3) / 4, V = K / PIECES;
    using piece = reals<V>;
    // Coefficients are laid out for the longest row, so that their offsets are constants.
    static constexpr int ROW = GS_LONGEST_ROW(K);

    const gs_launch &launch;
    const gs_tile &tile = launch.tile;
    const gs_model *model = shared<gs_model>(0);
    const int part = static_cast<int>(blockIdx.y), agents = model->agents;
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

    // Moves piece `p` of a row of the state in from global memory, or out.
    __device__ void move(piece &near, size_t row, int p, bool in) const {
        const lane_range lanes = own_lanes();
        gs_real *far = state_row(launch, part, row);
        GS_UNROLL
        for (int v = 0; v < V; v++) {
            const int lane = lanes[p * V + v];
            if (in)
                near.of[v] = lane < 0 ? 0 : far[lane];
            else if (lane >= 0)
                far[lane] = near.of[v];
        }
    }

    // All threads run one pass of the draws for rows [row, row + count).
    __device__ void draw(uint32_t features, int row, int count, bool pool) const {
        const int per_step = (pool ? agents : draw_items(model, features)) * tile.realizations;
        for (int task = y * width + x; task < count * per_step; task += height * width) {
            const int s = task / per_step, r = task % tile.realizations,
                      item = task % per_step / tile.realizations;
            gs_model room;
            const gs_step_data step =
                step_of(launch, model, &room, features, row + s, first_realization() + r);
            const gs_drawing out = {static_cast<gs_word>(launch.first + first_realization() + r),
                                    shared<gs_real>(tile.draws) +
                                        s * tile.slots * tile.realizations + r,
                                    static_cast<size_t>(tile.realizations), slots_of(launch, step)};
            if (!pool)
                draw_item(step, out, row + s, item);
            else if (row + s > 0)
                gs_pool_arcs(&step, &out, item);
        }
    }

    // Makes the draws and fetches the coefficients of rows [row, row + count).
    __device__ void prepare(uint32_t features, int row, int count) const {
        draw(features, row, count, false);
        // Counted from the other end, so that this falls to the threads that had no draws to make.
        for (int c = (height - y) * width - 1 - x; c < tile.configs; c += height * width) {
            gs_real *to =
                shared<gs_real>(tile.coefficients) + (c % K / V * ROW + c / K) * V + c % V;
            GS_KEEP_LOOP
            for (int s = 0; s < count; s++, to += GS_COEFFICIENTS * K * ROW) {
                gs_real coefficient[GS_COEFFICIENTS];
                load_coefficients(launch, model, row + s,
                                  min(first_config() + c, launch.configs - 1), coefficient);
                GS_UNROLL
                for (int k = 0; k < GS_COEFFICIENTS; k++)
                    to[k * K * ROW] = coefficient[k];
            }
        }
        __syncthreads();
        if (gs_pools_arcs(features)) {
            draw(features, row, count, true);
            __syncthreads();
        }
    }

    // The draws and the coefficients of step `s`, among the steps that `prepare` was last called
    // for.
    __device__ const gs_real *draws(int s) const {
        return shared<gs_real>(tile.draws) + s * tile.slots * tile.realizations + own_realization;
    }
    __device__ void coefficients(int s, int p, gs_real (&of_lane)[V][GS_COEFFICIENTS]) const {
        GS_UNROLL
        for (int c = 0; c < GS_COEFFICIENTS; c++) {
            const piece all = shared<piece>(
                tile.coefficients)[((s * GS_COEFFICIENTS + c) * PIECES + p) * ROW + own_group];
            GS_UNROLL
            for (int v = 0; v < V; v++)
                of_lane[v][c] = all.of[v];
        }
    }

    // The byte offset of the thread's part of node 0's message, where that part has so many bytes.
    __device__ uint32_t messages(int buffer, uint32_t bytes) const {
        return tile.messages + (buffer * (agents * GS_MESSAGES + 1) * width + x) * bytes;
    }
};

} // namespace

#endif
