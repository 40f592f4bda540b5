/* One trajectory's steps: the anchored step as it is written, and a rule by its tree. */
#include "reference/channel.h"
#include "reference/cost.h"

#include <string.h>

/* No agent has more links than there are agents. */
static gs_agent_values new_values(const gs_problem *problem, gs_arena *arena) {
    const size_t agents = (size_t)problem->graph->agents, d = (size_t)problem->dimension,
                 nodes = (size_t)gs_node_count(problem);
    const gs_agent_values values = {.r = gs_new(arena, double, d),
                                    .r_next = gs_new(arena, double, d),
                                    .load = gs_new(arena, double, d),
                                    .draw = gs_new(arena, double, d *GS_MAX_PRIVATE_DRAWS),
                                    .heard = gs_new(arena, double, nodes),
                                    .links = gs_new(arena, gs_delivered, agents)};
    double *delivered = gs_new(arena, double, agents *nodes);
    for (size_t k = 0; k < agents && !arena->failed; k++)
        values.links[k].y = delivered + k * nodes;
    return values;
}

gs_scratch *gs_new_scratch(const gs_problem *problem, int32_t arcs, gs_arena *arena) {
    const size_t agents = (size_t)problem->graph->agents, nodes = (size_t)gs_node_count(problem);
    gs_scratch *scratch = gs_new(arena, gs_scratch, 1);
    if (!scratch)
        return NULL;
    *scratch =
        (gs_scratch){.values = new_values(problem, arena),
                     .outgoing = gs_new(arena, double, nodes + 1),
                     .reception = gs_new(arena, double, nodes),
                     .order = gs_new(arena, int32_t, (size_t)problem->dimension),
                     .noise = gs_new(arena, double, agents *nodes),
                     .asleep = gs_new(arena, bool, agents),
                     .link = gs_new(arena, int32_t, problem->channel.gossip ? (size_t)arcs : 0)};
    if (problem->rule)
        scratch->evaluator = gs_new_evaluator(problem->rule, problem->dimension, arena);
    return scratch;
}

static size_t message_doubles(const gs_problem *problem) {
    return ((size_t)problem->channel.delay + 1) * gs_buffer_doubles(problem);
}

/* The two flags, and the broadcasts. */
static size_t head_doubles(const gs_problem *problem) {
    return 2 + gs_may_stay_silent(problem);
}

size_t gs_trajectory_doubles(const gs_problem *problem, int32_t arcs) {
    const bool remembers = problem->channel.hold || problem->channel.burst > 0;
    return head_doubles(problem) + gs_element_count(problem) * (size_t)gs_state_count(problem) +
           message_doubles(problem) +
           (remembers ? (size_t)arcs * (2 + (size_t)gs_node_count(problem)) : 0);
}

gs_trajectory gs_trajectory_in(double *memory, const gs_problem *problem, const gs_config *config,
                               uint32_t realization, gs_scratch *scratch) {
    double *state = memory + head_doubles(problem),
           *messages = state + gs_element_count(problem) * (size_t)gs_state_count(problem);
    return (gs_trajectory){.problem = problem,
                           .config = config,
                           .realization = realization,
                           .saturated = memory,
                           .sent_nan = memory + 1,
                           .broadcasts = gs_may_stay_silent(problem) ? memory + 2 : NULL,
                           .state = state,
                           .messages = messages,
                           .link_memory = messages + message_doubles(problem),
                           .scratch = scratch};
}

/* A rule's stages at one step. */
typedef struct {
    const gs_trajectory *trajectory;
    int64_t t;
    gs_snapshot snapshot;
    gs_anchors now, next;
    gs_stream draws;
    int32_t agent; /* at hand */
} rule_step;

static rule_step begin_rule_step(const gs_trajectory *trajectory, int64_t t) {
    const gs_problem *problem = trajectory->problem;
    gs_begin_step(&trajectory->scratch->evaluator, &problem->constants, trajectory->config, t);
    return (rule_step){.trajectory = trajectory,
                       .t = t,
                       .snapshot = gs_snapshot_at(problem, t, trajectory->realization),
                       .now = gs_anchors_at(problem, t),
                       .next = gs_anchors_at(problem, t + 1),
                       .draws = gs_open_stream(trajectory, t, GS_DRAW_PRIVATE)};
}

static void take_gradient(const void *user, bool on_batch, const double *point, double *result) {
    const rule_step *step = user;
    const gs_problem *problem = step->trajectory->problem;
    gs_stream batches = gs_open_stream(step->trajectory, step->t, GS_DRAW_BATCH);
    gs_reference_gradient(problem, step->agent, on_batch && problem->batch ? &batches : NULL, point,
                          result);
}

/* Fills `draw`, [call], with those of an element's private draws that a stage reads. */
static void draw_private(rule_step *step, gs_stage stage, uint64_t element, double *draw) {
    const gs_rule *rule = step->trajectory->problem->rule;
    for (int call = 0; call < rule->draws; call++) {
        const uint64_t owner = rule->draw[call].is_common ? 0 : element,
                       index = 4 * (GS_CALLS * (owner / 4) + call) + owner % 4;
        const gs_distribution distribution = rule->draw[call].distribution;
        const gs_stage drawn_in = rule->draw[call].stage;
        const bool prepared = stage == GS_STEP && gs_is_drawn_again(rule, call);
        if (prepared || (drawn_in == stage && drawn_in != GS_DRAWN_AGAIN))
            draw[call] = distribution == GS_UNIFORM
                             ? gs_stream_uniform(&step->draws, index)
                             : gs_stream_variate(&step->draws, distribution, index);
    }
}

static double *states_of(const gs_trajectory *trajectory, int32_t agent) {
    const gs_problem *problem = trajectory->problem;
    return trajectory->state + (size_t)agent * problem->dimension * problem->rule->states;
}

/* If this is the step, the scratch holds what the channel delivered. */
static void run_stage(rule_step *step, gs_stage stage, int32_t i, double *results) {
    const gs_problem *problem = step->trajectory->problem;
    gs_agent_values *values = &step->trajectory->scratch->values;
    const size_t first = (size_t)i * problem->dimension;
    step->agent = i;
    values->x0 = problem->initial + first;
    values->given = step->snapshot.weights->given[i];
    values->data = problem->data ? problem->data + (size_t)i * problem->rule->data.count : NULL;
    values->agent = i;
    values->degree = gs_degree(step->snapshot.graph, i);
    values->state = states_of(step->trajectory, i);
    values->gradient = take_gradient;
    values->user = step;
    for (int32_t c = 0; c < problem->dimension; c++) {
        values->r[c] = gs_anchor(&step->now, i, c);
        values->r_next[c] = gs_anchor(&step->next, i, c);
        draw_private(step, stage, first + c, values->draw + (size_t)c * problem->rule->draws);
    }
    gs_evaluate(&step->trajectory->scratch->evaluator, stage, values, results);
}

/* The stages that involve no channel. */
static void run_for_all(const gs_trajectory *trajectory, gs_stage stage, int64_t t,
                        double *results) {
    const gs_problem *problem = trajectory->problem;
    const size_t each = (size_t)problem->dimension * gs_result_count(problem->rule, stage);
    rule_step step = begin_rule_step(trajectory, t);
    for (int32_t i = 0; i < problem->graph->agents; i++)
        run_stage(&step, stage, i, results + (size_t)i * each);
}

void gs_reference_start(const gs_trajectory *trajectory) {
    const gs_problem *problem = trajectory->problem;
    if (problem->rule)
        run_for_all(trajectory, GS_START, 0, trajectory->state);
    else
        memcpy(trajectory->state, problem->initial,
               (size_t)problem->graph->agents * sizeof(double));
}

void gs_reference_estimate(const gs_trajectory *trajectory, int64_t t, double *estimates) {
    if (trajectory->problem->rule)
        run_for_all(trajectory, GS_ESTIMATE, t, estimates);
    else
        memcpy(estimates, trajectory->state,
               (size_t)trajectory->problem->graph->agents * sizeof(double));
}

static void step_rule(const gs_trajectory *trajectory, gs_channel_step *channel) {
    const gs_problem *problem = trajectory->problem;
    rule_step step = begin_rule_step(trajectory, channel->t);
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        run_stage(&step, GS_SEND, i, trajectory->scratch->outgoing);
        gs_broadcast(channel, i, trajectory->scratch->outgoing);
    }
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        gs_receive(channel, i);
        if (!trajectory->scratch->asleep[i])
            run_stage(&step, GS_STEP, i, states_of(trajectory, i));
    }
}

static void step_anchored(const gs_trajectory *trajectory, gs_channel_step *channel) {
    const gs_problem *problem = trajectory->problem;
    const gs_config *config = trajectory->config;
    const int64_t t = channel->t;
    const double alpha = gs_schedule_at(problem, config, &config->alpha, t),
                 eta = gs_schedule_at(problem, config, &config->eta, t);
    const double bound = problem->channel.air_amplitude;
    const gs_anchors now = gs_anchors_at(problem, t), next = gs_anchors_at(problem, t + 1);
    double *x = trajectory->state;
    const gs_agent_values *values = &trajectory->scratch->values;
    for (int32_t i = 0; i < problem->graph->agents; i++)
        gs_broadcast(channel, i, &x[i]);
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        const gs_energies air = gs_receive(channel, i);
        if (trajectory->scratch->asleep[i])
            continue;
        double g =
            *trajectory->scratch->reception + air.up * (bound - x[i]) + air.down * (-bound - x[i]);
        for (int32_t k = 0; k < values->link_count; k++)
            g += values->links[k].weight * (values->links[k].y[0] - x[i]);
        const double r = gs_anchor(&now, i, 0), r_next = gs_anchor(&next, i, 0);
        x[i] += alpha * g - eta * (x[i] - r) + (r_next - r);
        if (bound > 0)
            x[i] = x[i] < -bound ? -bound : x[i] > bound ? bound : x[i];
    }
}

void gs_reference_step(const gs_trajectory *trajectory, int64_t t) {
    gs_channel_step channel = gs_open_channel(trajectory, t);
    if (trajectory->problem->rule)
        step_rule(trajectory, &channel);
    else
        step_anchored(trajectory, &channel);
}
