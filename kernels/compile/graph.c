#include "compile/graph.h"

#include "step/lower.h"
#include "step/pairs.h"

#include <stdio.h>
#include <stdlib.h>

/* Longer code falls out of the processor's cache of decoded instructions. */
enum { MAX_FLOAT_TERMS = 1400, SUMS_IN_REGISTERS = 12, MAX_GAINS = 128 };

/* The first arc of each different weight. */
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

bool gs_can_print_graph(const gs_batch *batch) {
    const gs_problem *problem = batch->problems;
    const uint32_t features = gs_features_of(batch);
    if (batch->parts > 1 || problem->graph->agents > GS_SMALL_GRAPH ||
        features & (GS_BY_LINK | GS_LOSSY))
        return false;
    return features & GS_BYTES
               ? gs_fits_bytes(problem)
               : problem->graph->arcs * gs_message_count(problem) <= MAX_FLOAT_TERMS &&
                     gs_message_count(problem) <= 4 && list_gains(problem).count <= MAX_GAINS;
}

typedef struct {
    gs_pairs shared;
    bool printed[GS_MAX_PAIRS];
    int32_t agents;
    FILE *out;
} byte_printer;

static void print_symbol(const byte_printer *p, int32_t symbol) {
    if (symbol < p->agents)
        fprintf(p->out, "GS_LEVEL(%d)", symbol);
    else
        fprintf(p->out, "pair%d", symbol - p->agents - 1);
}

/* A pair is added just before its first use, so that few are held at a time. */
static void print_pair(byte_printer *p, int32_t symbol) {
    const int32_t pair = symbol - p->agents - 1;
    if (pair < 0 || p->printed[pair])
        return;
    p->printed[pair] = true;
    for (int k = 0; k < 2; k++)
        print_pair(p, p->shared.pair[pair][k]);
    fprintf(p->out, " GS_PAIR(pair%d, ", pair);
    for (int k = 0; k < 2; k++) {
        print_symbol(p, p->shared.pair[pair][k]);
        fputs(k ? ")" : " + ", p->out);
    }
}

static void print_levels(const gs_graph *graph, FILE *out) {
    byte_printer p = {.agents = graph->agents, .out = out};
    gs_share_pairs(&p.shared, graph, 1, 2);
    for (int32_t i = 0; i < graph->agents; i++) {
        fputs(" \\\n   ", out);
        for (int32_t symbol = 0; symbol < p.shared.symbols; symbol++)
            if (p.shared.hearers[symbol] >> i & 1)
                print_pair(&p, symbol);
        fprintf(out, " GS_HEARD(%d", i);
        for (int32_t symbol = 0, terms = 0; symbol < p.shared.symbols; symbol++)
            if (p.shared.hearers[symbol] >> i & 1) {
                fputs(terms++ ? " + " : ", ", out);
                print_symbol(&p, symbol);
            }
        fputc(')', out);
    }
}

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
                fprintf(out, " GS_TO(sum%d, %d, %d)", i, gain_of(gains, problem->weights, arc),
                        terms++ % 2);
        }
    fputs(" \\\n   ", out);
    for (int32_t i = first; i < end; i++)
        fprintf(out, " GS_HEARD(%d, sum%d)", i, i);
}

static void print_floats(const gs_problem *problem, FILE *out) {
    const gain_list gains = list_gains(problem);
    const int64_t agents = problem->graph->agents,
                  blocks = gs_ceil_div(agents, SUMS_IN_REGISTERS / gs_message_count(problem));
    for (int64_t k = 0; k < blocks; k++)
        print_block(problem, &gains, (int32_t)(k * agents / blocks),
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
            print_levels(graph, out);
        else
            print_floats(batch->problems, out);
    }
    const bool printed = out && fclose(out) == 0;
    const char *kept = gs_format(arena, "%s\n", printed ? text : "");
    arena->failed |= !printed;
    free(text);
    return kept;
}
