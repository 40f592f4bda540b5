// The fused route for one small graph, which compile/graph.c has printed as GS_SUMS. A thread holds
// every agent of four configurations in registers, and their levels in a word each, so no message
// passes through memory. A block of threads is one realization, and waits at a barrier only around
// its draws.
#ifndef GS_CUDA_REGISTERS_CUH
#define GS_CUDA_REGISTERS_CUH

#include "cuda/levels.cuh"

namespace {

class register_block {
    static constexpr int AGENTS = GS_GRAPH_AGENTS, PADDED = (AGENTS + 3) / 4 * 4;

    const gs_launch &launch;
    const tile_block<4> block{launch};

    gs_real state[AGENTS][4][GS_STATES], coefficient[4][GS_COEFFICIENTS];
    uint32_t level[AGENTS];

    // The draws of a prepared row. tile_block's own way to find them allows for several
    // realizations, and would hold a register for that.
    __device__ gs_real *draws_of(int s) const {
        return shared<gs_real>(launch.tile.draws) + s * launch.tile.slots;
    }

    // Each prepared row has its own copy of the agents' constants after its draws. Were there only
    // one, the compiler would keep it in registers, which the states need.
    __device__ gs_real *constants(int s) const {
        return draws_of(s + 1) - 3 * PADDED;
    }

    // The block's first configuration and realization live in shared memory for the same reason:
    // they would otherwise take registers, or a division at every step. They use the space that
    // other kernels give to the coefficients.
    struct place {
        int first_config, realization;
    };

    __device__ volatile place &own_place() const {
        return *shared<volatile place>(launch.tile.coefficients);
    }

    __device__ int first_config() const {
        return own_place().first_config + 4 * block.x;
    }

    __device__ tile_block<4>::lane_range own_lanes() const {
        const int config = first_config();
        return {own_place().realization * launch.configs + config, launch.configs - config};
    }

    __device__ void share_constants() const {
        if (block.x == 0) {
            own_place().first_config = block.first_config();
            own_place().realization = block.first_realization();
        }
        for (int k = block.x; k < launch.tile.depth * AGENTS; k += block.width) {
            gs_real *to = constants(k / AGENTS) + k % AGENTS;
            to[0] = gs_entry(block.model->start, k % AGENTS);
            to[PADDED] = gs_entry(block.model->load, k % AGENTS);
            to[2 * PADDED] = gs_entry(block.model->byte_centre, k % AGENTS);
        }
    }

    __device__ __forceinline__ void move_states(bool in) {
        const auto lanes = own_lanes();
        GS_UNROLL
        for (int row = 0; row < AGENTS * GS_STATES; row++) {
            gs_real *far = state_row(launch, 0, row) + lanes.first;
            GS_UNROLL
            for (int k = 0; k < 4; k++) {
                gs_real &near = state[row / GS_STATES][k][row % GS_STATES];
                if (in)
                    near = k < lanes.count ? far[k] : 0;
                else if (k < lanes.count)
                    far[k] = near;
            }
        }
    }

    __device__ gs_lane lane_of(const gs_step_data &step, const gs_real *draws, int k) const {
        return {&step, coefficient[k], draws, 1, true};
    }

    __device__ __forceinline__ void update(const gs_step_data &step, const gs_real *draws,
                                           int agent, uint32_t sum) {
        const gs_real centre = step.features & GS_MOVING
                                   ? gs_byte_centre(&step.frame, gs_entry(step.model->load, agent))
                                   : gs_entry(step.model->byte_centre, agent);
        GS_UNROLL
        for (int k = 0; k < 4; k++) {
            const gs_lane lane = lane_of(step, draws, k);
            gs_inputs in = inputs_of(lane, agent);
            in.heard[0] = level_above(sum, centre, k);
            in.sent[0] = level_above(level[agent], GS_BYTE_BASE, k) + GS_GET(step.frame.lowest);
            gs_update(&in, true, state[agent][k]);
        }
    }

    __device__ __forceinline__ void send(const gs_step_data &step, const gs_real *draws,
                                         bool first_row) {
        const auto lanes = GS_FEATURES & GS_MAY_CLAMP ? own_lanes() : tile_block<4>::lane_range{};
        GS_UNROLL
        for (int agent = 0; agent < AGENTS; agent++) {
            gs_real position[4];
            GS_UNROLL
            for (int k = 0; k < 4; k++) {
                const gs_lane lane = lane_of(step, draws, k);
                const gs_inputs in = inputs_of(lane, agent);
                gs_outgoing out;
                if (first_row && step.tick.t == GS_BEFORE_START)
                    gs_start(&in, nullptr, state[agent][k]);
                compose(launch, 0, lanes[k], in, state[agent][k], &out);
                position[k] = out.position;
            }
            level[agent] = pack_levels(position, &step.next, !(GS_FEATURES & GS_MAY_CLAMP));
        }
    }

    // Row `row` of the window, which is row `s` of what was prepared.
    __device__ __forceinline__ void advance(int row, int s, bool first_row) {
        const auto *draws = static_cast<const gs_real *>(__builtin_assume_aligned(draws_of(s), 16));
        const gs_real *own = constants(s);
        gs_model model = *block.model;
        model.start = own;
        model.load = own + PADDED;
        model.byte_centre = own + 2 * PADDED;
        const gs_step_data step = gs_step_at(&model, GS_FEATURES, &launch.window, row);
        const int first = first_config();
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            load_coefficients(launch, &model, row, min(first + k, launch.configs - 1),
                              coefficient[k]);
        if (!first_row) {
#define GS_LEVEL(sender) level[sender]
#define GS_PAIR(name, sum) const uint32_t name = (sum);
#define GS_HEARD(agent, sum) update(step, draws, agent, sum);
            GS_SUMS
        }
        send(step, draws, first_row);
    }

    __device__ void draw(int row, int count) const {
        __syncthreads();
        block.draw(GS_FEATURES, row, count, false);
        __syncthreads();
    }

  public:
    __device__ explicit register_block(const gs_launch &of) : launch(of) {}

    __device__ __forceinline__ void run() {
        share_constants();
        __syncthreads();
        move_states(true);
        draw(0, 1);
        advance(0, 0, true);
        for (int row = 1; row < launch.end_row; row += launch.tile.depth) {
            const int count = min(launch.tile.depth, launch.end_row - row);
            draw(row, count);
            GS_KEEP_LOOP
            for (int s = 0; s < count; s++)
                advance(row + s, s, false);
        }
        move_states(false);
    }
};

} // namespace

GS_INLINE void run_registers(const gs_launch &launch) {
    share_model(launch);
    register_block(launch).run();
}

#endif
