#include "view/curve_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { OTHER = -1, TIME = -2 };

static void advance(gs_curve_file *curves) {
    curves->number++;
    if (!fgets_unlocked(curves->line, sizeof curves->line, curves->file))
        *curves->line = '\0';
    curves->line[strcspn(curves->line, "\r\n")] = '\0';
}

gs_curve_file *gs_open_curves(const char *folder, gs_arena *arena, gs_context *context) {
    gs_curve_file *curves = gs_new(arena, gs_curve_file, 1);
    if (!curves)
        return (void)gs_no_memory(context), NULL;
    curves->path = gs_format(arena, "%s/curves.csv", folder);
    curves->file = fopen(curves->path, "re");
    if (!curves->file)
        return (void)gs_refuse(context, "cannot open %s: %s; run the sweep again to restore it",
                               curves->path, strerror(errno)),
               NULL;
    advance(curves);
    char *rest = curves->line;
    for (size_t c = 0; c < GS_COUNT(curves->meaning); c++) {
        const char *name = rest ? strsep(&rest, ",") : "";
        curves->meaning[c] = !strcmp(name, "t") ? TIME : OTHER;
        for (int k = 0; k < GS_ERROR_COLUMNS; k++)
            curves->meaning[c] =
                strcmp(name, gs_error_names[k]) != 0 || k == GS_ACE_MAX || k == GS_BIAS_MEAN
                    ? curves->meaning[c]
                    : k;
    }
    advance(curves);
    return curves;
}

static bool parse_point(gs_curve_file *curves) {
    const int at = curves->count++;
    char *rest = curves->line;
    curves->t[at] = NAN;
    curves->errors[at] = gs_errors_of(NULL, NULL);
    for (size_t c = 0; rest && c < GS_COUNT(curves->meaning); c++) {
        const char *text = strsep(&rest, ",");
        const int meaning = curves->meaning[c];
        if (meaning != OTHER)
            *(meaning == TIME ? &curves->t[at] : &curves->errors[at].of[meaning]) =
                gs_text_real(text);
    }
    return isfinite(curves->t[at]);
}

bool gs_read_curve(gs_curve_file *curves, int64_t config, gs_context *context) {
    curves->count = 0;
    for (int64_t found = 0; *curves->line && (found = strtoll(curves->line, NULL, 10)) <= config;
         advance(curves))
        if (found == config && (curves->count == GS_MAX_RECORDS || !parse_point(curves)))
            return gs_refuse(
                context,
                "%s:%zu: this is not what gpusweep wrote; run the sweep again to restore the file",
                curves->path, curves->number);
    return true;
}

void gs_close_curves(gs_curve_file *curves) {
    if (curves)
        fclose(curves->file);
}
