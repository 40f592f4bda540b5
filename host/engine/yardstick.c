#include "engine/yardstick.h"

#include "engine/runner.h"
#include "reference/shake.h"
#include "theory/floor.h"

/* Fewer shaken realizations might all stay near the plain ones by luck. */
enum { FEWEST_SHAKEN = 8, SHAKES_ALLOWED = 4 };
/* A gap of this share of the error always passes. */
static const double TOLERANCE[] = {[GS_SINGLE] = 1e-3, [GS_DOUBLE] = 1e-8};

bool gs_run_in_detail(gs_detailed_run *run, const gs_device *device, gs_batch batch,
                      const int64_t *times, gs_arena *arena, gs_context *context) {
    batch.extras[GS_BLOCK_ERRORS] = gs_allocate(arena, gs_extra_bytes(&batch, GS_BLOCK_ERRORS), 1);
    if (batch.problems->cost)
        batch.extras[GS_BLOCK_COST_GAPS] =
            gs_allocate(arena, gs_extra_bytes(&batch, GS_BLOCK_COST_GAPS), 1);
    if (gs_may_stay_silent(batch.problems))
        batch.extras[GS_BLOCK_BROADCASTS] =
            gs_allocate(arena, gs_extra_bytes(&batch, GS_BLOCK_BROADCASTS), 1);
    *run = (gs_detailed_run){
        batch, gs_new(arena, gs_sums, (size_t)batch.parts * batch.configs * batch.records)};
    if (arena->failed)
        return gs_no_memory(context);
    return gs_run_totals(device, batch, times, run->totals, NULL, context);
}

static size_t place_in(const gs_detailed_run *run, int row, int record, int realization) {
    const gs_batch *batch = &run->batch;
    const size_t block = (size_t)row * gs_blocks(0, batch->realizations) + realization / GS_BLOCK;
    return (block * batch->records + record) * GS_BLOCK + realization % GS_BLOCK;
}

const gs_own_error *gs_error_in(const gs_detailed_run *run, int row, int record, int realization) {
    return (const gs_own_error *)run->batch.extras[GS_BLOCK_ERRORS] +
           place_in(run, row, record, realization);
}

static bool run_reference(const gs_yardstick *yardstick, gs_detailed_run *run,
                          const gs_precision *shake_as, gs_context *context) {
    const gs_device device = {
        .backend = &gs_reference_backend, .threads = yardstick->threads, .shake_as = shake_as};
    gs_batch batch = yardstick->batch;
    batch.realizations = GS_MAX(batch.realizations, FEWEST_SHAKEN);
    batch.kernel_name = NULL;
    return run->totals ||
           gs_run_in_detail(run, &device, batch, yardstick->times, yardstick->arena, context);
}

/* One row at one recorded time. */
typedef struct {
    const gs_detailed_run *plain, *shaken, *run;
    const gs_problem *problem;
    int row, record;
    double floor;
} cell;

/* A realization's cost gap as a length, which moves no more than its error does. */
static double cost_length(const cell *at, const gs_detailed_run *run, int r) {
    const double *gaps = run->batch.extras[GS_BLOCK_COST_GAPS];
    return gaps ? sqrt(gaps[place_in(run, at->row, at->record, r)] / at->problem->cost->smoothness)
                : 0;
}

/* How far a run's realization lies from the plain reference's. Two errors that have both diverged
 * are alike, and a NaN is infinitely far from any other. */
static double gap_from_plain(const cell *at, const gs_detailed_run *run, int r) {
    const gs_own_error *a = gs_error_in(at->plain, at->row, at->record, r),
                       *b = gs_error_in(run, at->row, at->record, r);
    const double diverged_at = GS_DIVERGENCE * at->problem->scale;
    const double gap = fabs(a->ace - b->ace) + fabs(a->bias - b->bias) +
                       fabs(cost_length(at, at->plain, r) - cost_length(at, run, r));
    if (!(a->ace <= diverged_at) && !(b->ace <= diverged_at))
        return 0;
    return isnan(gap) ? INFINITY : gap;
}

/* Returns whether it passes. */
static bool measure_cell(const cell *at, gs_agreement *agreement) {
    const gs_batch *batch = &at->run->batch;
    double shake = 0;
    bool saturation_is_sensitive = false;
    for (int r = 0; r < at->plain->batch.realizations; r++) {
        const gs_own_error *plain = gs_error_in(at->plain, at->row, at->record, r),
                           *shaken = gs_error_in(at->shaken, at->row, at->record, r);
        shake = fmax(shake, gap_from_plain(at, at->shaken, r));
        saturation_is_sensitive |= plain->saturated != shaken->saturated;
    }
    /* A tie of rounding to nearest may tip in all realizations at once, since they can be alike.
     * That is why "auto" never takes single precision for it. */
    const gs_channel *channel = &at->problem->channel;
    const double tie =
        batch->precision == GS_SINGLE && channel->nearest ? gs_level_spacing(channel) : 0;
    int strays = 0;
    for (int r = 0; r < batch->realizations; r++) {
        const gs_own_error *expected = gs_error_in(at->plain, at->row, at->record, r),
                           *found = gs_error_in(at->run, at->row, at->record, r);
        const double size = fmin(expected->ace, found->ace), gap = gap_from_plain(at, at->run, r);
        /* Two errors that have both diverged count as alike, but how far apart they are still
         * shows whether rounding made them diverge. */
        const double own_shake =
            fabs(expected->ace - gs_error_in(at->shaken, at->row, at->record, r)->ace);
        const double room = SHAKES_ALLOWED * fmax(shake, own_shake) + at->floor + tie;
        const bool sensitive = SHAKES_ALLOWED * shake > 0.1 * size;
        /* Where a rule divides by what is only rounding, the shaken error is wild. A backend may
         * come still nearer to 0 there, or hit it and get no number at all. */
        const double wildness = SHAKES_ALLOWED * (isinf(gap) ? shake : own_shake);
        const bool at_pole = at->problem->rule && wildness > fmax(size, 0.01 * at->problem->scale);
        const bool too_far = gap > TOLERANCE[batch->precision] * size + room && !at_pole;
        const bool other_saturation =
            expected->saturated != found->saturated && !saturation_is_sensitive && !sensitive;
        strays += too_far || other_saturation;
        agreement->compared++;
        agreement->too_sensitive += sensitive;
        if (!sensitive && gap > at->floor)
            agreement->worst = fmax(agreement->worst, gap / size);
    }
    /* In single precision, a last bit now and then tips a rounding or a comparison in a realization
     * where the shaking happened not to. A fault does not keep to so few. */
    const bool may_tip =
        batch->precision == GS_SINGLE &&
        (channel->bits || channel->compressor.kind || gs_has_jumps(at->problem->rule));
    return strays <= (may_tip ? 2 + batch->realizations / 32 : 0);
}

/* Whether the mean ACE is further from the reference's than docs/precision.md allows. */
static bool has_other_mean(const cell *at) {
    enum { ABOVE_THE_FLOOR = 256 };
    const double diverged_at = GS_DIVERGENCE * at->problem->scale;
    gs_sums expected = {0};
    for (int r = 0; r < at->run->batch.realizations; r++) {
        const double ace = gs_error_in(at->plain, at->row, at->record, r)->ace;
        gs_sums_add(&expected, (gs_sample){.bias = ace}, diverged_at, 0);
    }
    const gs_sums *found = &at->run->totals[(size_t)at->row * at->run->batch.records + at->record];
    if (expected.diverged || found->diverged)
        return !expected.diverged != !found->diverged;
    const double standard_error = sqrt(expected.ace_spread + found->ace_spread) / expected.count;
    return fabs(expected.ace - found->ace) >
           fmax(fmax(0.005 * expected.ace, 4 * standard_error), ABOVE_THE_FLOOR * at->floor);
}

bool gs_measure_run(gs_yardstick *yardstick, const gs_detailed_run *run, const bool *skipped,
                    gs_agreement *agreement, gs_context *context) {
    const gs_batch *batch = &run->batch;
    gs_detailed_run *shaken = &yardstick->shaken[batch->precision];
    if (!run_reference(yardstick, &yardstick->plain, NULL, context) ||
        !run_reference(yardstick, shaken, &batch->precision, context))
        return false;
    for (int row = 0; row < batch->parts * batch->configs; row++) {
        if (skipped && skipped[row])
            continue;
        cell at = {.plain = &yardstick->plain,
                   .shaken = shaken,
                   .run = run,
                   .problem = &batch->problems[row / batch->configs],
                   .row = row};
        at.floor = gs_error_floor(at.problem, batch->precision, !at.problem->rule) +
                   gs_error_floor(at.problem, GS_DOUBLE, false);
        bool right = true;
        for (at.record = 0; at.record < batch->records; at.record++)
            right &= measure_cell(&at, agreement);
        at.record = batch->records - 1;
        agreement->wrong_rows += !right;
        agreement->rows_decided_by_rounding += right && has_other_mean(&at);
    }
    return true;
}

bool gs_measure_device(const gs_device *device, gs_batch batch, const int64_t *times, int threads,
                       gs_agreement *agreement, gs_context *context) {
    gs_arena arena = {0};
    gs_yardstick yardstick = {.batch = batch, .times = times, .threads = threads, .arena = &arena};
    gs_detailed_run run;
    const bool ok = gs_run_in_detail(&run, device, batch, times, &arena, context) &&
                    gs_measure_run(&yardstick, &run, NULL, agreement, context);
    gs_arena_free(&arena);
    return ok;
}
