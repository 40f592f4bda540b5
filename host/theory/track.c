#include "theory/track.h"

#include "theory/floor.h"

#include <math.h>
#include <string.h>

enum { MODES_AT_ONCE = GS_MODES_AT_ONCE };

/* A track's first coefficients. Those of the step's entries follow, two for each, and then those
 * of the noise's. Only the quantizer needs the stepsizes themselves. */
enum { NOISE_GROWTH, ALPHA, ETA, FIRST_ENTRY };

static double value_at(const gs_coefficient_values *of, int step) {
    return of->at[(size_t)step * of->stride];
}

static const gs_block_matrix *matrix_of(const gs_track *it, gs_block_role role) {
    return &it->modes->block->matrix[role];
}

/* Whether the block is one number that may be pulled toward x0, as the anchored step's is. */
static bool is_scalar(const gs_track *it) {
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP);
    const gs_block_entry *pull = &step->entry[1];
    return it->width == 1 && matrix_of(it, GS_BLOCK_NOISE)->count == 1 && step->count &&
           step->entry->column == 0 &&
           (step->count == 1 || (step->count == 2 && pull->by_mu == GS_ZERO_TERM &&
                                 pull->column == it->modes->block->inputs + GS_INPUT_X0));
}

/* A few such modes stay in registers through all the steps. */
GS_VECTORISED static void recur_scalars(const gs_track *it, size_t first, int from, int to) {
    const gs_modes *modes = it->modes;
    const bool drifts = modes->problem->channel.noise_mean != 0;
    const gs_coefficient_values keep = it->coefficient[FIRST_ENTRY],
                                by_mu = it->coefficient[FIRST_ENTRY + 1], gain = *it->of_noise,
                                growth = it->coefficient[NOISE_GROWTH],
                                pull = matrix_of(it, GS_BLOCK_STEP)->count == 2
                                           ? it->coefficient[FIRST_ENTRY + 2]
                                           : (gs_coefficient_values){.at = &(double){0}};
    double mean[MODES_AT_ONCE], variance[MODES_AT_ONCE];
    const double *restrict mu = modes->mu + first, *restrict x0 = modes->input[GS_INPUT_X0] + first,
                           *restrict noise = modes->noise + first,
                           *restrict drift = modes->drift + first,
                           *restrict rounding = it->rounding.added + first;
    memcpy(mean, it->mean + first, sizeof mean);
    memcpy(variance, it->covariance + first, sizeof variance);
    for (int s = from; s < to; s++) {
        const double fixed = value_at(&keep, s), heard = value_at(&by_mu, s),
                     pulled = value_at(&pull, s), g = value_at(&gain, s), g2 = g * g,
                     grown = g2 * value_at(&growth, s);
#pragma omp simd
        for (size_t k = 0; k < MODES_AT_ONCE; k++) {
            const double factor = fixed - heard * mu[k];
            mean[k] = factor * mean[k] + pulled * x0[k];
            variance[k] = factor * factor * variance[k] + (grown * noise[k] + g2 * rounding[k]);
        }
        for (size_t k = 0; drifts && k < MODES_AT_ONCE; k++)
            mean[k] += g * drift[k];
    }
    memcpy(it->mean + first, mean, sizeof mean);
    memcpy(it->covariance + first, variance, sizeof variance);
}

/* to += (fixed - mu by_mu) from, in every mode. */
__attribute__((always_inline)) static inline void add_entry(const gs_modes *modes,
                                                            double *restrict to, double fixed,
                                                            double by_mu,
                                                            const double *restrict from) {
    const double *restrict mu = modes->mu;
    for (size_t first = 0; first < modes->room; first += MODES_AT_ONCE)
#pragma omp simd
        for (size_t k = first; k < first + MODES_AT_ONCE; k++)
            to[k] += (fixed - by_mu * mu[k]) * from[k];
}

GS_VECTORISED static void step_means(const gs_track *it, int s, double *next) {
    const gs_modes *modes = it->modes;
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP),
                          *noise = matrix_of(it, GS_BLOCK_NOISE);
    const size_t room = modes->room, inputs = modes->block->inputs;
    memset(next, 0, it->width * room * sizeof *next);
    for (size_t k = 0; k < step->count; k++) {
        const gs_block_entry *entry = &step->entry[k];
        const gs_coefficient_values *of = &it->coefficient[FIRST_ENTRY + 2 * k];
        add_entry(modes, next + entry->row * room, value_at(of, s), value_at(of + 1, s),
                  entry->column < inputs ? it->mean + entry->column * room
                                         : modes->input[entry->column - inputs]);
    }
    for (size_t k = 0; modes->problem->channel.noise_mean != 0 && k < noise->count; k++)
        add_entry(modes, next + noise->entry[k].row * room, value_at(&it->of_noise[k], s), 0,
                  modes->drift);
    memcpy(it->mean, next, it->width * room * sizeof *next);
}

/* to = (A from)', so that doing it twice gives A P A'. */
__attribute__((always_inline)) static inline void multiply(const gs_track *it, int s,
                                                           const double *from, double *to) {
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP);
    const size_t room = it->modes->room, width = it->width;
    memset(to, 0, width * width * room * sizeof *to);
    for (size_t k = 0; k < step->count; k++) {
        const gs_block_entry *entry = &step->entry[k];
        const gs_coefficient_values *of = &it->coefficient[FIRST_ENTRY + 2 * k];
        for (size_t j = 0; entry->column < width && j < width; j++)
            add_entry(it->modes, to + (j * width + entry->row) * room, value_at(of, s),
                      value_at(of + 1, s), from + (entry->column * width + j) * room);
    }
}

GS_VECTORISED static void step_covariances(const gs_track *it, int s, double *half) {
    const gs_modes *modes = it->modes;
    const gs_block_matrix *noise = matrix_of(it, GS_BLOCK_NOISE);
    const size_t room = modes->room, width = it->width;
    multiply(it, s, it->covariance, half);
    multiply(it, s, half, it->covariance);
    for (size_t k = 0; k < noise->count; k++)
        for (size_t m = 0; m < noise->count; m++) {
            if (noise->entry[k].column != noise->entry[m].column)
                continue;
            const double gains = value_at(&it->of_noise[k], s) * value_at(&it->of_noise[m], s);
            double *to =
                it->covariance + (noise->entry[k].row * width + noise->entry[m].row) * room;
            add_entry(modes, to, gains * value_at(&it->coefficient[NOISE_GROWTH], s), 0,
                      modes->noise);
            if (modes->problem->channel.bits)
                add_entry(modes, to, gains, 0, it->rounding.added);
        }
    for (size_t k = modes->block->layout.fresh; k < width; k++)
        for (size_t mode = 0; mode < room; mode++)
            it->covariance[(k * width + k) * room + mode] = 1;
}

/* A number that has decayed into the subnormals would slow every later step a hundredfold. */
static void drop_vanished(double *numbers, size_t count, double least) {
    for (size_t k = 0; k < count; k++)
        numbers[k] = fabs(numbers[k]) < least ? 0 : numbers[k];
}

static void recur(const gs_track *it, int from, int to, double *scratch) {
    const size_t means = it->width * it->modes->room;
    if (is_scalar(it)) {
        for (size_t first = 0; first < it->modes->room; first += MODES_AT_ONCE)
            recur_scalars(it, first, from, to);
        drop_vanished(it->mean, means, 1e-200);
        return;
    }
    for (int s = from; s < to; s++) {
        step_means(it, s, scratch);
        if (it->random)
            step_covariances(it, s, scratch);
        if (s % 64 == 0) {
            drop_vanished(it->mean, means, 1e-200);
            drop_vanished(it->covariance, it->random ? it->width * means : 0, 1e-250);
        }
    }
}

/* The quantizer's variance is refreshed eight times in each doubling of the time. */
static int64_t refresh_interval(int64_t age) {
    return age < 16 ? 1 : 1LL << (60 - __builtin_clzll((uint64_t)age));
}

static void recur_quantized(gs_track *it, int64_t t, int steps, double *scratch) {
    const gs_problem *problem = it->modes->problem;
    const int64_t period = problem->restart_period ? problem->restart_period : INT64_MAX;
    const gs_coefficient_values *alpha = &it->coefficient[ALPHA], *eta = &it->coefficient[ETA];
    for (int from = 0, to = 0; from < steps; from = to) {
        const int64_t age = (t + from) % period, interval = refresh_interval(age);
        to = from + (int)GS_MIN(GS_MIN(steps - from, period - age), interval - age % interval);
        if (age % interval == 0)
            gs_refresh_rounding(&it->rounding, value_at(&it->coefficient[NOISE_GROWTH], from));
        gs_watch_stepsizes(&it->rounding, value_at(alpha, from), value_at(eta, from));
        for (int s = from; s < to && gs_has_doubts(&it->rounding); s++)
            gs_follow_doubts(&it->rounding, value_at(alpha, s), value_at(eta, s));
        recur(it, from, to, scratch);
        if (age + to - from == period)
            gs_end_pass(&it->rounding);
    }
}

void gs_advance_track(gs_track *it, int64_t t, int steps, double *scratch) {
    if (it->modes->problem->channel.bits)
        recur_quantized(it, t, steps, scratch);
    else
        recur(it, 0, steps, scratch);
}

gs_moments gs_measure_track(gs_track *it, int64_t t) {
    const gs_modes *modes = it->modes;
    const gs_problem *problem = modes->problem;
    const size_t room = modes->room, agents = (size_t)problem->graph->agents;
    double row[GS_WIDEST_BLOCK], bias = 0, bias_sq = 0, disagreement = 0, random = 0;
    gs_set_step(&it->values, problem, it->of->config, t);
    for (size_t mode = 0; mode < agents; mode++) {
        double mean = gs_mode_error(modes, mode, it->values.of, row), variance = 0;
        for (size_t i = 0; i < it->width; i++) {
            if (row[i] == 0)
                continue;
            mean += row[i] * it->mean[i * room + mode];
            for (size_t j = 0; it->random && j < it->width; j++)
                if (row[j] != 0)
                    variance += row[i] * row[j] * it->covariance[(i * it->width + j) * room + mode];
        }
        variance = variance < 0 ? 0 : variance;
        *(mode ? &disagreement : &bias_sq) += mean * mean + variance;
        random += mode ? variance : 0;
        bias = mode ? bias : mean * modes->vectors[0];
    }
    gs_moments moments = {
        .bias_sq = isnan(bias_sq) ? INFINITY : bias_sq / (double)agents,
        .disagreement = isnan(disagreement) ? INFINITY : disagreement / (double)agents,
        .bias = (float)bias + 0,
        .resolution =
            problem->anchored_form ? 0 : (float)gs_error_floor(problem, GS_DOUBLE, false)};
    moments.mse = moments.bias_sq + moments.disagreement;
    if (problem->channel.bits)
        gs_withhold(&moments, &it->rounding, t, random / (double)agents);
    return moments;
}

/* The noise's variance, as a share of that in the modes. */
static gs_term expand_growth(gs_tree *tree, const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    gs_expansion expansion = {tree, &problem->constants,
                              &(gs_config){.parameters = c->noise_parameters}};
    if (!c->noise_formula)
        return gs_expand_schedule(&expansion, &(gs_schedule){1, 1, -2 * c->noise_growth});
    const gs_term std = gs_expand_schedule(&expansion, &(gs_schedule){.formula = c->noise_formula}),
                  share = gs_operate(tree, GS_DIVIDE, std, gs_number_term(tree, c->noise_std));
    return gs_operate(tree, GS_MULTIPLY, share, share);
}

static void expand_coefficients(gs_track *it, gs_tree *tree) {
    const gs_problem *problem = it->modes->problem;
    const gs_tree *from = &it->modes->block->tree;
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP),
                          *noise = matrix_of(it, GS_BLOCK_NOISE);
    gs_expansion expansion = {tree, &problem->constants, it->of->config};
    gs_coefficient_values *next = it->coefficient + FIRST_ENTRY;
    it->coefficient[NOISE_GROWTH].term = expand_growth(tree, problem);
    if (problem->channel.bits) {
        it->coefficient[ALPHA].term = gs_expand_schedule(&expansion, &it->of->config->alpha);
        it->coefficient[ETA].term = gs_expand_schedule(&expansion, &it->of->config->eta);
    }
    for (size_t k = 0; k < step->count; k++) {
        next++->term = gs_expand(&expansion, from, step->entry[k].fixed);
        next++->term = gs_expand(&expansion, from, step->entry[k].by_mu);
    }
    it->of_noise = next;
    for (size_t k = 0; k < noise->count; k++)
        next++->term = gs_expand(&expansion, from, noise->entry[k].fixed);
}

static void start_modes(gs_track *it, gs_spread start) {
    const size_t room = it->modes->room;
    gs_set_step(&it->values, it->modes->problem, it->of->config, 0);
    for (size_t mode = 0; mode < (size_t)it->modes->problem->graph->agents; mode++) {
        gs_start_mode(it->modes, mode, it->values.of, &start);
        for (size_t i = 0; i < it->width; i++)
            it->mean[i * room + mode] = start.mean.at[i];
        for (size_t k = 0; it->random && k < it->width * it->width; k++)
            it->covariance[k * room + mode] = start.covariance.at[k];
    }
}

size_t gs_track_doubles(const gs_track *it) {
    return it->width * it->width * it->modes->room;
}

gs_track gs_start_track(gs_case *of, gs_tree *tree) {
    const gs_modes *modes = &of->subject->modes;
    gs_arena *arena = tree->arena;
    gs_track it = {.of = of,
                   .modes = modes,
                   .width = modes->block->layout.width,
                   .values = gs_new_values(&modes->block->tree, arena)};
    it.random = gs_has_chance(modes->problem) || is_scalar(&it);
    it.coefficients = FIRST_ENTRY + 2 * matrix_of(&it, GS_BLOCK_STEP)->count +
                      matrix_of(&it, GS_BLOCK_NOISE)->count;
    it.coefficient = gs_new(arena, gs_coefficient_values, it.coefficients);
    it.mean = gs_new(arena, double, it.width * modes->room);
    it.covariance = gs_new(arena, double, it.random ? gs_track_doubles(&it) : 0);
    it.rounding = gs_new_rounding(modes, it.mean, it.covariance, arena);
    const gs_spread start = {gs_zeros(it.width, 1, arena), gs_zeros(it.width, it.width, arena)};
    if (!arena->failed) {
        expand_coefficients(&it, tree);
        start_modes(&it, start);
    }
    return it;
}
