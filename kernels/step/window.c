/* What changes from step to step, computed once on the host for all trajectories. */
#include "step/lower.h"

static int32_t index_of(gs_schedules *schedules, gs_schedule wanted) {
    for (int k = schedules->count; k-- > 0;) {
        const gs_schedule *known = &schedules->distinct[k];
        if (known->scale == wanted.scale && known->rate == wanted.rate &&
            known->exponent == wanted.exponent)
            return k;
    }
    schedules->distinct[schedules->count] = wanted;
    return schedules->count++;
}

bool gs_schedules_init(gs_schedules *schedules, const gs_stepsizes *stepsizes, int configs,
                       gs_arena *arena) {
    *schedules = (gs_schedules){.distinct = gs_new(arena, gs_schedule, 2 * (size_t)configs),
                                .alpha_of = gs_new(arena, int32_t, (size_t)configs),
                                .eta_of = gs_new(arena, int32_t, (size_t)configs)};
    for (int c = 0; c < configs && !arena->failed; c++) {
        schedules->alpha_of[c] = index_of(schedules, stepsizes[c].alpha);
        schedules->eta_of[c] = index_of(schedules, stepsizes[c].eta);
    }
    return !arena->failed;
}

int gs_window_steps(const gs_model *model, const gs_schedules *schedules) {
    const int floats = schedules->count + (model->features & GS_MOVING ? 2 * model->nodes : 0);
    return GS_MAX(1, GS_MIN(2048, (1 << 19) / floats));
}

static void *take(void *memory, size_t *used, size_t bytes) {
    void *at = memory && bytes ? (char *)memory + *used : NULL;
    *used += (size_t)gs_round_up((int64_t)bytes, 16);
    return at;
}

size_t gs_window_place(gs_window *window, void *memory, const gs_model *model,
                       const gs_schedules *schedules, int steps) {
    const size_t rows = (size_t)steps + 1, moving = model->features & GS_MOVING ? 1 : 0;
    size_t used = 0;
    window->ticks = take(memory, &used, rows * sizeof(gs_tick));
    window->stepsizes = take(memory, &used, rows * (size_t)schedules->count * sizeof(float));
    window->frames = take(memory, &used, moving * (rows + 1) * sizeof(gs_frame));
    window->anchors = take(memory, &used, moving * rows * (size_t)model->nodes * sizeof(float));
    window->drifts = take(memory, &used, moving * rows * (size_t)model->nodes * sizeof(float));
    return used;
}

/* The centre follows the target, so anchors and their changes are relative to it. */
static void fill_signal(const gs_window *window, const gs_problem *problem, const gs_model *model,
                        int64_t t, int steps) {
    double target = gs_target_at(problem, t), residual = 0;
    window->frames[0] = window->frames[1] =
        gs_frame_around(problem, model->unit, target, &residual);
    for (int row = 1; row <= steps; row++, t++) {
        const double next_target = gs_target_at(problem, t + 1);
        const gs_anchors before = gs_anchors_at(problem, t), after = gs_anchors_at(problem, t + 1);
        double next_residual = 0;
        window->frames[row + 1] =
            gs_frame_around(problem, model->unit, next_target, &next_residual);
        for (int32_t i = 0; i < model->nodes; i++) {
            const double now = (gs_anchor(&before, i) - target) / model->unit - residual;
            const double next = (gs_anchor(&after, i) - next_target) / model->unit - next_residual;
            window->anchors[(size_t)row * model->nodes + i] = (float)now;
            window->drifts[(size_t)row * model->nodes + i] = (float)(next - now);
        }
        target = next_target;
        residual = next_residual;
    }
}

void gs_window_fill_row(const gs_window *window, const gs_schedules *schedules, int64_t t,
                        int row) {
    for (int k = 0; k < schedules->count; k++)
        window->stepsizes[(size_t)row * schedules->count + k] =
            row ? (float)gs_schedule_at(&schedules->distinct[k], t + row - 1) : 0;
}

void gs_window_fill(const gs_window *window, const gs_problem *problem, const gs_model *model,
                    int64_t t, int steps) {
    const double growth = problem->channel.noise_growth;
    float noise = 1;
    for (int row = 0; row <= steps; row++) {
        const int64_t now = t + row - 1;
        const float next_noise = growth != 0 ? (float)pow((double)now + 2, growth) : 1;
        const bool ends_pass =
            row > 0 && problem->recursion == GS_RESTARTED && (now + 1) % problem->period == 0;
        const int64_t passes = ends_pass ? (now + 1) / problem->period : 0;
        window->ticks[row] =
            (gs_tick){(uint32_t)now, noise, next_noise, ends_pass ? 1 / (float)passes : 0};
        noise = next_noise;
    }
    if (model->features & GS_MOVING)
        fill_signal(window, problem, model, t, steps);
}
