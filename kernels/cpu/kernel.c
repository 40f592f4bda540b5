/* The steps of the tiles that share a pass's draws. Compiled once for each instruction set. */
#include "cpu/pass.h"
#include "cpu/tile.h"
#include "step/measure.h"

GS_INLINE void load_stepsizes(const pass *p, bool configs, int column, int row, tile_step *step) {
    const gs_cpu_work *work = p->work;
    const gs_real *lanes = (const gs_real *)work->lane_stepsizes;
    const size_t at = ((size_t)column * (work->window_steps + 1) + row) * 2 * VECTORS;
    const float *shared = work->window.stepsizes + (size_t)row * work->schedules.count;
    const gs_pace pace = configs ? (gs_pace){0}
                                 : gs_pace_of(shared[work->schedules.alpha_of[column]],
                                              shared[work->schedules.eta_of[column]]);
    EACH_VECTOR (k) {
        step->alpha[k] = (configs ? lanes[at + k] : gs_splat(pace.alpha)) * p->model->weight;
        step->ratio[k] =
            (configs ? lanes[at + VECTORS + k] : gs_splat(pace.ratio)) * p->model->per_weight;
    }
}

GS_INLINE void run_tile(const pass *p, int tile, uint32_t features, bool bytes, bool configs,
                        bool prime) {
    const gs_cpu_work *work = p->work;
    const gs_model *model = p->model;
    const gs_window *window = &work->window;
    float *saturated = gs_tile_memory(work, p->span.part, tile);
    char *messages =
        work->messages + 2 * gs_tile_index(work, p->span.part, tile) * work->message_bytes;
    const size_t row = (size_t)(tile / work->columns - p->first_row);
    const int column = tile % work->columns;
    tile_step step;
    step.model = model;
    step.adder = bytes ? &work->adders[p->span.part] : NULL;
    step.frame = step.next = model->frame;
    step.anchors = step.drifts = model->start;
    step.states = (gs_real *)saturated + VECTORS;
    step.means = step.states + (size_t)model->nodes * VECTORS;
    step.draws = p->draws + row * work->depth * work->slots;
    step.gains = gains_slot(p);
    step.first_node = p->span.first_node;
    step.end_node = p->span.end_node;
    EACH_VECTOR (k)
        step.saturated[k] = gs_splat(0);
    for (int at = p->span.first_step; at < p->span.end_step; at++) {
        const uint32_t parity = window->ticks[at].t & 1;
        step.heard = messages + parity * work->message_bytes;
        step.sent = messages + (parity ^ 1) * work->message_bytes;
        step.pass_share = window->ticks[at].pass_share;
        if (features & GS_MOVING) {
            step.frame = window->frames[at];
            step.next = window->frames[at + 1];
            step.anchors = window->anchors + (size_t)at * model->nodes;
            step.drifts = window->drifts + (size_t)at * model->nodes;
        }
        load_stepsizes(p, configs, column, at, &step);
        step_tile(&step, features, bytes, configs, prime);
        step.draws += work->slots * (configs ? 1 : LANES);
    }
    for (int lane = 0; lane < LANES && features & GS_MAY_CLAMP; lane++)
        if (step.saturated[lane / GS_WIDTH][lane % GS_WIDTH] != 0) {
#pragma omp atomic write /* threads may share a large tile's nodes */
            saturated[lane] = 1;
        }
}

/* The common channels get code of their own; the last two cases take any. */
GS_INLINE void run_tile_as(const pass *p, int tile, bool configs) {
    enum { CLAMPED = GS_QUANTIZED | GS_MAY_CLAMP };
    const uint32_t features = p->model->features;
    const bool bytes = p->work->adders;
    if (bytes && features == GS_QUANTIZED)
        run_tile(p, tile, GS_QUANTIZED, true, configs, false);
    else if (bytes && features == CLAMPED)
        run_tile(p, tile, CLAMPED, true, configs, false);
    else if (features == GS_POOLED_NOISE)
        run_tile(p, tile, GS_POOLED_NOISE, false, configs, false);
    else if (!bytes && features == (CLAMPED | GS_POOLED_NOISE))
        run_tile(p, tile, CLAMPED | GS_POOLED_NOISE, false, configs, false);
    else if (bytes)
        run_tile(p, tile, (features & ~(GS_LOSSY | GS_AIR | GS_PAIRED)) | CLAMPED, true, configs,
                 false);
    else
        run_tile(p, tile, features, false, configs, false);
}

static void run_pass(const pass *p) {
    const bool configs = p->work->lanes_are_configs;
    draw_pass(p);
    for (int tile = p->span.first_tile; tile < p->span.end_tile; tile++) {
        if (p->span.first_step == 0)
            run_tile(p, tile, p->model->features, p->work->adders, configs, true);
        else if (configs)
            run_tile_as(p, tile, true);
        else
            run_tile_as(p, tile, false);
    }
}

static void advance(const gs_cpu_work *work, const gs_cpu_task *task, float *scratch) {
    pass p = {.work = work, .model = &work->models[task->part], .span = *task, .draws = scratch};
    gs_cpu_task *span = &p.span;
    for (; span->first_tile < task->end_tile; span->first_tile = span->end_tile) {
        start_row(&p, span->first_tile / work->columns);
        const int end_row = p.first_row + (work->lanes_are_configs ? GS_WIDTH : 1);
        span->end_tile = GS_MIN(task->end_tile, end_row * work->columns);
        for (int step = task->first_step; step < task->end_step; step += work->depth) {
            span->first_step = step;
            span->end_step = GS_MIN(task->end_step, step + work->depth);
            for (int32_t node = task->first_node; node < task->end_node; node += work->chunk) {
                span->first_node = node;
                span->end_node = GS_MIN(task->end_node, node + work->chunk);
                run_pass(&p);
            }
        }
    }
}

GS_INLINE void tally(bool paired, const float *nodes, size_t agents, double *pivot, double *sum,
                     double *squares) {
    for (int lane = 0; lane < LANES; lane++)
        pivot[lane] = gs_estimate(paired, nodes + lane, LANES, 0);
    for (size_t agent = 0; agent < agents; agent++)
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++) {
            const double apart = gs_estimate(paired, nodes + lane, LANES, agent) - pivot[lane];
            sum[lane] += apart;
            squares[lane] += apart * apart;
        }
}

static void measure(const gs_cpu_work *work, int part, int tile, bool passes, double residual,
                    gs_sample *lanes) {
    const gs_model *model = &work->models[part];
    const float *saturated = gs_tile_memory(work, part, tile);
    const float *nodes = saturated + LANES * (1 + (passes ? (size_t)model->nodes : 0));
    double pivot[LANES], sum[LANES] = {0}, squares[LANES] = {0};
    if (model->features & GS_PAIRED)
        tally(true, nodes, (size_t)gs_model_agents(model), pivot, sum, squares);
    else
        tally(false, nodes, (size_t)gs_model_agents(model), pivot, sum, squares);
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane] = gs_sample_of(model, residual, pivot[lane], sum[lane], squares[lane],
                                   saturated[lane] != 0);
}

static double spin(float *sink) {
    enum { CHAINS = 12, TURNS = 1000000 }; /* enough chains to fill two pipes of latency six */
    const gs_real factor = gs_splat(*sink);
    gs_real chain[CHAINS];
    GS_UNROLL
    for (int k = 0; k < CHAINS; k++)
        chain[k] = gs_splat((float)k);
    for (int turn = 0; turn < TURNS; turn++) {
        GS_UNROLL
        for (int k = 0; k < CHAINS; k++)
            chain[k] = gs_fma(chain[k], factor, factor);
    }
    GS_UNROLL
    for (int k = 1; k < CHAINS; k++)
        chain[0] += chain[k];
    for (int lane = 0; lane < GS_WIDTH; lane++)
        *sink += chain[0][lane];
    return (double)CHAINS * TURNS * GS_WIDTH;
}

const gs_cpu_kernel GS_KERNEL = {GS_WIDTH, advance, measure, spin};
