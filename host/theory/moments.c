/* With a = 1 - eta - alpha mu, a mode's mean m and variance v obey
 *
 *     m <- a m + eta m[0],        v <- a^2 v + alpha^2 (the variance of its noise). */
#include "theory/moments.h"

#include "step/lower.h"

#include <string.h>

/* Contraction is off, so both clones give the same bits. */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

enum { WINDOW = 1024 };

/* One configuration's memory: these arrays, each with an entry for every mode. */
enum { MEAN, VARIANCE, ROUNDING, PASS_MEAN, PASS_VARIANCE, POSITION, SPREAD, ARRAYS };

typedef struct {
    const gs_modes *modes;
    size_t n;
    double *of[ARRAYS];
} course;

VECTORISED static void recur(const course *c, const double *alpha, const double *eta,
                             const double *growth, int steps) {
    double *restrict mean = c->of[MEAN], *restrict variance = c->of[VARIANCE];
    const double *restrict mu = c->modes->mu, *restrict start = c->modes->start;
    const double *restrict noise = c->modes->noise, *restrict rounding = c->of[ROUNDING];
    for (int s = 0; s < steps; s++) {
        const double a = alpha[s], e = eta[s], keep = 1 - e, a2 = a * a, grown = a2 * growth[s];
#pragma omp simd
        for (size_t k = 0; k < c->n; k++) {
            const double factor = keep - a * mu[k];
            mean[k] = factor * mean[k] + e * start[k];
            variance[k] = factor * factor * variance[k] + (grown * noise[k] + a2 * rounding[k]);
        }
    }
}

/* E[f (1 - f)] for the fractional part f of a normal position, by its Fourier series. */
static double rounding_variance(double position, double variance) {
    const double f = position - floor(position);
    if (variance < 1e-3) /* the series is slow here, and the normal seldom crosses a level */
        return fmax(f * (1 - f) - variance, 0.8 * sqrt(variance) - variance);
    const double first = cos(2 * M_PI * f), decay = exp(-2 * M_PI * M_PI * variance);
    double sum = 0, before = 1, wave = first, damping = decay, ratio = decay;
    for (int k = 1; damping > 1e-4 * k * k; k++) {
        sum += wave * damping / (k * k);
        const double next = 2 * first * wave - before;
        before = wave;
        wave = next;
        ratio *= decay * decay;
        damping *= ratio;
    }
    return 1.0 / 6 - sum / (M_PI * M_PI);
}

/* The quantizer's variance depends on where each state lies between two levels. States are taken
 * as normal and the modes as uncorrelated, which makes this part an approximation. */
VECTORISED static void refresh_rounding(const course *c) {
    const gs_modes *modes = c->modes;
    const gs_channel *channel = &modes->problem->channel;
    const double spacing = gs_level_spacing(channel);
    double *restrict position = c->of[POSITION], *restrict spread = c->of[SPREAD],
                     *restrict rounding = c->of[ROUNDING];
    for (size_t i = 0; i < c->n; i++)
        position[i] = spread[i] = rounding[i] = 0;
    for (size_t k = 0; k < c->n; k++) {
        const double mean = c->of[MEAN][k], variance = c->of[VARIANCE][k];
#pragma omp simd
        for (size_t i = 0; i < c->n; i++) {
            position[i] += modes->vectors[k * c->n + i] * mean;
            spread[i] += modes->squares[k * c->n + i] * variance;
        }
    }
    for (size_t i = 0; i < c->n; i++) {
        const double variance =
            spacing * spacing *
            rounding_variance((position[i] + modes->target - channel->low) / spacing,
                              spread[i] / (spacing * spacing));
#pragma omp simd
        for (size_t k = 0; k < c->n; k++)
            rounding[k] += modes->leaks[i * c->n + k] * variance;
    }
}

static void end_pass(const course *c) {
    for (size_t k = 0; k < c->n; k++) {
        c->of[PASS_MEAN][k] += c->of[MEAN][k];
        c->of[PASS_VARIANCE][k] += c->of[VARIANCE][k];
        c->of[MEAN][k] = c->modes->start[k];
        c->of[VARIANCE][k] = 0;
    }
}

/* A mean that has decayed into the subnormals would slow every later step a hundredfold. */
static void flush(const course *c) {
    for (size_t k = 0; k < c->n; k++)
        c->of[MEAN][k] = fabs(c->of[MEAN][k]) < 1e-200 ? 0 : c->of[MEAN][k];
}

/* The quantizer's variance is refreshed eight times in each doubling of the time. */
static int64_t refresh_interval(int64_t age) {
    return age < 16 ? 1 : 1LL << (60 - __builtin_clzll((uint64_t)age));
}

static void advance(const course *c, int64_t t, const double *alpha, const double *eta,
                    const double *growth, int steps) {
    const gs_problem *problem = c->modes->problem;
    const int64_t period = problem->recursion == GS_RESTARTED ? problem->period : INT64_MAX;
    for (int done = 0; done < steps;) {
        const int64_t age = (t + done) % period, interval = refresh_interval(age);
        int64_t run = GS_MIN(steps - done, period - age);
        if (problem->channel.bits) {
            if (age % interval == 0)
                refresh_rounding(c);
            run = GS_MIN(run, interval - age % interval);
        }
        recur(c, alpha + done, eta + done, growth + done, (int)run);
        done += (int)run;
        if (age + run == period)
            end_pass(c);
    }
    flush(c);
}

static gs_moments measure(const course *c, int64_t t) {
    const gs_problem *problem = c->modes->problem;
    const int64_t finished = gs_averages_passes(problem, t) ? t / problem->period : 0;
    const double *mean = c->of[finished ? PASS_MEAN : MEAN],
                 *variance = c->of[finished ? PASS_VARIANCE : VARIANCE];
    const double scale = (double)c->n * (finished ? (double)finished * (double)finished : 1);
    double disagreement = 0;
    for (size_t k = 1; k < c->n; k++)
        disagreement += mean[k] * mean[k] + variance[k];
    return (gs_moments){isnan(variance[0]) ? INFINITY : variance[0] / scale,
                        isnan(disagreement) ? INFINITY : disagreement / scale};
}

static course course_of(const gs_forecast *forecast, double *memory, size_t longest, int index) {
    const gs_modes *modes = &forecast->modes[index / forecast->configs];
    course c = {modes, (size_t)modes->problem->graph->agents, {NULL}};
    for (size_t k = 0; k < ARRAYS; k++)
        c.of[k] = memory + ((size_t)index * ARRAYS + k) * longest;
    return c;
}

/* By the threads of a parallel region. The table's last row is the growth of the noise's variance.
 */
static void run(const gs_forecast *forecast, const gs_schedules *schedules, double *memory,
                size_t longest, double (*table)[WINDOW], gs_moments *out) {
    const gs_schedule growth = {1, 1, -2 * forecast->modes->problem->channel.noise_growth};
    int64_t t = 0;
    for (int record = 0; record < forecast->records;) {
        const int steps = (int)GS_MIN(WINDOW, forecast->times[record] - t);
        const bool due = t + steps == forecast->times[record];
#pragma omp for
        for (int k = 0; k <= schedules->count; k++)
            for (int s = 0; s < steps; s++)
                table[k][s] =
                    gs_schedule_at(k < schedules->count ? &schedules->distinct[k] : &growth, t + s);
#pragma omp for
        for (int index = 0; index < forecast->parts * forecast->configs; index++) {
            const course c = course_of(forecast, memory, longest, index);
            const int config = index % forecast->configs;
            if (t == 0)
                memcpy(c.of[MEAN], c.modes->start, c.n * sizeof(double));
            advance(&c, t, table[schedules->alpha_of[config]], table[schedules->eta_of[config]],
                    table[schedules->count], steps);
            if (due)
                out[(size_t)index * forecast->records + record] = measure(&c, t + steps);
        }
        t += steps;
        record += due;
    }
}

bool gs_predict(const gs_forecast *forecast, gs_moments *out) {
    gs_arena arena = {0};
    gs_schedules schedules;
    size_t longest = 0;
    for (int part = 0; part < forecast->parts; part++)
        longest =
            GS_MAX(longest, (size_t)gs_round_up(forecast->modes[part].problem->graph->agents, 8));
    gs_schedules_init(&schedules, forecast->stepsizes, forecast->configs, &arena);
    double *memory = gs_new(&arena, double, ARRAYS *longest * forecast->parts * forecast->configs);
    double(*table)[WINDOW] = gs_allocate(&arena, (size_t)schedules.count + 1, sizeof *table);
    const bool ok = !arena.failed;
    if (ok) {
#pragma omp parallel num_threads(forecast->threads)
        run(forecast, &schedules, memory, longest, table, out);
    }
    gs_arena_free(&arena);
    return ok;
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
