/* One trajectory's steps: the anchored step as it is written, and a rule by its tree. */
#include "reference/channel.h"

#include <string.h>

gs_scratch *gs_new_scratch(const gs_problem *problem, int32_t arcs, gs_arena *arena) {
    const size_t agents = (size_t)problem->graph->agents;
    gs_scratch *scratch = gs_new(arena, gs_scratch, 1);
    if (scratch) {
        scratch->links = gs_new(arena, gs_delivered, agents);
        scratch->noise = gs_new(arena, double, agents *(size_t)gs_message_count(problem));
        scratch->asleep = gs_new(arena, bool, agents);
        scratch->link = gs_new(arena, int32_t, problem->channel.gossip ? (size_t)arcs : 0);
    }
    return scratch;
}

static size_t message_doubles(const gs_problem *problem) {
    return ((size_t)problem->channel.delay + 1) * (size_t)problem->graph->agents *
           (size_t)gs_message_count(problem);
}

size_t gs_trajectory_doubles(const gs_problem *problem, int32_t arcs) {
    const bool remembers = problem->channel.hold || problem->channel.burst > 0;
    return 2 + (size_t)problem->graph->agents * (size_t)gs_state_count(problem) +
           message_doubles(problem) +
           (remembers ? (size_t)arcs * (2 + (size_t)gs_message_count(problem)) : 0);
}

gs_trajectory gs_trajectory_in(double *memory, const gs_problem *problem, const gs_config *config,
                               uint32_t realization, gs_scratch *scratch) {
    double *messages =
        memory + 2 + (size_t)problem->graph->agents * (size_t)gs_state_count(problem);
    return (gs_trajectory){problem,    config,     realization, memory,
                           memory + 1, memory + 2, messages,    messages + message_doubles(problem),
                           scratch};
}

/* A rule's stages at one step. */
typedef struct {
    const gs_trajectory *trajectory;
    gs_anchors now, next;
    gs_stream draws;
} rule_step;

static rule_step begin_rule_step(const gs_trajectory *trajectory, int64_t t) {
    const gs_problem *problem = trajectory->problem;
    gs_begin_step(&trajectory->scratch->evaluator, problem->rule, &problem->constants,
                  trajectory->config, t);
    return (rule_step){trajectory, gs_anchors_at(problem, t), gs_anchors_at(problem, t + 1),
                       gs_open_stream(trajectory, t, GS_DRAW_PRIVATE)};
}

/* `values` holds what the channel delivered, if this is the step. */
static void run_stage(rule_step *step, gs_stage stage, int32_t i, gs_agent_values *values,
                      double *results) {
    const gs_problem *problem = step->trajectory->problem;
    const gs_rule *rule = problem->rule;
    values->x0 = problem->initial[i];
    values->r = gs_anchor(&step->now, i);
    values->r_next = gs_anchor(&step->next, i);
    values->given = problem->weights->given[i];
    values->agent = i;
    values->degree = gs_degree(problem->graph, i);
    memcpy(values->state, step->trajectory->state + (size_t)i * rule->states,
           (size_t)rule->states * sizeof(double));
    for (int call = 0; call < rule->draws; call++) {
        const uint64_t index = 4 * (GS_CALLS * ((uint64_t)i / 4) + call) + i % 4;
        const gs_distribution distribution = rule->draw[call].distribution;
        const gs_stage drawn_in = rule->draw[call].stage;
        const bool prepared = stage == GS_STEP && gs_is_drawn_again(rule, call);
        if (prepared || (drawn_in == stage && drawn_in != GS_DRAWN_AGAIN))
            values->draw[call] = distribution == GS_UNIFORM
                                     ? gs_stream_uniform(&step->draws, index)
                                     : gs_stream_variate(&step->draws, distribution, index);
    }
    gs_evaluate(&step->trajectory->scratch->evaluator, stage, values, results);
}

/* The stages that involve no channel. */
static void run_for_all(const gs_trajectory *trajectory, gs_stage stage, int64_t t,
                        double *results) {
    rule_step step = begin_rule_step(trajectory, t);
    gs_agent_values values = {0};
    for (int32_t i = 0; i < trajectory->problem->graph->agents; i++)
        run_stage(&step, stage, i, &values,
                  results + (size_t)i * gs_result_count(trajectory->problem->rule, stage));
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
    gs_agent_values values = {0};
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        double messages[GS_MAX_MESSAGES];
        run_stage(&step, GS_SEND, i, &values, messages);
        gs_broadcast(channel, i, messages);
    }
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        gs_receive(channel, i, &values);
        if (!trajectory->scratch->asleep[i])
            run_stage(&step, GS_STEP, i, &values,
                      trajectory->state + (size_t)i * problem->rule->states);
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
    gs_agent_values values = {0};
    for (int32_t i = 0; i < problem->graph->agents; i++)
        gs_broadcast(channel, i, &x[i]);
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        const gs_reception reception = gs_receive(channel, i, &values);
        if (trajectory->scratch->asleep[i])
            continue;
        double g =
            reception.noise[0] + reception.up * (bound - x[i]) + reception.down * (-bound - x[i]);
        for (int32_t k = 0; k < values.link_count; k++)
            g += values.links[k].weight * (values.links[k].y[0] - x[i]);
        const double r = gs_anchor(&now, i), r_next = gs_anchor(&next, i);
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
