#include "engine/publish.h"

#include "figures/figures.h"
#include "input/decode.h"
#include "report/files.h"
#include "report/page.h"

#include <stdlib.h>
#include <string.h>

static char *resolved_text(const gs_plan *plan) {
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return NULL;
    fputs("# The sweep that these results belong to, with its axes and paths written out.\n", file);
    gs_sweep_write(plan->sweep, gs_has_plain_defaults(plan) ? plan->used : NULL, file);
    fclose(file);
    return text;
}

static bool is_theory(const char *backend) {
    return !strcmp(backend, "theory");
}

/* The record names what ran, and not what was chosen. Where the store had every result, that is
 * what the folder's last run named. */
static void name_what_ran(gs_output *output) {
    gs_arena *arena = &output->folder->arena, scratch = {0};
    gs_record before;
    if (output->uses.count) {
        output->backend = gs_backends_used(&output->uses, arena);
        output->hardware = gs_hardware_used(&output->uses, arena);
    } else if (output->results &&
               gs_read_record(&before, output->folder->path, &scratch, &(gs_context){0}) &&
               !is_theory(before.backend) &&
               (before.precision == 64) == output->results->by_reference) {
        output->backend = gs_format(arena, "%s", before.backend);
        output->hardware = gs_format(arena, "%s", before.hardware);
    }
    gs_arena_free(&scratch);
}

/* What an earlier sweep left must not stand beside this one's tables. */
static void remove_stale(gs_output *output, const char *resolved) {
    static const char *const derived[] = {"figures/",    "report.html",  "states.csv",
                                          "samples.csv", "boundary.csv", "outlines.csv"};
    gs_folder *folder = output->folder;
    gs_context absent = {0};
    gs_arena arena = {0};
    gs_record before;
    output->fingerprint = gs_fingerprint(
        gs_plan_digest(output->plan, output->results && output->results->by_reference),
        &folder->arena);
    const char *text =
        gs_read_text(gs_folder_path(folder, "resolved.toml"), GS_MAX_DATA_BYTES, &arena, &absent);
    const bool same = text && !strcmp(text, resolved) && !output->interim &&
                      gs_read_record(&before, folder->path, &arena, &absent) &&
                      !strcmp(before.fingerprint, output->fingerprint) &&
                      is_theory(before.backend) == is_theory(output->backend) &&
                      before.shard == output->options->shard &&
                      before.shards == output->options->shards;
    for (size_t k = 0; k < GS_COUNT(derived) && !same; k++)
        gs_folder_prune(folder, derived[k]);
    gs_arena_free(&arena);
}

static bool write_tables(gs_output *output, gs_context *context) {
    name_what_ran(output);
    char *resolved = resolved_text(output->plan);
    const bool written = resolved ? gs_write_tables(output, context) : gs_no_memory(context);
    if (written && !output->fingerprint)
        remove_stale(output, resolved);
    FILE *file = written ? gs_folder_draft(output->folder, "resolved.toml", context) : NULL;
    if (file)
        fputs(resolved, file);
    free(resolved);
    return file && gs_folder_commit(output->folder, "resolved.toml", file, true, context);
}

/* gnuplot draws while the page is written. */
static bool draw(gs_folder *folder, const gs_sweep *sweep, bool strict, gs_context *context) {
    gs_view view;
    gs_figures figures = {&view, folder, context, gs_figure_settings_of(sweep), strict};
    bool ok = gs_view_open(&view, folder->path, context) && gs_start_figures(&figures) &&
              gs_write_page(&view, folder, context);
    ok = gs_finish_figures(&figures, ok);
    gs_view_close(&view);
    return ok;
}

bool gs_publish_interim(gs_output *output, double seconds, gs_context *context) {
    const double seconds_a_curve = 1e-4;
    output->interim = true;
    output->brief = output->plan->configs * seconds_a_curve > seconds;
    return write_tables(output, context) && gs_write_record(output, context);
}

bool gs_publish(gs_output *output, gs_context *context) {
    output->interim = output->brief = false;
    output->asked_at = gs_seconds();
    if (!write_tables(output, context) || !gs_write_borders(output, context) ||
        !gs_write_inputs(output, context) || !gs_write_samples(output, context) ||
        !gs_write_states(output, context) || !gs_write_record(output, context))
        return false;
    gs_folder_prune(output->folder, "inputs/");
    return output->options->no_figures || output->options->shards ||
           draw(output->folder, output->plan->sweep, false, context);
}

bool gs_draw_again(const char *path, const char *const *settings, int count, gs_context *context) {
    gs_arena arena = {0};
    gs_folder folder = {0};
    gs_record record;
    gs_sweep *sweep = gs_read_record(&record, path, &arena, context)
                          ? gs_sweep_load(gs_format(&arena, "%s/resolved.toml", path), context)
                          : NULL;
    bool ok = sweep != NULL;
    for (int k = 0; ok && k < count; k++)
        ok = strncmp(settings[k], "figures", 7)
                 ? gs_refuse(context,
                             "--set %.80s: a report takes only the keys of [figures]; run the "
                             "sweep again to change others",
                             settings[k])
                 : gs_sweep_assign(sweep, settings[k], context);
    ok = ok && gs_folder_open(&folder, path, context) && draw(&folder, sweep, true, context);
    gs_folder_close(&folder);
    gs_sweep_free(sweep);
    gs_arena_free(&arena);
    return ok;
}
