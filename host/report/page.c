#include "report/page.h"

#include "base/embedded.h"
#include "report/verdict.h"
#include "view/curve_file.h"
#include "view/json.h"

#include <string.h>

/* The files of page/. */
extern const gs_embedded gs_page_files[];

enum { CURVES_IN_FULL = 50000 };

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
    json_dump_callback(value, write_escaped, file,
                       JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(9));
    json_decref(value);
}

/* A column is its distinct texts and an index for each row or, for measurements, its numbers. */
static void write_column(const gs_view *view, const char *name, FILE *file) {
    const bool is_near_one = !strcmp(name, "rho") || !strncmp(name, "rate", 4);
    gs_names distinct = {0};
    bool listed = !strcmp(name, "method") || !strcmp(name, "variant");
    for (int k = 0; k < view->record.axis_count; k++)
        listed |= !strcmp(name, view->record.axes[k]);
    for (size_t row = 0; row < view->count && !listed; row++)
        listed =
            *gs_rows_text(view->rows, row, name) && isnan(gs_rows_number(view->rows, row, name));
    fputs(listed ? "{\"index\":[" : "{\"numbers\":[", file);
    for (size_t row = 0; row < view->count; row++) {
        const double value = listed ? gs_names_add(&distinct, gs_rows_text(view->rows, row, name))
                                    : gs_rows_number(view->rows, row, name);
        fputs(row ? "," : "", file);
        char text[40];
        if (isfinite(value))
            *gs_put_real(text, value,
                         value == floor(value) && fabs(value) < 1e15 ? 15
                         : is_near_one                               ? 10
                                                                     : 5) = '\0';
        fputs(isfinite(value) ? text
              : isnan(value)  ? "null"
              : value > 0     ? "1e999"
                              : "-1e999",
              file);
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
        fputc_unlocked('?' + (code >> shift & 63), file);
}

/* A line for each row: its times, unless they are the row above's, a space, and its codes. The
 * page decodes a line only when it is clicked. A huge sweep keeps every few times only. */
static bool write_curves(gs_view *view, FILE *file, gs_context *context) {
    const int every = (int)GS_MAX(1, GS_MIN(8, gs_ceil_div((int64_t)view->count, CURVES_IN_FULL)));
    gs_curve_file *curves = gs_open_curves(view->folder, &view->arena, context);
    double last_time = 0;
    bool ok = curves != NULL;
    for (size_t row = 0, last_count = 0; ok && row < view->count; row++) {
        ok = gs_read_curve(curves, (int64_t)gs_rows_number(view->rows, row, "config"), context);
        const int count = curves->count, first = count > 1 ? 1 + (count - 2) % every : count;
        for (int at = first;
             at < count && ((size_t)count != last_count || curves->t[count - 1] != last_time);
             at += every)
            fprintf(file, "%.0f,", curves->t[at]);
        fputc(' ', file);
        for (int at = first; at < count; at += every) {
            const gs_measure ace = gs_measure_of(&curves->errors[at], GS_SHOW_ACE),
                             rms = gs_measure_of(&curves->errors[at], GS_SHOW_RMS);
            const double values[] = {ace.value, ace.sem, rms.value, rms.theory};
            for (size_t k = 0; k < GS_COUNT(values); k++)
                write_code(file, values[k]);
        }
        fputc('\n', file);
        last_count = (size_t)count;
        last_time = count ? curves->t[count - 1] : 0;
    }
    gs_close_curves(curves);
    return ok;
}

static void write_warnings(const void *view, FILE *out) {
    gs_write_warnings(view, out);
}

static void write_verdict(const void *view, FILE *out) {
    gs_write_verdict((gs_view *)view, out);
}

/* The methods that the theorem speaks of, as the names in an object. */
static json_t *covered_methods(const gs_view *view) {
    json_t *methods = json_object();
    for (size_t row = 0; row < view->count; row++)
        if (gs_theorem_covers(view, row))
            json_object_set_new(methods, gs_rows_text(view->rows, row, "method"), json_true());
    return methods;
}

/* Each region's borders, by "inside neighbour". */
static json_t *borders_json(const gs_view *view) {
    json_t *regions = json_object();
    for (gs_region region = GS_GROWTH; region < GS_REGIONS; region++)
        json_object_set_new(regions, gs_region_names[region], json_object());
    for (const gs_border_point *it = view->borders.point;
         it < view->borders.point + view->borders.count; it++) {
        char between[32];
        snprintf(between, sizeof between, "%d %d", it->inside, it->neighbour);
        json_object_set_new(json_object_get(regions, gs_region_names[it->region]), between,
                            json_real(it->value));
    }
    return regions;
}

bool gs_write_page(gs_view *view, gs_folder *folder, gs_context *context) {
    FILE *file = gs_folder_draft(folder, "report.html", context);
    if (!file)
        return false;
    fprintf(file, "%s<style>\n%s</style>\n<script id=\"data\" type=\"application/json\">{\"run\":",
            gs_find_embedded(gs_page_files, "page.html"),
            gs_find_embedded(gs_page_files, "page.css"));
    write_escaped(view->record.json, strlen(view->record.json), file);
    fputs(",\"warnings\":", file);
    write_json(file, gs_json_lines(write_warnings, view));
    fputs(",\"verdict\":", file);
    write_json(file, gs_json_lines(write_verdict, view));
    fputs(",\"covered\":", file);
    write_json(file, covered_methods(view));
    fputs(",\"borders\":", file);
    write_json(file, borders_json(view));
    fprintf(file, ",\"rows\":%zu,\"columns\":{", view->count);
    for (int32_t c = 0; c < view->rows->columns.count; c++) {
        fputs(c ? ",\n" : "\n", file);
        write_json(file, gs_json_text(view->rows->columns.name[c]));
        fputc(':', file);
        write_column(view, view->rows->columns.name[c], file);
    }
    fputs("}}</script>\n<script id=\"curves\" type=\"text/plain\">", file);
    const bool ok = write_curves(view, file, context);
    fputs("</script>\n<script>\n\"use strict\";\n", file);
    for (const gs_embedded *part = gs_page_files; part->name; part++)
        fputs(strstr(part->name, ".js") ? part->text : "", file);
    fputs("</script>\n", file);
    return gs_folder_commit(folder, "report.html", file, ok, context);
}
