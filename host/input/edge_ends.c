/* Which two columns are a link's ends, where no heading says so.
 *
 * The ends of links are drawn from one set of agents, so their two columns share many values and
 * seldom agree within a row. Times, line numbers and weights do neither. */
#include "base/digest.h"
#include "input/formats.h"

#include <math.h>
#include <string.h>

enum { MAX_COLUMNS = 8 };

typedef struct {
    bool ids; /* it has no fraction and no gap */
    bool constant, counts, rises;
    uint64_t *seen; /* a bit for the hash of each value */
} column_facts;

typedef struct {
    const gs_table *table;
    column_facts column[MAX_COLUMNS];
    int32_t columns, time;
    size_t words; /* of each `seen` */
} survey;

static void survey_column(const survey *all, int32_t c, column_facts *facts) {
    const gs_table *table = all->table;
    int64_t id = 0, before = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows && facts->ids;
         before = id, row++) {
        const char *cell = gs_cell(row, c);
        double real = 0;
        const bool whole = gs_parse_integer(cell, &id), first = row == table->row;
        const uint64_t hash =
            whole ? (uint64_t)id * 0x9E3779B97F4A7C15U >> 24 : gs_hash(cell, strlen(cell));
        facts->ids = *cell && (whole || !strpbrk(cell, ".,") || !gs_parse_real(cell, &real));

        facts->constant &= first || (whole ? id == before : !strcmp(cell, gs_cell(row - 1, c)));
        facts->counts &= whole && (first || id == before + 1);
        facts->rises &= whole && (first || id >= before);
        facts->seen[hash / 64 & (all->words - 1)] |= 1ULL << hash % 64;
    }
}

/* The share of two columns' values that both have. */
static double overlap(const survey *all, int32_t a, int32_t b) {
    int64_t both = 0, either = 0;
    if (!all->column[a].ids || !all->column[b].ids)
        return -1;
    for (size_t k = 0; k < all->words; k++) {
        both += __builtin_popcountll(all->column[a].seen[k] & all->column[b].seen[k]);
        either += __builtin_popcountll(all->column[a].seen[k] | all->column[b].seen[k]);
    }
    return (double)both / (double)either;
}

static int64_t loops(const gs_table *table, int32_t a, int32_t b) {
    int64_t count = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++)
        count += !strcmp(gs_cell(row, a), gs_cell(row, b));
    return count;
}

/* An arrow, a tag, an index or a time is no end, if two other columns can be. */
static bool is_no_end(const survey *all, int32_t c) {
    const column_facts *facts = &all->column[c];
    const char *cell = gs_cell(all->table->row, c);
    const bool arrow = !cell[strspn(cell, "-<>=:~")] || !strcmp(cell, "→") || !strcmp(cell, "↔");
    return c == all->time || (facts->ids && facts->constant && arrow) ||
           gs_is_index(all->table, c) || gs_is_time_heading(gs_heading(all->table, c));
}

static bool ask_for_ends(const survey *all, const gs_edge_layout *first, int32_t a, int32_t b,
                         gs_context *context) {
    gs_ask(all->table, context,
           "it is unclear which two columns are the ends of a link; say which");
    gs_offer(context, "graph.columns = [%d, %d]   # these share the most agents", a + 1, b + 1);
    if (all->column[first->from].counts && a != first->to && first->to + 1 < all->columns)
        gs_offer(context, "graph.columns = [%d, %d]   # if column %d numbers the rows",
                 first->to + 1, first->to + 2, first->from + 1);
    gs_offer(context, "graph.columns = [%d, %d]", first->from + 1, first->to + 1);
    return false;
}

/* The first two candidates stand, unless another pair explains the file as well or better. */
static bool weigh_pairs(const survey *all, const gs_edge_layout *layout, gs_context *context) {
    const gs_table *table = all->table;
    const double own = overlap(all, layout->from, layout->to);
    double best = -1;
    int32_t a = 0, b = 0;
    for (int32_t one = 0; one < all->columns; one++)
        for (int32_t other = one + 1; other < all->columns; other++) {
            const bool rival = (one != layout->from || other != layout->to) &&
                               !is_no_end(all, one) && !is_no_end(all, other) &&
                               !all->column[other].constant;
            const double shared = rival ? overlap(all, one, other) : -1;
            if (shared > best && shared >= (own < 0 ? 0 : 0.2) &&
                loops(table, one, other) <=
                    loops(table, layout->from, layout->to) + table->rows / 50) {
                best = shared;
                a = one;
                b = other;
            }
        }
    const column_facts *first = &all->column[layout->from];
    if (best < 0 || (own >= 0 && table->rows < 4))
        return true;
    const bool after_first = a > layout->from || (all->columns > 3 && first->counts),
               numbers_rows = first->counts && !all->column[layout->to].counts && own < 0.99;
    if (best > 2 * own || (after_first && (numbers_rows || (first->rises && best > own &&
                                                            loops(table, layout->from, layout->to) >
                                                                loops(table, a, b)))))
        return ask_for_ends(all, layout, a, b, context);
    if (best >= own || (after_first && first->rises && best > 0.75 * own))
        gs_note(context,
                "warning: %s: columns %d and %d are taken as the ends of a link, though %d and %d "
                "could be; say so with graph.columns = [%d, %d]",
                table->path, layout->from + 1, layout->to + 1, a + 1, b + 1, layout->from + 1,
                layout->to + 1);
    return true;
}

static bool is_zeros_and_ones(const gs_table *table, int32_t column) {
    int64_t value = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++)
        if (!(gs_parse_integer(gs_cell(row, column), &value) && value >= -1 && value <= 1) &&
            !gs_is_one_of(gs_cell(row, column), " true false "))
            return false;
    return true;
}

/* The first columns of a broken matrix hold a couple of numbers, or weights. */
static bool rule_out_matrix(const survey *all, const gs_edge_layout *layout, gs_context *context) {
    const gs_table *table = all->table;
    const int32_t cells = gs_usual_cells(table);
    const gs_row *last = &table->row[table->rows - 1];
    const bool fractions = (!all->column[layout->from].ids || !all->column[layout->to].ids) &&
                           *gs_cell(last, layout->to) && gs_is_numeric(table, layout->to);
    bool gaps = false;
    for (const gs_row *row = table->row; fractions && row <= last; row++)
        gaps |= !*gs_cell(row, layout->from) || !*gs_cell(row, layout->to);
    if (!(fractions && !gaps) &&
        !(table->rows > 2 && cells > 2 && is_zeros_and_ones(table, layout->to) &&
          (is_zeros_and_ones(table, layout->from) ||
           (cells > 3 && is_zeros_and_ones(table, layout->to + 1) &&
            !all->column[layout->to].constant))))
        return true;
    gs_ask(table, context,
           "this looks like an adjacency matrix or like positions, but its %lld rows and %d "
           "columns are no square of numbers; mend it, or say what it is",
           (long long)table->rows, cells);
    gs_offer(context, "graph.format = \"edges\"   # links, whatever their ids look like");
    gs_offer(context, "graph.kind = \"positions\"   # with graph.radius");
    return false;
}

bool gs_find_edge_ends(gs_edge_layout *layout, const gs_recipe *recipe, const gs_table *table,
                       gs_arena *arena, gs_context *context) {
    survey all = {table, .columns = GS_MAX(2, GS_MIN(gs_usual_cells(table), MAX_COLUMNS)),
                  .time = layout->time, .words = 1024};
    while (all.columns > 2 && 4 * all.words < (size_t)table->rows)
        all.words *= 2;
    for (int32_t c = 0; c < all.columns; c++) {
        all.column[c] = (column_facts){true, true, true, true, gs_new(arena, uint64_t, all.words)};
        if (arena->failed)
            return gs_no_memory(context);
        survey_column(&all, c, &all.column[c]);
    }
    int32_t ends[2] = {0, 1}, found = 0;
    for (int32_t c = 0; c < all.columns && found < 2; c++)
        if (!is_no_end(&all, c))
            ends[found++] = c;
    layout->from = found == 2 ? ends[0] : 0;
    layout->to = found == 2 ? ends[1] : 1;
    if (layout->to == 2 &&
        (!strcmp(gs_cell(table->row, 1), "<-") || !strcmp(gs_cell(table->row, 1), "<=")))
        *layout = (gs_edge_layout){2, 0, -1, .declared = layout->declared, .time = layout->time};
    return !layout->guessed || (weigh_pairs(&all, layout, context) &&
                                (recipe->format == GS_EDGE_LIST || layout->time >= 0 ||
                                 rule_out_matrix(&all, layout, context)));
}
