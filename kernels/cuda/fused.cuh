// The fused route for any method and channel: states in shared memory, threads striding over
// agents. With K = 8 the one message is a level in a byte; otherwise messages are floats.
#ifndef GS_CUDA_FUSED_CUH
#define GS_CUDA_FUSED_CUH

#include "cuda/levels.cuh"

namespace {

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
        BYTES ? (features_of(model) & ~(GS_LOSSY | GS_AIR | GS_BY_LINK | GS_DELAYED)) | GS_QUANTIZED
              : features_of(model);

    __device__ piece &state(int row, int p) const {
        return shared<piece>(launch.tile.states)[(row * PIECES + p) * block.width + block.x];
    }

    template <typename T> __device__ T &message(int buffer, int node) const {
        return *shared<T>(block.messages(buffer, MESSAGE_BYTES) + node * pitch);
    }

    // A thread moves the rows of its own agents, so no barrier is needed.
    __device__ void move_state(bool in) const {
        for (int agent = block.y; agent < block.agents; agent += block.height) {
            for (int k = 0; k < GS_STATES * PIECES; k++)
                block.move(state(agent * GS_STATES + k / PIECES, k % PIECES),
                           static_cast<size_t>(agent) * GS_STATES + k / PIECES, k % PIECES, in);
            for (int k = 0; features & GS_DELAYED && k < launch.buffers * GS_MESSAGES; k++) {
                const int buffer = k / GS_MESSAGES, node = agent * GS_MESSAGES + k % GS_MESSAGES;
                block.move(message<piece>(buffer, node),
                           launch.message_row +
                               static_cast<size_t>(buffer) * block.agents * GS_MESSAGES + node,
                           0, in);
            }
        }
    }

    __device__ gs_lane lane_of(const gs_step_data &step, int s, int k,
                               const gs_real *coefficient) const {
        return {&step,
                coefficient,
                block.draws(s),
                static_cast<size_t>(launch.tile.realizations),
                true,
                slots_of(launch, step),
                &message<gs_real>(step.tick.heard, 0) + k,
                static_cast<size_t>(block.width) * V,
                state_row(launch, block.part, launch.memory_row) + lanes.first + k,
                lanes_of(launch)};
    }

    // A hub's levels are widened whenever another quad might overflow a byte.
    __device__ void add_levels(const gs_step_data &step, int agent,
                               gs_real (&sum)[GS_MESSAGES][K]) const {
        const int end = __ldg(&model->first_quad[agent + 1]), run = model->quads_per_run;
        GS_UNROLL
        for (int k = 0; k < K; k++)
            sum[0][k] = gs_entry(model->load, agent) * GS_GET(step.frame.lowest);
        for (int quad = __ldg(&model->first_quad[agent]); quad < end; quad += run) {
            const eight_levels levels = add_quads(&message<unsigned char>(step.tick.heard, 0),
                                                  pitch, model->quads, quad, min(quad + run, end));
            GS_UNROLL
            for (int k = 0; k < K; k++)
                sum[0][k] += level_above(levels.word[k / 4], GS_BYTE_BASE, k % 4);
        }
    }

    __device__ void add_floats(const gs_step_data &step, int s, int agent,
                               gs_real (&sum)[GS_MESSAGES][K]) const {
        const gs_lane lane = lane_of(step, s, 0, nullptr);
        GS_UNROLL
        for (int k = 0; k < GS_MESSAGES * K; k++)
            sum[k / K][k % K] = GS_EMPTY_SUM;
        GS_KEEP_LOOP
        for (int arc = __ldg(&step.model->first[agent]), end = __ldg(&step.model->first[agent + 1]);
             arc < end && !(features & GS_BY_LINK); arc++) {
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++) {
                const gs_real gain =
                    features & (GS_LOSSY | GS_WEIGHTED) ? gs_gain(&lane, features, arc, m) : 1;
                const piece heard = message<piece>(
                    step.tick.heard, __ldg(&step.model->sender[arc]) * GS_MESSAGES + m);
                GS_UNROLL
                for (int k = 0; k < V; k++)
                    sum[m][k] = gs_add_message(features, gain, heard.of[k], sum[m][k]);
            }
        }
    }

    __device__ gs_real own_message(const gs_step_data &step, int node, int k) const {
        if constexpr (BYTES)
            return level_above(message<eight_levels>(step.tick.own, node).word[k / 4], GS_BYTE_BASE,
                               k % 4) +
                   GS_GET(step.frame.lowest);
        else
            return message<piece>(step.tick.own, node).of[k];
    }

    // One trajectory's agent: its step, and what it sends next. Row 0 only sends.
    __device__ void step_lane(const gs_lane &lane, int row, int agent, int k,
                              const gs_real (&sum)[GS_MESSAGES][K], gs_real *own,
                              gs_real *sent) const {
        gs_inputs in = inputs_of(lane, agent);
        if (row > 0 && (lanes[k] >= 0 ||
                        !(features & (GS_BURSTS | GS_HOLDING)))) { // padding has no links' memory
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++) {
                in.heard[m] = sum[m][k];
                in.sent[m] = GS_USES_SENT ? own_message(*lane.step, agent * GS_MESSAGES + m, k) : 0;
            }
            gs_update(&in, false, own);
        } else if (lane.step->tick.t == GS_BEFORE_START) {
            gs_start(&in, nullptr, own);
        }
        gs_outgoing out[GS_MESSAGES];
        compose(launch, block.part, lanes[k], in, own, out);
        GS_UNROLL
        for (int m = 0; m < GS_MESSAGES; m++)
            sent[m] = BYTES ? out[m].position : gs_message(&in, m, out[m].position);
    }

    __device__ void step_piece(const gs_step_data &step, int row, int s, int agent, int p,
                               const gs_real (&sum)[GS_MESSAGES][K],
                               piece (&sent)[GS_MESSAGES]) const {
        gs_real coefficient[V][GS_COEFFICIENTS];
        piece now[GS_STATES];
        block.coefficients(s, p, coefficient);
        GS_UNROLL
        for (int k = 0; k < GS_STATES; k++)
            now[k] = state(agent * GS_STATES + k, p);
        GS_UNROLL
        for (int v = 0; v < V; v++) {
            gs_real own[GS_STATES], out[GS_MESSAGES];
            GS_UNROLL
            for (int k = 0; k < GS_STATES; k++)
                own[k] = now[k].of[v];
            step_lane(lane_of(step, s, v, coefficient[v]), row, agent, p * V + v, sum, own, out);
            GS_UNROLL
            for (int k = 0; k < GS_STATES; k++)
                now[k].of[v] = own[k];
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++)
                sent[m].of[v] = out[m];
        }
        GS_UNROLL
        for (int k = 0; k < GS_STATES; k++)
            state(agent * GS_STATES + k, p) = now[k];
    }

    // Row `row` of the window, which is row `s` of what was prepared.
    __device__ void advance(int row, int s) const {
        gs_model room;
        const gs_step_data step = step_of(launch, model, &room, features, row,
                                          block.first_realization() + block.own_realization);
        GS_KEEP_LOOP
        for (int agent = block.y; agent < block.agents; agent += block.height) {
            gs_real sum[GS_MESSAGES][K] = {};
            if (row > 0 && BYTES)
                add_levels(step, agent, sum);
            else if (row > 0)
                add_floats(step, s, agent, sum);
            GS_UNROLL
            for (int p = 0; p < PIECES; p++) {
                piece sent[GS_MESSAGES];
                step_piece(step, row, s, agent, p, sum, sent);
                GS_UNROLL
                for (int m = 0; m < GS_MESSAGES; m++) {
                    if constexpr (BYTES)
                        message<eight_levels>(step.tick.sent, agent).word[p] =
                            pack_levels(sent[m].of, &step.next, false);
                    else
                        message<piece>(step.tick.sent, agent * GS_MESSAGES + m) = sent[m];
                }
            }
        }
    }

  public:
    __device__ explicit fused_block(const gs_launch &of) : launch(of) {}

    __device__ void run() const {
        move_state(true);
        if constexpr (BYTES)
            clear_padding(block);
        for (int row = 0; row < launch.end_row; row += launch.tile.depth) {
            const int count = min(launch.tile.depth, launch.end_row - row);
            block.prepare(features, row, count);
            GS_KEEP_LOOP
            for (int s = 0; s < count; s++) {
                advance(row + s, s);
                __syncthreads();
            }
        }
        move_state(false);
    }
};

} // namespace

template <int K> GS_INLINE void run_fused(const gs_launch &launch) {
    share_model(launch);
    fused_block<K>(launch).run();
}

#endif
