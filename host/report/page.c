/* report.html: the files of page/ around the folder's data. */
#include "report/json.h"
#include "report/view.h"

#include <math.h>
#include <string.h>

/* The build embeds these. */
extern const unsigned char gs_page_html[], gs_page_css[], gs_page_script[];

enum { MAX_POINTS = 2500000 };

/* Inside a script element only "<" can end the data, and in JSON it occurs only in strings. */
static int write_escaped(const char *json, size_t size, void *file) {
    for (size_t k = 0; k < size; k++)
        if (json[k] == '<')
            fputs("\\u003c", file);
        else
            fputc(json[k], file);
    return 0;
}

static void write_json(FILE *file, json_t *value) {
    json_dump_callback(value, write_escaped, file, JSON_COMPACT | JSON_ENCODE_ANY);
    json_decref(value);
}

/* A column is its distinct texts and an index for each row or, for measurements, its numbers. */
static void write_column(const gs_view *view, const char *name, FILE *file) {
    gs_names distinct = {0};
    bool listed = gs_key_index(name) >= 0;
    for (size_t row = 0; row < view->count && !listed; row++)
        listed =
            *gs_rows_text(view->rows, row, name) && isnan(gs_rows_number(view->rows, row, name));
    fputs(listed ? "{\"index\":[" : "{\"numbers\":[", file);
    for (size_t row = 0; row < view->count; row++) {
        const double value = listed ? gs_names_add(&distinct, gs_rows_text(view->rows, row, name))
                                    : gs_rows_number(view->rows, row, name);
        fputs(row ? "," : "", file);
        if (isfinite(value))
            fprintf(file,
                    value == floor(value) && fabs(value) < 1e15 ? "%.0f"
                    : strcmp(name, "rho")                       ? "%.5g"
                                                                : "%.10g",
                    value);
        else
            fputs(isnan(value) ? "null" : value > 0 ? "1e999" : "-1e999", file);
    }
    json_t *texts = json_array();
    for (int32_t k = 0; k < distinct.count; k++)
        json_array_append_new(texts, gs_json_text(distinct.name[k]));
    fputs("],\"texts\":", file);
    write_json(file, texts);
    fputc('}', file);
    gs_names_free(&distinct);
}

/* Three characters of 64 each hold log10(value) on [-32, 32); 0 means none. */
static void write_code(FILE *file, double value) {
    const int code = value > 0 && isfinite(value)
                         ? (int)fmin(fmax(round((log10(value) + 32) * 4096), 1), 262143)
                         : 0;
    for (int shift = 12; shift >= 0; shift -= 6)
        fputc('?' + (code >> shift & 63), file);
}

static bool same_times(const gs_view *view, size_t row) {
    const size_t *first = view->first_point + row;
    return row && first[1] > first[0] && first[1] - first[0] == first[0] - first[-1] &&
           view->points[first[1] - 1].t == view->points[first[0] - 1].t;
}

/* A line for each row: its times, unless they are the row above's, a space, and its codes. The
 * page decodes a line only when it is clicked. A huge sweep keeps every few times only. */
static void write_curves(const gs_view *view, FILE *file) {
    const size_t every = (size_t)GS_MAX(
        1, GS_MIN(5, gs_ceil_div((int64_t)view->first_point[view->count], MAX_POINTS)));
    for (size_t row = 0; row < view->count; row++) {
        const size_t first = view->first_point[row], end = view->first_point[row + 1];
        for (int codes = same_times(view, row); codes < 2; codes++) {
            fputs(codes ? " " : "", file);
            for (size_t at = first; at < end; at++) {
                const gs_curve_point *p = &view->points[at];
                if ((end - 1 - at) % every || p->t == 0)
                    continue;
                if (!codes)
                    fprintf(file, "%.0f,", p->t);
                for (int k = 0; k < 3 * codes; k++)
                    write_code(file, k == 0 ? p->error : k == 1 ? p->sem : p->theory);
            }
        }
        fputc('\n', file);
    }
}

bool gs_write_page(gs_view *view, gs_folder *folder, gs_context *context) {
    FILE *file = gs_folder_draft(folder, "report.html", context);
    if (!file)
        return false;
    const char *sentences[GS_MAX_WARNINGS];
    json_t *warnings = json_array();
    for (int k = 0, count = gs_view_warnings(view, sentences); k < count; k++)
        json_array_append_new(warnings, json_string(sentences[k]));
    fprintf(file, "%s<style>\n%s</style>\n<script id=\"data\" type=\"application/json\">{\"run\":",
            gs_page_html, gs_page_css);
    write_escaped(view->record.json, strlen(view->record.json), file);
    fputs(",\"warnings\":", file);
    write_json(file, warnings);
    fprintf(file, ",\"rows\":%zu,\"columns\":{", view->count);
    for (int32_t c = 0; c < view->rows->columns.count; c++) {
        fputs(c ? ",\n" : "\n", file);
        write_json(file, gs_json_text(view->rows->columns.name[c]));
        fputc(':', file);
        write_column(view, view->rows->columns.name[c], file);
    }
    fputs("}}</script>\n<script id=\"curves\" type=\"text/plain\">", file);
    write_curves(view, file);
    fprintf(file, "</script>\n<script>\n\"use strict\";\n%s</script>\n", gs_page_script);
    return gs_folder_commit(folder, "report.html", file, true, context);
}
