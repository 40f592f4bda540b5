/* The mean m and the covariance P of every mode, step by step. With the block's entries at a mode's
 * mu as A, and its noise matrix as G,
 *
 *     m <- A m + (its inputs) + G (the noise's mean),    P <- A P A' + G G' (the noise's variance).
 *
 * All arrays run over the modes last, so that the processor takes several at once. */
#include "base/vectorised.h"
#include "step/coefficients.h"
#include "theory/case.h"
#include "theory/floor.h"
#include "theory/quantizer.h"
#include "theory/values.h"

#include <math.h>
#include <string.h>

enum { WINDOW = 1024, MODES_AT_ONCE = GS_MODES_AT_ONCE };
/* Cases go together until their stepsizes have so many terms, or their modes so many numbers. */
enum { MOST_TERMS = 8192, MOST_NUMBERS = 1 << 21 };

/* A coefficient's values in the window at hand. */
typedef struct {
    gs_term term; /* in the group's tree */
    const double *at;
    size_t stride; /* 0 for a constant */
} series;

static double value_at(const series *of, int step) {
    return of->at[(size_t)step * of->stride];
}

/* A track's first coefficients. Those of the step's entries follow, two for each, and then those
 * of the noise's. Only the quantizer needs the stepsizes themselves. */
enum { NOISE_GROWTH, ALPHA, ETA, FIRST_ENTRY };

/* One case on its way. */
typedef struct {
    gs_case *of;
    const gs_modes *modes;
    size_t width;
    series *coefficient;
    size_t coefficients;
    const series *of_noise;
    bool random;
    double *mean, *covariance; /* [number][mode], and [number][number][mode] if it is random */
    gs_rounding rounding;
    gs_values values; /* of the block's terms, for the start and the estimate */
} track;

static const gs_block_matrix *matrix_of(const track *it, gs_block_role role) {
    return &it->modes->block->matrix[role];
}

/* Whether the block is one number that may be pulled toward x0, as the anchored step's is. */
static bool is_scalar(const track *it) {
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP);
    const gs_block_entry *pull = &step->entry[1];
    return it->width == 1 && matrix_of(it, GS_BLOCK_NOISE)->count == 1 && step->count &&
           step->entry->column == 0 &&
           (step->count == 1 || (step->count == 2 && pull->by_mu == GS_ZERO_TERM &&
                                 pull->column == it->modes->block->inputs + GS_INPUT_X0));
}

/* A few such modes stay in registers through all the steps. */
GS_VECTORISED static void recur_scalars(const track *it, size_t first, int from, int to) {
    const gs_modes *modes = it->modes;
    const bool drifts = modes->problem->channel.noise_mean != 0;
    const series keep = it->coefficient[FIRST_ENTRY], by_mu = it->coefficient[FIRST_ENTRY + 1],
                 gain = *it->of_noise, growth = it->coefficient[NOISE_GROWTH],
                 pull = matrix_of(it, GS_BLOCK_STEP)->count == 2 ? it->coefficient[FIRST_ENTRY + 2]
                                                                 : (series){.at = &(double){0}};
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

GS_VECTORISED static void step_means(const track *it, int s, double *next) {
    const gs_modes *modes = it->modes;
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP),
                          *noise = matrix_of(it, GS_BLOCK_NOISE);
    const size_t room = modes->room, inputs = modes->block->inputs;
    memset(next, 0, it->width * room * sizeof *next);
    for (size_t k = 0; k < step->count; k++) {
        const gs_block_entry *entry = &step->entry[k];
        const series *of = &it->coefficient[FIRST_ENTRY + 2 * k];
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
__attribute__((always_inline)) static inline void multiply(const track *it, int s,
                                                           const double *from, double *to) {
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP);
    const size_t room = it->modes->room, width = it->width;
    memset(to, 0, width * width * room * sizeof *to);
    for (size_t k = 0; k < step->count; k++) {
        const gs_block_entry *entry = &step->entry[k];
        const series *of = &it->coefficient[FIRST_ENTRY + 2 * k];
        for (size_t j = 0; entry->column < width && j < width; j++)
            add_entry(it->modes, to + (j * width + entry->row) * room, value_at(of, s),
                      value_at(of + 1, s), from + (entry->column * width + j) * room);
    }
}

GS_VECTORISED static void step_covariances(const track *it, int s, double *half) {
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

static void recur(const track *it, int from, int to, double *scratch) {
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

static void recur_quantized(track *it, int64_t t, int steps, double *scratch) {
    const gs_problem *problem = it->modes->problem;
    const int64_t period = problem->restart_period ? problem->restart_period : INT64_MAX;
    const series *alpha = &it->coefficient[ALPHA], *eta = &it->coefficient[ETA];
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

static gs_moments measure(track *it, int64_t t) {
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

/* Cases that go together, and the window of steps that they are in. */
typedef struct {
    gs_arena arena;
    track *tracks;
    size_t count, numbers, largest; /* of their covariances: in all, and the most of one */
    gs_coefficients coefficients;   /* its distinct terms are those that change */
    double (*table)[WINDOW];        /* [distinct] */
    gs_step_values *values;         /* [thread][term] */
    double *scratch;                /* [thread][largest] */
    int64_t t;
    int steps, record;
} group;

static void fill_table(void *user, int64_t item, int thread) {
    const group *now = user;
    const int first = (int)item * GS_STEPS_AT_ONCE;
    gs_step_values *values = now->values + (size_t)thread * now->coefficients.tree.count;
    gs_evaluate_coefficients(&now->coefficients, now->t + first, values);
    for (int32_t k = 0; k < now->coefficients.distinct; k++)
        memcpy(now->table[k] + first, values[now->coefficients.term[k]], sizeof *values);
}

static void advance_one(void *user, int64_t item, int thread) {
    const group *now = user;
    track *it = &now->tracks[item];
    double *scratch = now->scratch + (size_t)thread * now->largest;
    if (it->modes->problem->channel.bits)
        recur_quantized(it, now->t, now->steps, scratch);
    else
        recur(it, 0, now->steps, scratch);
    if (now->t + now->steps == it->of->times[now->record])
        it->of->moments[now->record] = measure(it, now->t + now->steps);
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

static void expand_coefficients(track *it, gs_tree *tree) {
    const gs_problem *problem = it->modes->problem;
    const gs_tree *from = &it->modes->block->tree;
    const gs_block_matrix *step = matrix_of(it, GS_BLOCK_STEP),
                          *noise = matrix_of(it, GS_BLOCK_NOISE);
    gs_expansion expansion = {tree, &problem->constants, it->of->config};
    series *next = it->coefficient + FIRST_ENTRY;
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

static void start_modes(track *it, gs_spread start) {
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

static void add_track(group *now, gs_case *of) {
    const gs_modes *modes = &of->subject->modes;
    gs_arena *arena = &now->arena;
    track *it = &now->tracks[now->count++];
    *it = (track){.of = of,
                  .modes = modes,
                  .width = modes->block->layout.width,
                  .values = gs_new_values(&modes->block->tree, arena)};
    const size_t means = it->width * modes->room, covariances = it->width * means;
    it->random = gs_has_chance(modes->problem) || is_scalar(it);
    it->coefficients = FIRST_ENTRY + 2 * matrix_of(it, GS_BLOCK_STEP)->count +
                       matrix_of(it, GS_BLOCK_NOISE)->count;
    it->coefficient = gs_new(arena, series, it->coefficients);
    it->mean = gs_new(arena, double, means);
    it->covariance = gs_new(arena, double, it->random ? covariances : 0);
    it->rounding = gs_new_rounding(modes, it->mean, it->covariance, arena);
    const gs_spread start = {gs_zeros(it->width, 1, arena), gs_zeros(it->width, it->width, arena)};
    now->numbers += covariances;
    now->largest = GS_MAX(now->largest, covariances);
    if (arena->failed)
        return;
    expand_coefficients(it, &now->coefficients.tree);
    start_modes(it, start);
}

/* Gives each distinct term that changes a row of the table. */
static void lay_out_table(group *now, int threads) {
    gs_coefficients *all = &now->coefficients;
    const size_t terms = (size_t)all->tree.count;
    int32_t *row_after = gs_new(&now->arena, int32_t, terms); /* [term]; 0 for none */
    all->term = gs_new(&now->arena, gs_term, terms);
    for (const track *it = now->tracks; it < now->tracks + now->count && !now->arena.failed; it++)
        for (const series *of = it->coefficient; of < it->coefficient + it->coefficients; of++)
            if (all->tree.node[of->term].uses && !row_after[of->term]) {
                all->term[all->distinct++] = of->term;
                row_after[of->term] = all->distinct;
            }
    now->table = gs_allocate(&now->arena, (size_t)all->distinct, sizeof *now->table);
    now->values = gs_new(&now->arena, gs_step_values, all->distinct ? (size_t)threads * terms : 0);
    now->scratch = gs_new(&now->arena, double, (size_t)threads * now->largest);
    for (const track *it = now->tracks; it < now->tracks + now->count && !now->arena.failed; it++)
        for (series *of = it->coefficient; of < it->coefficient + it->coefficients; of++) {
            of->stride = row_after[of->term] > 0;
            of->at =
                of->stride ? now->table[row_after[of->term] - 1] : &all->tree.node[of->term].number;
        }
}

static void follow(group *now, gs_threads *threads, gs_pace *pace) {
    const gs_case *any = now->tracks->of;
    const double share_of_step =
        (double)now->count / (double)GS_MAX(any->times[any->records - 1], 1);
    while (now->record < any->records && gs_keep_going(pace, share_of_step * now->steps)) {
        now->steps = (int)GS_MIN(WINDOW, any->times[now->record] - now->t);
        if (now->coefficients.distinct)
            gs_for_each(threads, gs_ceil_div(now->steps, GS_STEPS_AT_ONCE), fill_table, now);
        gs_for_each(threads, (int64_t)now->count, advance_one, now);
        now->t += now->steps;
        now->record += now->t == any->times[now->record];
    }
    gs_keep_going(pace, share_of_step * now->steps);
}

bool gs_follow_modes(gs_case *const *cases, size_t count, gs_threads *threads, int thread_count,
                     gs_pace *pace) {
    bool ok = true;
    for (size_t done = 0; ok && done < count && !pace->stopped;) {
        group now = {0};
        now.coefficients.tree.arena = &now.arena;
        now.tracks = gs_new(&now.arena, track, count - done);
        while (!now.arena.failed && done < count && now.numbers < MOST_NUMBERS &&
               now.coefficients.tree.count < MOST_TERMS)
            add_track(&now, cases[done++]);
        lay_out_table(&now, thread_count);
        ok = !now.arena.failed;
        if (ok)
            follow(&now, threads, pace);
        gs_arena_free(&now.arena);
    }
    return ok;
}
