#include "input/table.h"
#include "report/files.h"

#include <string.h>

void gs_write_cell(FILE *file, const char *text) {
    double number = 0;
    const char *start = text + strspn(text, " \t\r\n");
    const bool formula =
        *start && strchr("=+-@", *start) && (strchr(text, ',') || !gs_parse_real(text, &number));
    const bool quoted = formula || start != text || strpbrk(text, ",;\"#{\t\r\n");
    fputs(formula ? "\"'" : quoted ? "\"" : "", file);
    for (const char *c = text; *c; c++) {
        if (*c == '"')
            fputc('"', file);
        fputc((unsigned char)*c < ' ' ? ' ' : *c, file);
    }
    fputs(quoted ? "\"" : "", file);
}

void gs_write_real(FILE *file, double value) {
    char text[40] = ",";
    fwrite_unlocked(text, 1,
                    (size_t)((isnan(value) ? text + 1 : gs_put_real(text + 1, value, 17)) - text),
                    file);
}

static bool ask(gs_output *output, gs_progress progress, void *user) {
    if (!output->options->progress || output->interim || gs_seconds() - output->asked_at < 0.09)
        return true;
    output->asked_at = gs_seconds();
    progress.done = progress.total = output->updates;
    progress.seconds = output->seconds;
    return output->options->progress(&progress, user);
}

bool gs_go_on(gs_output *output, gs_context *context) {
    return ask(output, (gs_progress){0}, context->user) ||
           (gs_set_error(
                context, GS_INTERRUPTED,
                "stopped; the work so far is kept in %s, and the same command continues it",
                output->folder->path),
            false);
}

static bool go_on_with_theory(void *user, double done) {
    gs_output *output = user;
    const gs_progress progress = {.theory_done = done,
                                  .theory_total = output->theory.total,
                                  .theory_seconds = gs_seconds() - output->theory.began};
    return ask(output, progress, output->theory.user);
}

gs_pace gs_pace_of_theory(gs_output *output, double total, gs_context *context) {
    output->theory.began = gs_seconds();
    output->theory.total = total;
    output->theory.user = context->user;
    return gs_new_pace(go_on_with_theory, output);
}
