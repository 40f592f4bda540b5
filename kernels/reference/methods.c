/* One step of each recursion. */
#include "reference/reference.h"

#include <math.h>

void gs_reference_start(const gs_trajectory *trajectory) {
    const gs_problem *problem = trajectory->problem;
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        trajectory->x[i] = problem->initial[i];
        trajectory->second[i] = problem->recursion == GS_RATIO ? 1 : 0;
    }
    *trajectory->saturated = 0;
}

static void step_anchored(const gs_trajectory *trajectory, int64_t t, double alpha, double eta,
                          double *g) {
    const gs_problem *problem = trajectory->problem;
    const double bound = problem->channel.air_amplitude;
    const gs_anchors now = gs_anchors_at(problem, t), next = gs_anchors_at(problem, t + 1);
    double *x = trajectory->x;
    gs_reference_deliver(trajectory, x, 0, t, g);
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        const double r = gs_anchor(&now, i), r_next = gs_anchor(&next, i);
        x[i] += alpha * g[i] - eta * (x[i] - r) + (r_next - r);
        if (bound > 0)
            x[i] = fmin(fmax(x[i], -bound), bound);
    }
}

static void step_push_sum(const gs_trajectory *trajectory, int64_t t, double alpha, double eta,
                          double *g) {
    const gs_problem *problem = trajectory->problem;
    for (int plane = 0; plane < 2; plane++) {
        double *x = plane ? trajectory->second : trajectory->x;
        gs_reference_deliver(trajectory, x, plane, t, g);
        for (int32_t i = 0; i < problem->graph->agents; i++)
            x[i] += alpha * (g[i] - problem->weights->load[i] * x[i]) +
                    eta * (plane ? 1 : problem->initial[i]);
    }
}

static void end_pass(const gs_trajectory *trajectory) {
    for (int32_t i = 0; i < trajectory->problem->graph->agents; i++) {
        trajectory->second[i] += trajectory->x[i];
        trajectory->x[i] = trajectory->problem->initial[i];
    }
}

void gs_reference_step(const gs_trajectory *trajectory, int64_t t) {
    const gs_problem *problem = trajectory->problem;
    const double alpha = gs_schedule_at(&trajectory->stepsizes->alpha, t);
    const double eta = gs_schedule_at(&trajectory->stepsizes->eta, t);
    double *g = trajectory->scratch + (size_t)(GS_REF_SCRATCH_ARRAYS - 1) * problem->graph->agents;
    if (problem->recursion == GS_RATIO)
        step_push_sum(trajectory, t, alpha, eta, g);
    else
        step_anchored(trajectory, t, alpha, eta, g);
    if (problem->recursion == GS_RESTARTED && (t + 1) % problem->period == 0)
        end_pass(trajectory);
}

double gs_reference_estimate(const gs_trajectory *trajectory, int32_t agent, int64_t t) {
    const gs_problem *problem = trajectory->problem;
    if (problem->recursion == GS_RATIO)
        return trajectory->x[agent] / trajectory->second[agent];
    const int64_t passes = problem->recursion == GS_RESTARTED ? t / problem->period : 0;
    return passes ? trajectory->second[agent] / (double)passes : trajectory->x[agent];
}
