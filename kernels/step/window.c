#include "step/window.h"

bool gs_filler_init(gs_window_filler *filler, const gs_batch *batch, int threads, gs_arena *arena) {
    const gs_problem *problem = batch->problems;
    gs_coefficients *coefficients = &filler->coefficients;
    filler->batch = batch;
    gs_coefficients_init(coefficients, problem->rule, &problem->constants, batch->config,
                         batch->configs, true, arena);
    filler->scratch =
        gs_new(arena, gs_step_values, (size_t)threads * (size_t)coefficients->tree.count);
    const int64_t scalars =
        1 + coefficients->distinct + (problem->tracks ? 2 * (int64_t)gs_element_count(problem) : 0);
    filler->most_steps = (int)GS_MAX(1, GS_MIN(2048, (1 << 19) / scalars) - 1);
    return !arena->failed;
}

static void *take(void *memory, size_t *used, size_t bytes) {
    void *at = memory && bytes ? (char *)memory + *used : NULL;
    *used += (size_t)gs_round_up((int64_t)bytes, 16);
    return at;
}

size_t gs_place_window(const gs_window_filler *filler, gs_window *window, void *memory, int steps) {
    const gs_problem *problem = filler->batch->problems;
    const size_t rows = (size_t)steps + 1, scalar = gs_scalar_bytes(filler->batch->precision);
    const size_t by_element = problem->tracks ? gs_element_count(problem) * scalar : 0;
    size_t used = 0;
    window->distinct = filler->coefficients.distinct;
    window->ticks = take(memory, &used, rows * sizeof(gs_tick));
    window->coefficients = take(memory, &used, rows * (size_t)window->distinct * scalar);
    window->frames = take(memory, &used, problem->tracks ? (rows + 1) * sizeof(gs_frame) : 0);
    window->anchors = take(memory, &used, (rows + 2) * by_element);
    window->drifts = take(memory, &used, rows * by_element);
    return used;
}

/* Fills the frames, anchors and drifts. A drift is how much an anchor moves in a step, in the
 * units of the states. Those are relative to a centre that moves too, so the drift also makes up
 * for that. */
static void fill_signal(const gs_batch *batch, const gs_window *window, int64_t t, int steps) {
    const gs_problem *problem = batch->problems;
    const size_t elements = gs_element_count(problem);
    gs_centre before = {0};
    gs_anchors earlier = {0};
    for (int row = 0; row <= steps + 2; row++) {
        const int64_t now = GS_MAX(t + row - 1, 0);
        const gs_centre centre = gs_centre_at(problem, batch->precision, now);
        const gs_anchors anchors = gs_anchors_at(problem, now);
        if (row <= steps + 1)
            window->frames[row] = centre.frame;
        for (size_t i = 0; i < elements; i++) {
            const int32_t agent = (int32_t)i / problem->dimension,
                          c = (int32_t)i % problem->dimension;
            const double anchor = gs_as_state(problem, &centre, gs_anchor(&anchors, agent, c));
            gs_set_entry(batch->precision, window->anchors, row * elements + i, anchor);
            if (row > 0 && row <= steps + 1)
                gs_set_entry(batch->precision, window->drifts, (row - 1) * elements + i,
                             anchor - gs_as_state(problem, &before, gs_anchor(&earlier, agent, c)));
        }
        before = centre;
        earlier = anchors;
    }
}

void gs_fill_window(const gs_window_filler *filler, const gs_window *window, int64_t t, int steps) {
    const gs_batch *batch = filler->batch;
    const gs_problem *problem = batch->problems;
    const int64_t delay = problem->channel.delay, ring = delay + 2;
    const double unit = gs_channel_unit(problem);
    gs_number noise = {0};
    for (int row = 0; row <= steps; row++) {
        const int64_t now = t + row - 1;
        const gs_number next_noise =
            gs_number_of(batch->precision, gs_noise_at(problem, now + 1) / unit);
        window->ticks[row] = (gs_tick){noise,
                                       next_noise,
                                       (uint32_t)now,
                                       (int32_t)((now + 2) % ring),
                                       (int32_t)((now + ring) % ring),
                                       (int32_t)((now + 1) % ring),
                                       now >= delay};
        noise = next_noise;
    }
    if (problem->tracks)
        fill_signal(batch, window, t, steps);
}

void gs_fill_coefficients(const gs_window_filler *filler, const gs_window *window, int64_t t,
                          int steps, int row, int thread) {
    enum { TERMS_AT_ONCE = 16 };
    const gs_coefficients *coefficients = &filler->coefficients;
    gs_step_values *values = filler->scratch + (size_t)thread * (size_t)coefficients->tree.count;
    const size_t distinct = (size_t)coefficients->distinct;
    const gs_precision precision = filler->batch->precision;
    gs_evaluate_coefficients(coefficients, t + row - 1, values);
    const int rows = GS_MIN(GS_STEPS_AT_ONCE, steps + 1 - row);
    /* The values lie term by term, and the window row by row. Whole cache lines of both are used
     * when a few terms are copied at a time. */
    for (size_t first = 0; first < distinct; first += TERMS_AT_ONCE) {
        const size_t count = GS_MIN(TERMS_AT_ONCE, distinct - first);
        const double *of_term[TERMS_AT_ONCE];
        for (size_t k = 0; k < count; k++)
            of_term[k] = values[coefficients->term[first + k]];
        for (int s = 0; s < rows; s++)
            for (size_t k = 0; k < count; k++)
                gs_set_entry(precision, window->coefficients,
                             (size_t)(row + s) * distinct + first + k, of_term[k][s]);
    }
}
