/* A region's border as a curve, by marching squares. The corners of a square are the middles of
 * four cells, and the curve crosses a side where the results folder says that it does. Places here
 * count cells, so the map's frame lies half a cell beyond the outer middles. */
#include "figures/plane.h"

#include <string.h>

typedef struct {
    double x, y;
} place;

typedef struct {
    int32_t x, y;
} corner;

typedef struct {
    const gs_plane *map;
    gs_region region;
    place (*piece)[2];        /* each has the region on its left */
    int32_t *next, *previous; /* [piece]: those that it is joined to, or -1 */
    bool *written;
    int32_t pieces;
} outline;

/* With several instances, every curve errs on the safe side: growth begins with the first that
 * grows, and a condition holds where it holds for all. */
static bool is_inside(const outline *it, corner at) {
    static const char *const tests[GS_REGIONS][2] = {[GS_GROWTH] = {"outcome", "grows"},
                                                     [GS_CLAIM] = {"condition_ok", "true"},
                                                     [GS_THEOREM] = {"guarantee", "exact"}};
    const gs_view_point *point = gs_cell_at(it->map, at.x, at.y);
    const gs_view *view = it->map->figures->view;
    int32_t rows = 0;
    for (int32_t k = 0; point && k < point->rows; k++)
        rows += gs_reads(view, point->row + (size_t)k, tests[it->region][0], tests[it->region][1]);
    return rows > 0 && (it->region == GS_GROWTH || rows == point->rows);
}

/* How far the region reaches from a corner toward its neighbour, as a share of the way. */
static double reach_of(const outline *it, corner inside, corner outside) {
    const gs_view *view = it->map->figures->view;
    const gs_view_point *from = gs_cell_at(it->map, inside.x, inside.y),
                        *to = gs_cell_at(it->map, outside.x, outside.y);
    const bool across = inside.x != outside.x;
    const gs_axis *axis = across ? &it->map->x : &it->map->y;
    const double a = gs_place_on(axis, across ? inside.x : inside.y),
                 b = gs_place_on(axis, across ? outside.x : outside.y);
    double reach = NAN;
    for (int32_t k = 0; to && k < GS_MIN(from->rows, to->rows); k++) {
        const double value =
            gs_border_between(&view->borders, it->region,
                              (int32_t)gs_rows_number(view->rows, from->row + k, "config"),
                              (int32_t)gs_rows_number(view->rows, to->row + k, "config"));
        const double own = axis->logarithmic ? log(value / a) / log(b / a) : (value - a) / (b - a);
        reach = it->region == GS_GROWTH ? fmax(reach, own) : fmin(reach, own);
    }
    return isnan(reach) ? 0.5 : fmin(fmax(reach, 1e-3), 1 - 1e-3);
}

static place crossing(const outline *it, corner inside, corner outside) {
    const double reach = reach_of(it, inside, outside);
    return (place){inside.x + reach * (outside.x - inside.x),
                   inside.y + reach * (outside.y - inside.y)};
}

/* Going round a square against the clock, a piece begins where the region is left, and ends where
 * it was last entered. */
static void add_square(outline *it, int32_t x, int32_t y) {
    const corner round[] = {{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}};
    bool inside[4];
    for (int k = 0; k < 4; k++)
        inside[k] = is_inside(it, round[k]);
    for (int left = 0; left < 4; left++) {
        if (!inside[left] || inside[(left + 1) % 4])
            continue;
        int entered = left;
        while (inside[(entered + 3) % 4])
            entered = (entered + 3) % 4;
        if (it->piece) {
            it->piece[it->pieces][0] = crossing(it, round[left], round[(left + 1) % 4]);
            it->piece[it->pieces][1] = crossing(it, round[entered], round[(entered + 3) % 4]);
        }
        it->pieces++;
    }
}

/* Without room for the pieces, it only counts them. */
static void add_squares(outline *it) {
    it->pieces = 0;
    for (int32_t y = 0; y + 1 < it->map->y.values.count; y++)
        for (int32_t x = 0; x + 1 < it->map->x.values.count; x++)
            add_square(it, x, y);
}

/* The squares came row by row, so a piece's successor is within two rows of it. */
static void join_pieces(outline *it) {
    const int32_t reach = 4 * it->map->x.values.count;
    for (int32_t k = 0; k < it->pieces; k++)
        it->next[k] = it->previous[k] = -1;
    for (int32_t k = 0; k < it->pieces; k++) {
        const place end = it->piece[k][1];
        for (int32_t other = GS_MAX(0, k - reach); other < GS_MIN(it->pieces, k + reach); other++)
            if (it->piece[other][0].x == end.x && it->piece[other][0].y == end.y) {
                it->next[k] = other;
                it->previous[other] = k;
            }
    }
}

/* Carries a piece on from `to`, which lies on an outer row or column of middles, to the frame. */
static place at_frame(const gs_plane *map, place from, place to) {
    const bool at_side = to.x == 0 || to.x == map->x.values.count - 1;
    const double outward = at_side ? fabs(to.x - from.x) : fabs(to.y - from.y);
    const double share = 0.5 / fmax(outward, 1e-3);
    return (place){to.x + share * (to.x - from.x), to.y + share * (to.y - from.y)};
}

static void write_place(const gs_plane *map, place at, FILE *script, gs_legend *legend) {
    const double x = gs_share_of(&map->x, at.x), y = gs_share_of(&map->y, at.y);
    gs_plot_number(script, gs_place_on(&map->x, at.x));
    gs_plot_number(script, gs_place_on(&map->y, at.y));
    fputc('\n', script);
    gs_avoid(legend, x, y, x, y);
}

static double cross(place a, place b) {
    return a.x * b.y - a.y * b.x;
}

static place span_of(const outline *it, int32_t piece) {
    const place *ends = it->piece[piece];
    return (place){ends[1].x - ends[0].x, ends[1].y - ends[0].y};
}

static double turn_between(const outline *it, int32_t one, int32_t other) {
    const place a = span_of(it, one), b = span_of(it, other);
    return fabs(atan2(cross(a, b), a.x * b.x + a.y * b.y));
}

static int32_t step_from(const int32_t *link, int32_t piece) {
    return piece < 0 ? -1 : link[piece];
}

/* A piece that joins two nearly straight stretches at an angle has cut off their corner. Returns
 * where the stretches meet, or NaN. */
static place lost_corner(const outline *it, int32_t piece) {
    const place none = {NAN, NAN};
    const int32_t before = it->previous[piece], after = it->next[piece],
                  first = step_from(it->previous, before), last = step_from(it->next, after);
    if (first < 0 || last < 0)
        return none;
    const double turn = turn_between(it, before, after);
    if (turn < 0.3 || turn_between(it, first, before) + turn_between(it, after, last) > turn / 5)
        return none;
    const place from = it->piece[piece][0], in = span_of(it, before), out = span_of(it, after),
                gap = span_of(it, piece);
    const double onward = cross(gap, out) / cross(in, out), back = cross(in, gap) / cross(in, out);
    const bool near = onward >= 0 && back >= 0 && onward * hypot(in.x, in.y) < 2.5;
    return near ? (place){from.x + onward * in.x, from.y + onward * in.y} : none;
}

static void write_curve(outline *it, int32_t first, FILE *script, gs_legend *legend) {
    const gs_plane *map = it->map;
    if (it->previous[first] < 0)
        write_place(map, at_frame(map, it->piece[first][1], it->piece[first][0]), script, legend);
    write_place(map, it->piece[first][0], script, legend);
    for (int32_t k = first; k >= 0 && !it->written[k]; k = it->next[k]) {
        const place tip = lost_corner(it, k);
        if (!isnan(tip.x))
            write_place(map, tip, script, legend);
        write_place(map, it->piece[k][1], script, legend);
        if (it->next[k] < 0)
            write_place(map, at_frame(map, it->piece[k][0], it->piece[k][1]), script, legend);
        it->written[k] = true;
    }
    fputc('\n', script);
}

/* Short strokes from a curve into the region show which side that is on. Their lengths here are
 * shares of the map. */
static void write_ticks(outline *it, int32_t first, FILE *script, gs_legend *legend) {
    const double length = 0.016, spacing = 0.05;
    const place size = {it->map->x.values.count, it->map->y.values.count};
    double ahead = spacing / 2; /* of the piece's start, where the next one is due */
    for (int32_t k = first; k >= 0 && !it->written[k]; k = it->next[k]) {
        const place from = it->piece[k][0], span = span_of(it, k);
        const place share = {span.x / size.x, span.y / size.y};
        const double piece = hypot(share.x, share.y);
        const int ticks = (int)ceil((piece - ahead) / spacing);
        for (int tick = 0; tick < ticks && isnan(lost_corner(it, k).x); tick++) {
            const double along = (ahead + tick * spacing) / piece;
            const place foot = {from.x + along * span.x, from.y + along * span.y},
                        tip = {foot.x - length * size.x * share.y / piece,
                               foot.y + length * size.y * share.x / piece};
            write_place(it->map, foot, script, legend);
            write_place(it->map, tip, script, legend);
            fputc('\n', script);
        }
        ahead += ticks * spacing - piece;
        it->written[k] = true;
    }
}

/* Open curves are written from their first piece, and closed ones from any. */
static void write_block(outline *it, const char *suffix,
                        void (*write)(outline *, int32_t, FILE *, gs_legend *), FILE *script,
                        gs_legend *legend) {
    memset(it->written, 0, (size_t)it->pieces * sizeof *it->written);
    fprintf(script, "$%s%s << END\n", gs_region_names[it->region], suffix);
    for (int closed = 0; closed < 2; closed++)
        for (int32_t k = 0; k < it->pieces; k++)
            if (!it->written[k] && (closed || it->previous[k] < 0))
                write(it, k, script, legend);
    fputs("END\n", script);
}

bool gs_write_outline(const gs_plane *map, gs_region region, FILE *script, gs_legend *legend) {
    gs_arena *arena = &map->figures->view->arena;
    outline it = {.map = map, .region = region};
    add_squares(&it);
    it.piece = gs_allocate(arena, (size_t)it.pieces, sizeof *it.piece);
    it.next = gs_new(arena, int32_t, (size_t)it.pieces);
    it.previous = gs_new(arena, int32_t, (size_t)it.pieces);
    it.written = gs_new(arena, bool, (size_t)it.pieces);
    if (!it.pieces || arena->failed)
        return false;
    add_squares(&it);
    join_pieces(&it);
    write_block(&it, "", write_curve, script, legend);
    write_block(&it, "_side", write_ticks, script, legend);
    return true;
}
