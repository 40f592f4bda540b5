/* Positions: x y, or id x y, or columns that a header or graph.columns names. */
#include "input/formats.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static const double EARTH_RADIUS_KM = 6371.0088; /* the mean */

typedef struct {
    int32_t id, axis[3]; /* columns, or -1 */
    bool on_globe;       /* the axes are headed latitude and longitude, in this order */
} layout;

/* "x", "X (m)", "x_location" and "pos_x" all have the word x. */
static bool has_word(const char *heading, const char *words) {
    for (size_t length = 0; *heading; heading += length + !length) {
        char word[16] = "";
        for (length = 0; isalpha((unsigned char)heading[length]);)
            length++;
        if (length < sizeof word && gs_is_one_of(memcpy(word, heading, length), words))
            return true;
    }
    return false;
}

static const char LATITUDE[] = " lat latitude breite latitud ",
                  LONGITUDE[] = " lon lng long longitude longitud ";

/* Whether just one column has each of the first two names. */
static bool find_named(layout *columns, const gs_table *table, const char *const words[3]) {
    int found[3] = {0};
    for (int k = 0; k < 3; k++) {
        columns->axis[k] = -1;
        for (int32_t c = 0; table->header && c <= table->header->cells; c++)
            if (has_word(gs_heading(table, c), words[k]))
                columns->axis[k] = c, found[k]++;
    }
    return found[0] == 1 && found[1] == 1 && found[2] < 2 && columns->axis[0] != columns->axis[1];
}

static bool is_axis(const layout *columns, int32_t c) {
    return c == columns->axis[0] || c == columns->axis[1] || c == columns->axis[2];
}

/* Whether a column holds each whole number of some range once. */
static bool is_numbering(const gs_table *table, int32_t column) {
    int64_t low = INT64_MAX, high = INT64_MIN, id = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        if (!gs_parse_integer(gs_cell(row, column), &id))
            return false;
        low = GS_MIN(low, id);
        high = GS_MAX(high, id);
    }
    return high - low + 1 == table->rows;
}

static bool guess_axes(layout *columns, const gs_table *table, gs_context *context) {
    int32_t numeric[4], count = 0, cells = gs_usual_cells(table);
    for (int32_t c = 0; c < cells && count < 4; c++)
        if (gs_is_numeric(table, c) && !gs_is_index(table, c))
            numeric[count++] = c;
    const bool with_id = count == 3 && cells == 3;
    if (count != 2 && !with_id) {
        gs_ask(table, context,
               "it is unclear which of its %d columns are coordinates; head them x, y and perhaps "
               "z, or name them",
               cells);
        for (int32_t k = 0; k + 1 < count; k++)
            gs_offer(context, "graph.columns = [%d, %d]", numeric[k] + 1, numeric[k + 1] + 1);
        if (count > 2)
            gs_offer(context, "graph.columns = [%d, %d, %d]", numeric[count - 3] + 1,
                     numeric[count - 2] + 1, numeric[count - 1] + 1);
        return false;
    }
    *columns = (layout){-1, {numeric[with_id], numeric[with_id + 1], -1}};
    if (with_id && !is_numbering(table, 0) &&
        !has_word(gs_heading(table, 0), " id node name agent mote moteid sensor "))
        gs_note(context,
                "warning: %s: column 1 is taken as ids; if it is a coordinate, set graph.columns = "
                "[1, 2, 3], and else graph.columns = [2, 3]",
                table->path);
    return true;
}

static bool skip_preamble(const gs_recipe *recipe, gs_table *table, gs_context *context) {
    if (!gs_find_header(table, &recipe->file, "graph", context))
        return false;
    if (recipe->file.skip_rows >= 0 || table->header)
        return true;
    const gs_first_row verdict = gs_judge_numeric_row(table);
    if (verdict != GS_IS_DATA)
        gs_note(context,
                "warning: %s:%d: this row is taken as %s; if it is not, set graph.skip_rows = %d",
                table->path, table->row->line,
                verdict == GS_IS_HEADER ? "a header that pandas wrote"
                                        : "an agent, not as a header",
                verdict != GS_IS_HEADER);
    int64_t count = 0;
    gs_skip_rows(table,
                 verdict == GS_IS_HEADER ||
                     (table->row->cells == 1 && gs_parse_integer(table->row->cell[0], &count) &&
                      count == table->rows - 1 && count),
                 context);
    return true;
}

static bool lay_out(layout *columns, const gs_recipe *recipe, gs_table *table,
                    gs_context *context) {
    const int64_t named = recipe->file.columns.count;
    *columns = (layout){-1, {-1, -1, -1}};
    if (named == 1 || named > 3)
        return gs_refuse(context, "%s: graph.columns must name two coordinates, or three",
                         table->path);
    if (!skip_preamble(recipe, table, context))
        return false;
    gs_drop_totals(table, NULL, context);
    const char *const plane[] = {" x east easting ", " y north northing ", " z "},
                      *const globe[] = {LATITUDE, LONGITUDE, ""};
    if (named ? !gs_find_columns(table, &recipe->file, "graph", columns->axis, context)
              : !(recipe->radius_km == 0 && find_named(columns, table, plane)) &&
                    !find_named(columns, table, globe) && !guess_axes(columns, table, context))
        return false;
    if (has_word(gs_heading(table, columns->axis[1]), LATITUDE))
        *columns = (layout){-1, {columns->axis[1], columns->axis[0], columns->axis[2]}};
    columns->on_globe = has_word(gs_heading(table, columns->axis[0]), LATITUDE);
    columns->id = gs_column_headed(
        table, " id node nodeid name agent mote moteid sensor sensorid label station ");
    for (int32_t c = 0, cells = gs_usual_cells(table); columns->id < 0 && c < cells; c++)
        if (!is_axis(columns, c) && (c == 0 || (cells == 3 && !gs_is_numeric(table, c))))
            columns->id = c;
    if (columns->on_globe && recipe->radius_km == 0)
        gs_note(context,
                "warning: %s has latitudes and longitudes, and graph.radius is taken in degrees on "
                "a plane; for kilometres on the globe, set graph.radius_km instead",
                table->path);
    if (!columns->on_globe && recipe->radius_km > 0 && !named)
        gs_note(context,
                "warning: %s: column %d is taken as the latitude and %d as the longitude; "
                "graph.columns names them in that order",
                table->path, columns->axis[0] + 1, columns->axis[1] + 1);
    return true;
}

/* A distance along the globe grows with the chord through it. */
static bool put_on_globe(double *point, const gs_table *table, const gs_row *row,
                         gs_context *context) {
    const double latitude = point[0] * M_PI / 180, longitude = point[1] * M_PI / 180;
    if (fabs(point[0]) > 90 || fabs(point[1]) > 360)
        return gs_refuse(context,
                         "%s:%d: (%g, %g) is no latitude and longitude in degrees; name those two "
                         "in graph.columns, or use graph.radius",
                         table->path, row->line, point[0], point[1]);
    point[0] = EARTH_RADIUS_KM * cos(latitude) * sin(longitude);
    point[1] = EARTH_RADIUS_KM * sin(latitude);
    point[2] = EARTH_RADIUS_KM * cos(latitude) * cos(longitude);
    return true;
}

static bool add_id(gs_links *links, const gs_table *table, const gs_row *row, int32_t column,
                   gs_context *context) {
    double number = 0;
    const char *id = gs_cell(row, column);
    const int32_t agent = gs_add_agent(links, id, context);
    return (agent == row - table->row && *id &&
            !(gs_parse_real(id, &number) && number != floor(number))) ||
           (agent >= 0 &&
            gs_refuse(
                context,
                "%s:%d: the id \"%.40s\" is empty, repeated or a fraction; give each agent its "
                "own, or head three coordinates x, y and z, or set graph.columns = [1, 2, 3]",
                table->path, row->line, id));
}

bool gs_read_positions(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context) {
    gs_arena *arena = &links->arena;
    layout columns;
    if (!lay_out(&columns, recipe, table, context) ||
        !gs_check_size((double)table->rows, 0, context))
        return false;
    double(*point)[3] = gs_allocate(arena, (size_t)table->rows, sizeof *point);
    if (!point)
        return gs_no_memory(context);
    const int32_t widest = GS_MAX(gs_usual_cells(table), table->header ? table->header->cells : 0);
    for (int32_t r = 0; r < table->rows; r++) {
        const gs_row *row = &table->row[r];
        if (row->cells > widest)
            return gs_refuse(context,
                             "%s:%d: this row has %d fields where the others have %d; put quotes "
                             "around a name or a number that holds the separator",
                             table->path, row->line, row->cells, widest);
        for (int k = 0; k < 3; k++)
            if (columns.axis[k] >= 0 &&
                !gs_cell_real(table, row, columns.axis[k], &point[r][k], context))
                return false;
        if ((recipe->radius_km > 0 && !put_on_globe(point[r], table, row, context)) ||
            (columns.id >= 0 && !add_id(links, table, row, columns.id, context)))
            return false;
    }
    links->agents = (int32_t)table->rows;
    links->layout = gs_format(
        arena, "positions in %s and %s%s%s%s%s", gs_column_text(table, columns.axis[0], arena),
        gs_column_text(table, columns.axis[1], arena), columns.axis[2] < 0 ? "" : " and ",
        columns.axis[2] < 0 ? "" : gs_column_text(table, columns.axis[2], arena),
        columns.id < 0 ? "" : ", with ids in ",
        columns.id < 0 ? "" : gs_column_text(table, columns.id, arena));
    const double radius =
        recipe->radius_km > 0
            ? 2 * EARTH_RADIUS_KM * sin(fmin(recipe->radius_km / EARTH_RADIUS_KM, M_PI) / 2)
            : recipe->radius;
    return gs_link_nearby(links, (const double(*)[3])point, radius, context);
}
