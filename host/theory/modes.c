#include "theory/modes.h"

#include "graph/graph.h"

#include <math.h>
#include <string.h>

/* The noise that reaches mode v is the sum over arcs of v_i w_ij n_ij. The modes' noises are
 * correlated, but the mean-square error is a trace and needs only their variances. */
static void project_mode(const gs_modes *modes, size_t mode) {
    const gs_problem *problem = modes->problem;
    const gs_graph *graph = problem->graph;
    const gs_channel *c = &problem->channel;
    const size_t n = (size_t)graph->agents;
    const double *v = modes->vectors + mode * n;
    double by_link = 0, by_sender = 0;
    for (size_t i = 0; i < n; i++) {
        double heard = 0, squares = 0;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const double w = gs_weight(problem->weights, arc);
            heard += w * v[graph->sender[arc]];
            squares += w * w;
        }
        by_link += v[i] * v[i] * squares;
        by_sender += heard * heard;
        modes->drift[mode] +=
            v[i] * c->noise_mean * (c->noise_per == GS_PER_AGENT ? 1 : problem->weights->load[i]);
        modes->input[GS_INPUT_ONE][mode] += mode ? 0 : v[i];
        modes->input[GS_INPUT_X0][mode] += mode ? v[i] * (problem->initial[i] - modes->target) : 0;
        if (modes->leaks) {
            modes->leaks[i * n + mode] = heard * heard;
            modes->squares[mode * n + i] = v[i] * v[i];
        }
    }
    modes->noise[mode] = pow(c->noise_std, 2) * (c->noise_per == GS_PER_AGENT    ? 1
                                                 : c->noise_per == GS_PER_SENDER ? by_sender
                                                                                 : by_link);
}

/* Equal eigenvalues leave LAPACK a choice of vectors. The mean of their squares is the same for
 * all. */
static void average_equal_modes(const gs_modes *modes, size_t n) {
    for (size_t from = 1, to = 1; from < n; from = to) {
        while (to < n && modes->mu[to] - modes->mu[from] <= 1e-10)
            to++;
        for (size_t i = 0; i < n && to > from + 1; i++) {
            double sum = 0;
            for (size_t k = from; k < to; k++)
                sum += modes->squares[k * n + i];
            for (size_t k = from; k < to; k++)
                modes->squares[k * n + i] = sum / (double)(to - from);
        }
        to += to == from;
    }
}

bool gs_decompose(gs_modes *modes, const gs_problem *problem, const gs_block_form *block,
                  const gs_modes *like, gs_arena *arena) {
    const bool lent = like && like->weights == problem->weights;
    const size_t n = (size_t)problem->graph->agents,
                 room = (size_t)gs_round_up((int64_t)n, GS_MODES_AT_ONCE);
    *modes = (gs_modes){.problem = problem,
                        .weights = problem->weights,
                        .block = block,
                        .room = room,
                        .mu = lent ? like->mu : gs_new(arena, double, room),
                        .input = {gs_new(arena, double, room), gs_new(arena, double, room)},
                        .noise = gs_new(arena, double, room),
                        .drift = gs_new(arena, double, room),
                        .vectors = lent ? like->vectors : gs_new(arena, double, n *n),
                        .squares = problem->channel.bits ? gs_new(arena, double, n *n) : NULL,
                        .leaks = problem->channel.bits ? gs_new(arena, double, n *n) : NULL,
                        .target = gs_target_at(problem, 0)};
    if (arena->failed ||
        (!lent && !gs_find_modes(problem->graph, problem->weights, modes->mu, modes->vectors)))
        return false;
    modes->mu[0] = 0;
    for (size_t mode = 0; mode < n; mode++)
        project_mode(modes, mode);
    modes->input[GS_INPUT_X0][0] =
        (modes->target - gs_origin_of(problem)) * modes->input[GS_INPUT_ONE][0];
    if (modes->squares)
        average_equal_modes(modes, n);
    return true;
}

/* Adds an entry of a row to `numbers`, [column], or to `offset` if its column is an input. */
static void add_entry(const gs_modes *modes, size_t mode, const gs_block_entry *entry,
                      const double *values, double *numbers, double *offset) {
    const gs_block_form *block = modes->block;
    const double value = gs_entry_at(entry, values, modes->mu[mode]);
    if (entry->column < block->inputs)
        numbers[entry->column] = value;
    else
        *offset += value * modes->input[entry->column - block->inputs][mode];
}

void gs_start_mode(const gs_modes *modes, size_t mode, const double *values, gs_spread *spread) {
    const gs_block_form *block = modes->block;
    const gs_block_entry *first = block->matrix[GS_BLOCK_START].entry,
                         *end = first + block->matrix[GS_BLOCK_START].count;
    gs_clear(spread->mean);
    gs_clear(spread->covariance);
    for (const gs_block_entry *entry = first; entry < end; entry++) {
        if (entry->column >= block->inputs) {
            add_entry(modes, mode, entry, values, NULL, &spread->mean.at[entry->row]);
            continue;
        }
        for (const gs_block_entry *other = first; other < end; other++)
            if (other->column == entry->column) /* the same draw */
                gs_row_of(spread->covariance, entry->row)[other->row] +=
                    values[entry->fixed] * values[other->fixed];
    }
    for (size_t k = block->layout.fresh; k < block->layout.width; k++)
        gs_row_of(spread->covariance, k)[k] = 1;
}

bool gs_set_mode_step(const gs_modes *modes, size_t mode, const double *values, gs_system *system) {
    const gs_block_form *block = modes->block;
    const gs_block_matrix *step = &block->matrix[GS_BLOCK_STEP],
                          *noise = &block->matrix[GS_BLOCK_NOISE];
    gs_begin_system(system);
    for (const gs_block_entry *entry = step->entry; entry < step->entry + step->count; entry++)
        add_entry(modes, mode, entry, values, gs_row_of(system->a, entry->row),
                  &system->b.at[entry->row]);
    for (size_t message = 0; message < (size_t)gs_message_count(modes->problem); message++) {
        for (const gs_block_entry *entry = noise->entry; entry < noise->entry + noise->count;
             entry++)
            if (entry->column == message) {
                system->b.at[entry->row] += values[entry->fixed] * modes->drift[mode];
                gs_add_sparse_row(&system->jolts, entry->row,
                                  values[entry->fixed] * sqrt(modes->noise[mode]));
            }
        gs_end_group(&system->jolts);
    }
    for (size_t k = block->layout.fresh; k < block->layout.width; k++) {
        gs_add_sparse_row(&system->jolts, k, 1);
        gs_end_group(&system->jolts);
    }
    return gs_finish_system(system);
}

double gs_mode_error(const gs_modes *modes, size_t mode, const double *values, double *row) {
    const gs_block_matrix *estimate = &modes->block->matrix[GS_BLOCK_ESTIMATE];
    double offset = mode ? 0 : -modes->input[GS_INPUT_X0][0];
    memset(row, 0, modes->block->layout.width * sizeof *row);
    for (size_t k = 0; k < estimate->count; k++)
        add_entry(modes, mode, &estimate->entry[k], values, row, &offset);
    return offset;
}
