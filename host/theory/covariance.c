/* The mean and the covariance of a whole network, step by step. */
#include "theory/case.h"
#include "theory/floor.h"
#include "theory/network.h"
#include "theory/neutral.h"

#include <math.h>

typedef struct {
    gs_network_system network;
    gs_spread spread;
    bool changes, finite; /* its step */
    /* Rounding leaves some 10^-16 of a variance in every direction, and in a conserved one it would
     * stay for good. So the sums that are known to be certain are cleaned of it. */
    gs_projection certain;
    double peak_variance;
} recursion;

/* A number that has decayed into the subnormals would slow every later step a hundredfold. */
static void drop_if_vanished(gs_matrix numbers) {
    if (gs_largest_gain(numbers) < 1e-270)
        gs_clear(numbers);
}

static void take_step(recursion *it, int64_t t) {
    gs_system *system = &it->network.system;
    const int32_t delay = it->network.problem->channel.delay;
    if (it->changes || t == 0 || t == delay)
        it->finite = gs_set_network_step(&it->network, t);
    if (!it->finite)
        return;
    if (!it->changes && t == delay && gs_has_random_gains(system))
        it->certain.along = it->certain.measured_by =
            gs_certain_sums(system, it->spread.covariance, system->arena);
    gs_advance(system, &it->spread);
    if (t % 4 == 0)
        gs_project(system, &it->certain, it->spread.covariance);
    it->peak_variance = fmax(it->peak_variance, gs_trace(it->spread.covariance));
    if (t % 64 == 0) {
        drop_if_vanished(it->spread.mean);
        drop_if_vanished(it->spread.covariance);
    }
}

static double at_least_zero(double value) {
    return isnan(value) ? INFINITY : fmax(value, 0);
}

static gs_moments measure(recursion *it, int64_t t) {
    const gs_system *system = &it->network.system;
    const gs_problem *problem = it->network.problem;
    const double agents = problem->graph->agents;
    gs_arena scratch = {0};
    gs_set_network_errors(&it->network, t);
    const gs_matrix mean =
        gs_plus(gs_product(system->error_a, it->spread.mean, &scratch), system->error_b, &scratch);
    const gs_matrix covariance = gs_sandwich(system->error_a, it->spread.covariance, &scratch);
    const size_t d = it->network.dimension;
    double bias = 0, bias_sq = 0, bias_variance = 0, apart = 0;
    for (size_t c = 0; c < d; c++) {
        bias = it->finite ? 0 : NAN;
        for (size_t i = c; i < mean.rows; i += d)
            bias += mean.at[i] / agents;
        for (size_t i = c; i < mean.rows; i += d)
            apart += (mean.at[i] - bias) * (mean.at[i] - bias) / agents;
        for (size_t i = c; i < covariance.rows; i += d)
            for (size_t j = c; j < covariance.columns; j += d)
                bias_variance += gs_row_of(covariance, i)[j] / (agents * agents);
        bias_sq += bias * bias;
    }
    const double left_over = it->certain.along.rows ? 0 : 1e-14 * it->peak_variance / agents;
    gs_moments moments = {
        .bias_sq = at_least_zero(bias_sq + at_least_zero(bias_variance)),
        .disagreement =
            at_least_zero(apart + at_least_zero(gs_trace(covariance) / agents - bias_variance)),
        .bias = d > 1 ? gs_bias_of_vectors(problem, bias_sq) : (float)bias + 0,
        .resolution = (float)(gs_error_floor(problem, GS_DOUBLE, false) + sqrt(left_over))};
    moments.mse = moments.bias_sq + moments.disagreement;
    system->arena->failed |= scratch.failed;
    gs_arena_free(&scratch);
    return moments;
}

bool gs_follow_network(gs_case *of, gs_pace *pace) {
    const gs_subject *subject = of->subject;
    const double share_of_step = 1 / (double)GS_MAX(of->times[of->records - 1], 1);
    gs_arena arena = {0};
    recursion it = {
        .network = gs_open_network(subject->problem, subject->affine, of->config, &arena),
        .changes = gs_changes_with_time(subject->affine->in_all, of->config) ||
                   gs_input_changes(subject->problem) || subject->problem->sequence.count,
        .finite = true};
    it.spread = gs_start_network(&it.network);
    int64_t t = 0;
    for (int record = 0; record < of->records && !arena.failed && !pace->stopped; record++) {
        for (; t < of->times[record] && !arena.failed && gs_keep_going(pace, share_of_step); t++)
            if (it.finite)
                take_step(&it, t);
        of->moments[record] = measure(&it, t);
    }
    const bool ok = !arena.failed;
    gs_close_system(&it.network.system);
    gs_arena_free(&arena);
    return ok;
}
