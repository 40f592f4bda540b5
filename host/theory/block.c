#include "theory/block.h"

#include "base/digest.h"

#include <math.h>

static const gs_name_set OF_AN_AGENT =
    GS_BIT(GS_LOAD) | GS_BIT(GS_GIVEN) | GS_BIT(GS_DEGREE) | GS_BIT(GS_AGENT);

typedef struct {
    gs_block_form *block;
    gs_tree *tree;
    const gs_affine *affine;
    gs_term load, degree;   /* what stands for those names */
    gs_term open;           /* 0 until the first messages arrive, and then 1 */
    gs_term *copy;          /* [term of the rule's coefficients] */
    gs_term *fixed, *by_mu; /* [column] of the row at hand */
} builder;

static gs_term times(const builder *in, gs_term a, gs_term b) {
    return gs_simplified(in->tree, GS_MULTIPLY, a, b, 0);
}

static void add_to(const builder *in, gs_term *sum, gs_term term) {
    *sum = gs_simplified(in->tree, GS_ADD, *sum, term, 0);
}

/* With symmetric weights, `given` is the load of an agent whose links are all up. */
static gs_term copy_of_name(const builder *in, const gs_node *name) {
    switch (name->operation) {
    case GS_NUMBER:
        return gs_number_term(in->tree, name->number);
    case GS_LOAD:
        return times(in, in->load, in->open);
    case GS_GIVEN:
        return in->load;
    case GS_DEGREE:
        return in->degree;
    default:
        return gs_name_term(in->tree, name->operation, name->index);
    }
}

static void copy_coefficients(const builder *in) {
    const gs_tree *from = &in->affine->tree;
    for (gs_term term = 0; term < from->count; term++) {
        const gs_node *node = &from->node[term];
        const gs_term a = in->copy[node->operand[0]], b = in->copy[node->operand[1]];
        if (!gs_operand_count(node->operation))
            in->copy[term] = copy_of_name(in, node);
        else if (node->operation == GS_DIVIDE) /* 0 / 0 must stay what it is */
            in->copy[term] = gs_operate(in->tree, GS_DIVIDE, a, b);
        else
            in->copy[term] =
                gs_simplified(in->tree, node->operation, a, b, in->copy[node->operand[2]]);
    }
}

/* For any variable but a message that is heard. The reference does not move, and so is x0. */
static size_t column_of(const gs_block_form *block, int variable) {
    if (variable >= GS_OF_STATE)
        return (size_t)(variable - GS_OF_STATE);
    if (variable >= GS_OF_DRAW)
        return block->layout.draw[variable - GS_OF_DRAW];
    return block->inputs + (variable == GS_OF_ONE ? GS_INPUT_ONE : GS_INPUT_X0);
}

static void hear(const builder *in, size_t column, gs_term gain) {
    add_to(in, &in->fixed[column], times(in, in->load, gain));
    add_to(in, &in->by_mu[column], gain);
}

static void add_heard(const builder *in, int message, gs_term coefficient) {
    const gs_layout *layout = &in->block->layout;
    const gs_form *sent = &in->affine->form[GS_SEND][message];
    const gs_term gain = times(in, coefficient, in->open);
    if (layout->oldest < layout->fresh)
        hear(in, layout->oldest + (size_t)message, gain);
    else
        for (const gs_summand *part = sent->summand; part < sent->summand + sent->count; part++)
            hear(in, column_of(in->block, part->variable),
                 times(in, gain, in->copy[part->coefficient]));
}

/* Moves the row at hand into a matrix. */
static void keep_row(const builder *in, gs_block_role role, size_t row) {
    gs_block_matrix *matrix = &in->block->matrix[role];
    for (size_t column = 0; column < in->block->inputs + GS_INPUTS; column++) {
        if (in->fixed[column] != GS_ZERO_TERM || in->by_mu[column] != GS_ZERO_TERM)
            matrix->entry[matrix->count++] =
                (gs_block_entry){row, column, in->fixed[column], in->by_mu[column]};
        in->fixed[column] = in->by_mu[column] = GS_ZERO_TERM;
    }
}

static void keep_form(const builder *in, const gs_form *form, gs_block_role role, size_t row) {
    for (const gs_summand *part = form->summand; part < form->summand + form->count; part++)
        if (gs_is_heard(part->variable))
            add_heard(in, part->variable - GS_OF_HEARD, in->copy[part->coefficient]);
        else
            add_to(in, &in->fixed[column_of(in->block, part->variable)],
                   in->copy[part->coefficient]);
    keep_row(in, role, row);
}

/* An agent's own noise is there even before its links deliver. */
static void keep_noise(const builder *in, const gs_form *form, size_t row, gs_noise_source source) {
    for (const gs_summand *part = form->summand; part < form->summand + form->count; part++)
        if (gs_is_heard(part->variable))
            in->fixed[part->variable - GS_OF_HEARD] =
                source == GS_PER_AGENT ? in->copy[part->coefficient]
                                       : times(in, in->copy[part->coefficient], in->open);
    keep_row(in, GS_BLOCK_NOISE, row);
}

static void fill_matrices(const builder *in, gs_noise_source source) {
    const gs_affine *affine = in->affine;
    const gs_layout *layout = &in->block->layout;
    const size_t messages = (size_t)affine->rule->messages;
    for (size_t k = 0; k < layout->newest; k++) {
        keep_form(in, &affine->form[GS_START][k], GS_BLOCK_START, k);
        keep_form(in, &affine->form[GS_STEP][k], GS_BLOCK_STEP, k);
        keep_noise(in, &affine->form[GS_STEP][k], k, source);
    }
    for (size_t k = layout->newest; k < layout->fresh; k++) {
        if (k < layout->newest + messages) {
            keep_form(in, &affine->form[GS_SEND][k - layout->newest], GS_BLOCK_STEP, k);
        } else {
            in->fixed[k - messages] = gs_number_term(in->tree, 1);
            keep_row(in, GS_BLOCK_STEP, k);
        }
    }
    keep_form(in, affine->form[GS_ESTIMATE], GS_BLOCK_ESTIMATE, 0);
}

/* The block of an agent with this load and degree. Where they are NaN, they stay names. */
static const gs_block_form *build(const gs_problem *problem, const gs_affine *affine, double load,
                                  double degree, gs_arena *arena) {
    const gs_channel *c = &problem->channel;
    const gs_layout layout = gs_layout_of(affine->rule, c->delay, false);
    const size_t inputs =
                     layout.width + (size_t)GS_MAX(affine->rule->draws, affine->rule->messages),
                 columns = inputs + GS_INPUTS, most_entries = layout.width * columns;
    gs_block_form *block = gs_new(arena, gs_block_form, 1);
    gs_block_entry *entries = gs_new(arena, gs_block_entry, GS_BLOCK_MATRICES * most_entries);
    gs_term *terms = gs_new(arena, gs_term, 2 * columns + (size_t)affine->tree.count);
    if (arena->failed)
        return NULL;
    *block = (gs_block_form){.tree = {arena}, .layout = layout, .inputs = inputs};
    for (size_t k = 0; k < GS_BLOCK_MATRICES; k++)
        block->matrix[k].entry = entries + k * most_entries;
    gs_tree *tree = &block->tree;
    gs_number_term(tree, 0);
    builder in = {.block = block,
                  .tree = tree,
                  .affine = affine,
                  .fixed = terms,
                  .by_mu = terms + columns,
                  .copy = terms + 2 * columns};
    in.load = isnan(load) ? gs_name_term(tree, GS_LOAD, 0) : gs_number_term(tree, load);
    in.degree = isnan(degree) ? gs_name_term(tree, GS_DEGREE, 0) : gs_number_term(tree, degree);
    in.open = gs_number_term(tree, c->delay ? c->delay : 1);
    if (c->delay)
        in.open = gs_operate(tree, GS_AT_MOST, in.open, gs_name_term(tree, GS_T, 0));
    copy_coefficients(&in);
    fill_matrices(&in, c->noise_per);
    return arena->failed || tree->count > GS_MAX_TERMS ? NULL : block;
}

static double arbitrary(double a, double b, double c) {
    return 0.5 + (double)(gs_hash((const double[]){a, b, c}, 3 * sizeof a) >> 11) * 0x1p-53;
}

/* Gives every term a value that could be any, in which only + - * / keep their meaning. Terms that
 * agree on such values agree on all. `agent` picks the values of an agent's names. */
static void probe(const gs_tree *tree, int agent, double *value) {
    for (gs_term term = 0; term < tree->count; term++) {
        const gs_node *node = &tree->node[term];
        const gs_operation operation = node->operation;
        const double a = value[node->operand[0]], b = value[node->operand[1]],
                     c = value[node->operand[2]];
        if (operation == GS_NUMBER)
            value[term] = node->number;
        else if (!gs_operand_count(operation))
            value[term] = arbitrary(operation, node->index, node->uses & OF_AN_AGENT ? agent : 0);
        else if (operation == GS_NEGATE || (operation >= GS_ADD && operation <= GS_DIVIDE))
            value[term] = gs_compute(operation, a, b, c);
        else if (operation == GS_IF)
            value[term] = c + a * (b - c);
        else if (operation == GS_SUM_OR_EMPTY)
            value[term] = b;
        else
            value[term] = arbitrary(operation, a, b);
    }
}

static bool agree(double a, double b) {
    return fabs(a - b) <= 1e-13 * fmax(1, fabs(a));
}

/* Whether the agents' names cancel in every entry. */
static bool is_same_for_all(const gs_problem *problem, const gs_affine *affine, gs_arena *arena) {
    gs_arena scratch = {0};
    const gs_block_form *block = build(problem, affine, NAN, NAN, &scratch);
    double *one = block ? gs_new(&scratch, double, 2 * (size_t)block->tree.count) : NULL;
    bool same = one != NULL;
    if (same) {
        double *other = one + block->tree.count;
        probe(&block->tree, 1, one);
        probe(&block->tree, 2, other);
        for (const gs_block_matrix *it = block->matrix; it < block->matrix + GS_BLOCK_MATRICES;
             it++)
            for (const gs_block_entry *entry = it->entry; entry < it->entry + it->count; entry++)
                same &= agree(one[entry->fixed], other[entry->fixed]) &&
                        agree(one[entry->by_mu], other[entry->by_mu]);
    }
    arena->failed |= scratch.failed;
    gs_arena_free(&scratch);
    return same;
}

static bool is_regular(const gs_problem *problem) {
    const double *load = problem->weights->load;
    for (int32_t i = 1; i < problem->graph->agents; i++)
        if (gs_degree(problem->graph, i) != gs_degree(problem->graph, 0) || !agree(load[i], *load))
            return false;
    return true;
}

/* The average must be the one mode with mu = 0, and the first. */
static bool has_plain_modes(const gs_problem *problem) {
    const double mu_2 = problem->constants.mu_2;
    return problem->weights->symmetric && !gs_has_random_links(&problem->channel) &&
           !gs_reference_moves(problem) && !problem->sequence.count && !problem->target.formula &&
           !gs_goes_by_link(problem) && (isnan(mu_2) ? problem->weights->least > 0 : mu_2 > 1e-13);
}

static bool tells_elements_apart(const gs_tree *tree) {
    for (gs_term term = 0; term < tree->count; term++)
        if (tree->node[term].uses & (GS_BIT(GS_AGENT) | GS_BIT(GS_DATUM) | GS_BIT(GS_COORDINATE)))
            return true;
    return false;
}

/* Where the load cancels, a load of 0 gives the simplest entries, unless something divides by it.
 */
const gs_block_form *gs_block_form_of(const gs_problem *problem, const gs_affine *affine,
                                      gs_arena *arena) {
    if (!has_plain_modes(problem) || problem->cost || tells_elements_apart(&affine->tree) ||
        gs_layout_of(affine->rule, problem->channel.delay, false).width > GS_WIDEST_BLOCK)
        return NULL;
    const bool cancels = is_same_for_all(problem, affine, arena);
    const bool needs_no_load = cancels && affine->nonlinear_in_load == GS_NO_TERM &&
                               !(affine->rule->uses & GS_BIT(GS_GIVEN));
    if (!cancels && !is_regular(problem))
        return NULL;
    return build(problem, affine, needs_no_load ? 0 : *problem->weights->load,
                 gs_degree(problem->graph, 0), arena);
}
