/* With a = 1 - eta - alpha mu, a mode's mean m and variance v obey
 *
 *     m <- a m + eta m[0] + alpha (its noise's mean),   v <- a^2 v + alpha^2 (its noise's
 * variance). */
#include "theory/moments.h"

#include "base/threads.h"
#include "base/vectorised.h"
#include "step/coefficients.h"
#include "theory/quantizer.h"

#include <math.h>
#include <string.h>

enum { WINDOW = 1024, ARRAYS = 7, MODES_AT_ONCE = GS_MODES_AT_ONCE };

/* The values of some steps. `growth` is that of the noise's variance. */
typedef struct {
    const double *alpha, *eta, *growth;
} steps_ahead;

/* A few modes stay in registers through all the steps. The arrays have room for a last group. */
GS_VECTORISED static void recur(const gs_recursion *c, size_t first, steps_ahead at, int steps) {
    const gs_modes *modes = c->modes;
    const bool drifts = modes->problem->channel.noise_mean != 0;
    double mean[MODES_AT_ONCE], variance[MODES_AT_ONCE];
    const double *restrict mu = modes->mu + first, *restrict start = modes->start + first,
                           *restrict noise = modes->noise + first,
                           *restrict drift = modes->drift + first,
                           *restrict rounding = c->rounding + first;
    memcpy(mean, c->mean + first, sizeof mean);
    memcpy(variance, c->variance + first, sizeof variance);
    for (int s = 0; s < steps; s++) {
        const double a = at.alpha[s], e = at.eta[s], keep = 1 - e, a2 = a * a,
                     grown = a2 * at.growth[s];
#pragma omp simd
        for (size_t k = 0; k < MODES_AT_ONCE; k++) {
            const double factor = keep - a * mu[k];
            mean[k] = factor * mean[k] + e * start[k];
            variance[k] = factor * factor * variance[k] + (grown * noise[k] + a2 * rounding[k]);
        }
        for (size_t k = 0; drifts && k < MODES_AT_ONCE; k++)
            mean[k] += a * drift[k];
    }
    /* A mean that has decayed into the subnormals would slow every later step a hundredfold. */
    for (size_t k = 0; k < MODES_AT_ONCE; k++)
        c->mean[first + k] = fabs(mean[k]) < 1e-200 ? 0 : mean[k];
    memcpy(c->variance + first, variance, sizeof variance);
}

static void follow_doubts(gs_recursion *c, steps_ahead at, int steps) {
    for (int s = 0; s < steps && (c->shortfall > 0 || c->missing > 1e-200 || c->clamping > 0 ||
                                  c->clamped > 1e-200);
         s++) {
        const double keep = fabs(1 - at.eta[s]);
        c->missing = keep * keep * c->missing + at.alpha[s] * at.alpha[s] * c->shortfall;
        c->clamped = keep * c->clamped + fabs(at.alpha[s]) * c->clamping;
    }
}

static void end_pass(gs_recursion *c) {
    for (size_t k = 0; k < c->n; k++) {
        c->pass_mean[k] += c->mean[k];
        c->pass_variance[k] += c->variance[k];
        c->mean[k] = c->modes->start[k];
        c->variance[k] = 0;
    }
    c->pass_missing += c->missing;
    c->of_last_pass = (gs_pass_doubts){c->clamped, c->quieter};
    c->missing = c->clamped = 0;
}

/* The quantizer's variance is refreshed eight times in each doubling of the time. */
static int64_t refresh_interval(int64_t age) {
    return age < 16 ? 1 : 1LL << (60 - __builtin_clzll((uint64_t)age));
}

static void advance(gs_recursion *c, int64_t t, steps_ahead from, int steps) {
    const gs_problem *problem = c->modes->problem;
    const int64_t period = problem->restart_period ? problem->restart_period : INT64_MAX;
    for (int done = 0; done < steps;) {
        const int64_t age = (t + done) % period, interval = refresh_interval(age);
        const steps_ahead at = {from.alpha + done, from.eta + done, from.growth + done};
        int64_t run = GS_MIN(steps - done, period - age);
        if (problem->channel.bits) {
            if (age % interval == 0)
                gs_refresh_rounding(c, *at.growth);
            c->may_leave |= *at.alpha * problem->weights->max_load + *at.eta > 1 + 1e-9 ||
                            *at.alpha < 0 || *at.eta < 0;
            run = GS_MIN(run, interval - age % interval);
            follow_doubts(c, at, (int)run);
        }
        for (size_t first = 0; first < c->n; first += MODES_AT_ONCE)
            recur(c, first, at, (int)run);
        done += (int)run;
        if (age + run == period)
            end_pass(c);
    }
}

static gs_moments measure(const gs_recursion *c, int64_t t) {
    const gs_problem *problem = c->modes->problem;
    const int64_t finished = problem->restart_period ? t / problem->restart_period : 0;
    const double *mean = finished ? c->pass_mean : c->mean,
                 *variance = finished ? c->pass_variance : c->variance;
    const double passes = finished ? (double)finished : 1, scale = (double)c->n * (passes * passes);
    double disagreement = 0, random = 0;
    for (size_t k = 1; k < c->n; k++) {
        disagreement += mean[k] * mean[k] + variance[k];
        random += variance[k];
    }
    const double bias_sq = mean[0] * mean[0] + variance[0];
    gs_moments moments = {0, isnan(bias_sq) ? INFINITY : bias_sq / scale,
                          isnan(disagreement) ? INFINITY : disagreement / scale,
                          (float)(mean[0] * c->modes->vectors[0] / passes) + 0};
    moments.mse = moments.bias_sq + moments.disagreement;
    const gs_pass_doubts now =
        finished ? c->of_last_pass : (gs_pass_doubts){c->clamped, c->quieter};
    if (problem->channel.bits)
        gs_withhold(&moments, c->reaches_range, (finished ? c->pass_missing : c->missing) / scale,
                    now.clamped, now.quieter * random / scale);
    return moments;
}

/* One window of steps, as the threads see it. */
typedef struct {
    const gs_prediction *prediction;
    gs_coefficients schedules;
    gs_recursion *recursions; /* [part][config] */
    double (*table)[WINDOW];  /* [distinct schedule], then the noise's growth */
    gs_step_values *scratch;  /* [thread][term] */
    gs_moments *out;
    int64_t t;
    int steps, record;
} window;

static void fill_table(void *user, int64_t item, int thread) {
    const window *now = user;
    const gs_problem *problem = now->prediction->modes->problem;
    const gs_channel *c = &problem->channel;
    const int first = (int)item * GS_STEPS_AT_ONCE;
    gs_step_values *values = now->scratch + (size_t)thread * now->schedules.tree.count;
    gs_evaluate_coefficients(&now->schedules, now->t + first, values);
    for (int32_t k = 0; k < now->schedules.distinct; k++)
        memcpy(now->table[k] + first, values[now->schedules.term[k]], sizeof *values);
    for (int s = first; s < first + GS_STEPS_AT_ONCE; s++)
        now->table[now->schedules.distinct][s] =
            c->noise_formula ? pow(gs_noise_at(problem, now->t + s) / c->noise_std, 2)
                             : pow(1 + (double)(now->t + s), 2 * c->noise_growth);
}

static void advance_one(void *user, int64_t item, int thread) {
    (void)thread;
    const window *now = user;
    const gs_prediction *prediction = now->prediction;
    const int32_t *index =
        now->schedules.index_of + item % prediction->configs * now->schedules.per_config;
    advance(&now->recursions[item], now->t,
            (steps_ahead){now->table[index[0]], now->table[index[1]],
                          now->table[now->schedules.distinct]},
            now->steps);
    if (now->t + now->steps == prediction->times[now->record])
        now->out[item * prediction->records + now->record] =
            measure(&now->recursions[item], now->t + now->steps);
}

static bool start(window *now, gs_arena *arena) {
    const gs_prediction *prediction = now->prediction;
    if (!gs_coefficients_init(&now->schedules, NULL, &prediction->modes->problem->constants,
                              prediction->config, prediction->configs, false, arena))
        return false;
    now->table = gs_allocate(arena, (size_t)now->schedules.distinct + 1, sizeof *now->table);
    now->scratch = gs_new(arena, gs_step_values,
                          (size_t)prediction->threads * (size_t)now->schedules.tree.count);
    gs_recursion *c = now->recursions =
        gs_new(arena, gs_recursion, (size_t)prediction->parts * (size_t)prediction->configs);
    for (const gs_modes *modes = prediction->modes; modes < prediction->modes + prediction->parts;
         modes++) {
        const size_t n = (size_t)modes->problem->graph->agents,
                     room = (size_t)gs_round_up((int64_t)n, MODES_AT_ONCE);
        const bool may_leave =
            gs_has_noise(&modes->problem->channel) || modes->problem->weights->least < 0;
        double *m = gs_new(arena, double, ARRAYS *room *(size_t)prediction->configs);
        for (int config = 0; config < prediction->configs && !arena->failed;
             config++, m += ARRAYS * room)
            *c++ = (gs_recursion){modes,
                                  n,
                                  memcpy(m, modes->start, n * sizeof *m),
                                  m + room,
                                  m + 2 * room,
                                  m + 3 * room,
                                  m + 4 * room,
                                  m + 5 * room,
                                  m + 6 * room,
                                  .may_leave = may_leave};
    }
    return !arena->failed;
}

static bool predict_together(const gs_prediction *prediction, gs_threads *threads, gs_moments *out,
                             gs_context *context) {
    gs_arena arena = {0};
    window now = {prediction, .out = out};
    bool ok = start(&now, &arena) || gs_no_memory(context);
    for (; ok && now.record < prediction->records;
         now.record += now.t == prediction->times[now.record]) {
        now.steps = (int)GS_MIN(WINDOW, prediction->times[now.record] - now.t);
        gs_for_each(threads, gs_ceil_div(now.steps, GS_STEPS_AT_ONCE), fill_table, &now);
        gs_for_each(threads, (int64_t)prediction->parts * prediction->configs, advance_one, &now);
        now.t += now.steps;
        ok = !prediction->go_on || prediction->go_on(prediction->user) ||
             (gs_set_error(context, GS_INTERRUPTED,
                           "stopped; finished work is kept, and the same command continues it"),
              false);
    }
    gs_arena_free(&arena);
    return ok;
}

/* Instances share their stepsizes, unless a formula might name something of the graph. */
bool gs_predict(const gs_prediction *prediction, gs_moments *out, gs_context *context) {
    gs_prediction some = *prediction;
    for (int k = 0; k < prediction->configs; k++)
        if (prediction->config[k].alpha.formula || prediction->config[k].eta.formula ||
            prediction->modes->problem->channel.noise_formula)
            some.parts = 1;
    gs_threads *threads =
        gs_threads_start((int)GS_MIN(prediction->threads, (int64_t)some.parts * some.configs));
    bool ok = true;
    for (; ok && some.modes < prediction->modes + prediction->parts;
         some.modes += some.parts, out += (size_t)some.parts * some.configs * some.records)
        ok = predict_together(&some, threads, out, context);
    gs_threads_end(threads);
    return ok;
}

bool gs_departs_without_chance(double mse, double theory, double scale) {
    /* Both may have diverged. "auto" allows single precision 1% of a mean square. */
    return theory < 1e6 * scale * scale && !(fabs(mse - theory) <= 0.05 * theory);
}

/* A mean of squared errors is nearly gamma distributed, so its deviance is compared with a
 * Bonferroni bound at 0.1%. The bound is widened because the shape comes from the same sample. */
bool gs_departs(double mse, double mse_sem, double theory, double realizations,
                double comparisons) {
    const double ratio = mse / theory;
    if (realizations < 30 || !isfinite(ratio) || fabs(ratio - 1) < 1e-3 || !(mse_sem > 1e-6 * mse))
        return false;
    const double deviance = 2 * pow(mse / mse_sem, 2) * (ratio - 1 - log(ratio));
    const double bound = 2 * log(comparisons / 0.001);
    return deviance > bound * (1.25 + 2 * bound / realizations);
}
