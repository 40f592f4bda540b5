#include "compile/graph.h"

#include "step/lower.h"
#include "step/pairs.h"

#include <stdio.h>
#include <stdlib.h>

/* Longer code falls out of the processor's cache of decoded instructions. */
enum { MAX_FLOAT_TERMS = 1400, SUMS_IN_REGISTERS = 12, MAX_GAINS = 128 };

/* The different weights of a graph, each given by the first arc that has it. */
typedef struct {
    int32_t arc[MAX_GAINS + 1], count;
} gain_list;

static int32_t gain_of(const gain_list *gains, const gs_weights *weights, int32_t arc) {
    int32_t k = 0;
    while (k < gains->count && gs_weight(weights, gains->arc[k]) != gs_weight(weights, arc))
        k++;
    return k;
}

static gain_list list_gains(const gs_problem *problem) {
    gain_list gains = {{0}, 0};
    for (int32_t arc = 0; arc < problem->graph->arcs && gains.count <= MAX_GAINS; arc++)
        if (gain_of(&gains, problem->weights, arc) == gains.count)
            gains.arc[gains.count++] = arc;
    return gains;
}

static bool has_deaf_agent(const gs_graph *graph) {
    for (int32_t i = 0; i < graph->agents; i++)
        if (!gs_degree(graph, i))
            return true;
    return false;
}

bool gs_can_print_graph(const gs_batch *batch) {
    const gs_problem *problem = batch->problems;
    const uint32_t features = gs_features_of(batch);
    const bool has_sums = !(features & GS_BY_LINK) || features & GS_HELD_BY_SENDER;
    if (batch->parts > 1 || problem->graph->agents > GS_SMALL_GRAPH || !has_sums ||
        features & GS_SEQUENCE || gs_has_vectors(problem) || has_deaf_agent(problem->graph))
        return false;
    return features & GS_BYTES
               ? gs_fits_bytes(problem)
               : problem->graph->arcs <= MAX_FLOAT_TERMS && list_gains(problem).count <= MAX_GAINS;
}

/* Prints the agents' sums so that a pair of senders that several agents hear is added once; see
 * step/pairs.h. The variables that it prints start with `prefix`. */
typedef struct {
    FILE *out;
    const char *prefix;
    int32_t agents;
    const int32_t *gain; /* NULL, or [sender]: what each multiplies its message by */
    gs_pairs shared;
    bool printed[GS_SMALL_GRAPH + 1 + GS_MAX_PAIRS];
} pair_printer;

static void print_symbol(const pair_printer *p, int32_t symbol) {
    if (symbol < p->agents && !p->gain)
        fprintf(p->out, "GS_LEVEL(%d)", symbol);
    else
        fprintf(p->out, "%s%d", p->prefix, symbol);
}

/* A symbol is worked out just before its first use, so that few are held at a time. */
static void define_symbol(pair_printer *p, int32_t symbol) {
    if (p->printed[symbol] || (symbol < p->agents && !p->gain))
        return;
    p->printed[symbol] = true;
    if (symbol < p->agents) {
        fprintf(p->out, " GS_PAIR(%s%d, GS_GAIN(%d) * GS_LEVEL(%d))", p->prefix, symbol,
                p->gain[symbol], symbol);
        return;
    }
    const int32_t *pair = p->shared.pair[symbol - p->agents - 1];
    for (int k = 0; k < 2; k++)
        define_symbol(p, pair[k]);
    fprintf(p->out, " GS_PAIR(%s%d, ", p->prefix, symbol);
    for (int k = 0; k < 2; k++) {
        print_symbol(p, pair[k]);
        fputs(k ? ")" : " + ", p->out);
    }
}

/* Prints every agent's sum. `own_gain` is NULL, or [receiver]: the sum is then multiplied by that
 * gain, and added to what an earlier call has printed for the agent. */
static void print_shared_sums(pair_printer *p, const int32_t *own_gain) {
    gs_share_pairs(&p->shared, 1, 2);
    for (int32_t i = 0; i < p->agents; i++) {
        int32_t terms = 0;
        fputs(" \\\n   ", p->out);
        for (int32_t symbol = 0; symbol < p->shared.symbols; symbol++)
            if (p->shared.hearers[symbol] >> i & 1)
                define_symbol(p, symbol);
        if (own_gain)
            fprintf(p->out, " GS_ALSO_HEARD(%d, GS_GAIN(%d), ", i, own_gain[i]);
        else
            fprintf(p->out, " GS_HEARD(%d, ", i);
        for (int32_t symbol = 0; symbol < p->shared.symbols; symbol++)
            if (p->shared.hearers[symbol] >> i & 1) {
                fputs(terms++ ? " + " : "", p->out);
                print_symbol(p, symbol);
            }
        fputs(terms ? ")" : "GS_EMPTY_SUM)", p->out);
    }
}

static void print_equal_weights(const gs_graph *graph, FILE *out) {
    pair_printer p = {out, "pair", graph->agents};
    gs_list_hearers(&p.shared, graph);
    print_shared_sums(&p, NULL);
}

/* Under `metropolis` and its like, a link's weight is set by the degree of one of its ends. So it
 * is either the receiver's largest weight, or a weight that all such links of its sender have. The
 * links of the second kind are summed over weighted messages, and those of the first are weighted
 * after summing, so both can share pairs. For other weights this prints nothing, and returns
 * false. */
static bool print_agents_weights(const gs_problem *problem, const gain_list *gains, FILE *out) {
    const gs_graph *graph = problem->graph;
    const double *weight = problem->weights->of_arc;
    int32_t of_receiver[GS_SMALL_GRAPH] = {0}, of_sender[GS_SMALL_GRAPH] = {0};
    pair_printer receivers = {out, "pair", graph->agents},
                 senders = {
                     out, "weighed", graph->agents, of_sender, {.symbols = graph->agents + 1}};
    gs_list_hearers(&receivers.shared, graph);
    for (int32_t i = 0; i < graph->agents; i++) {
        int32_t largest = graph->first[i];
        for (int32_t arc = largest; arc < graph->first[i + 1]; arc++)
            largest = weight[arc] > weight[largest] ? arc : largest;
        of_receiver[i] = gain_of(gains, problem->weights, largest);
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const int32_t j = graph->sender[arc], gain = gain_of(gains, problem->weights, arc);
            if (gain == of_receiver[i])
                continue;
            if (senders.shared.hearers[j] && of_sender[j] != gain)
                return false;
            of_sender[j] = gain;
            senders.shared.hearers[j] |= GS_BIT(i);
            receivers.shared.hearers[j] ^= GS_BIT(i);
        }
    }
    print_shared_sums(&senders, NULL);
    print_shared_sums(&receivers, of_receiver);
    return true;
}

/* Prints the sums of receivers `first` to `end` - 1, sender by sender, so that each message is
 * loaded once. `gains` is NULL on a lossy channel, where every arc has a drawn gain of its own. */
static void print_block(const gs_problem *problem, const gain_list *gains, int32_t first,
                        int32_t end, FILE *out) {
    const gs_graph *graph = problem->graph;
    fputs(" \\\n    GS_BLOCK_BEGINS", out);
    for (int32_t i = first; i < end; i++)
        fprintf(out, " GS_OPEN(sum%d)", i);
    for (int32_t j = 0, terms = 0; j < graph->agents; j++)
        for (int32_t i = first, hearers = 0; i < end; i++) {
            const int32_t arc = gs_find_arc(graph, i, j);
            if (arc >= 0 && !hearers++)
                fprintf(out, " \\\n    GS_FROM(%d)", j);
            if (arc >= 0)
                fprintf(out, " GS_TO(sum%d, GS_GAIN(%d), %d)", i,
                        gains ? gain_of(gains, problem->weights, arc) : arc, terms++ % 2);
        }
    fputs(" \\\n   ", out);
    for (int32_t i = first; i < end; i++)
        fprintf(out, " GS_HEARD(%d, sum%d)", i, i);
}

static void print_floats(const gs_batch *batch, FILE *out) {
    const gs_problem *problem = batch->problems;
    const gain_list gains = list_gains(problem);
    const bool drawn = gs_features_of(batch) & GS_LOSSY,
               exact = !drawn && gs_sums_exactly(problem, batch->precision);
    const int64_t agents = problem->graph->agents, blocks = gs_ceil_div(agents, SUMS_IN_REGISTERS);
    if (exact && !problem->weights->of_arc)
        print_equal_weights(problem->graph, out);
    else if (!exact || !print_agents_weights(problem, &gains, out))
        for (int64_t k = 0; k < blocks; k++)
            print_block(problem, drawn ? NULL : &gains, (int32_t)(k * agents / blocks),
                        (int32_t)((k + 1) * agents / blocks), out);
    fputs("\n#define GS_GAIN_ARCS", out);
    for (int32_t k = 0; k < gains.count; k++)
        fprintf(out, " %d,", gains.arc[k]);
}

const char *gs_print_graph(const gs_batch *batch, gs_arena *arena) {
    const gs_graph *graph = batch->problems->graph;
    const bool bytes = gs_features_of(batch) & GS_BYTES;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (out) {
        fprintf(out, "#define GS_GRAPH_AGENTS %d\n#define GS_SUMS_BYTES %d\n#define GS_SUMS",
                graph->agents, bytes);
        if (bytes)
            print_equal_weights(graph, out);
        else
            print_floats(batch, out);
    }
    const bool printed = out && fclose(out) == 0;
    const char *kept = gs_format(arena, "%s\n", printed ? text : "");
    arena->failed |= !printed;
    free(text);
    return kept;
}
