#include "report/publish.h"

#include "report/view.h"

static bool write_resolved(const gs_edition *edition, gs_context *context) {
    FILE *file = gs_folder_draft(edition->folder, "resolved.toml", context);
    if (!file)
        return false;
    fputs("# The sweep that these results belong to, with its axes and defaults written out.\n",
          file);
    gs_sweep_write(edition->plan->sweep, edition->plan->used, file);
    return gs_folder_commit(edition->folder, "resolved.toml", file, true, context);
}

bool gs_publish_interim(gs_edition *edition, double seconds, gs_context *context) {
    const double seconds_a_curve = 2e-4;
    edition->interim = true;
    edition->brief = edition->plan->configs * seconds_a_curve > seconds;
    return gs_write_tables(edition, context) && write_resolved(edition, context) &&
           gs_write_record(edition, context);
}

bool gs_publish(gs_edition *edition, gs_context *context) {
    edition->interim = edition->brief = false;
    if (!gs_write_tables(edition, context) || !write_resolved(edition, context) ||
        !gs_write_inputs(edition, context) || !gs_write_states(edition, context) ||
        !gs_write_record(edition, context))
        return false;
    gs_folder_prune(edition->folder, "inputs/");
    gs_folder_prune(edition->folder, "states.csv");
    return edition->options->no_figures || edition->options->shards ||
           gs_draw(edition->folder, context);
}

bool gs_draw(gs_folder *folder, gs_context *context) {
    gs_view view;
    const bool ok = gs_view_open(&view, folder->path, context) &&
                    gs_view_load_curves(&view, context) && gs_write_page(&view, folder, context) &&
                    gs_write_figures(&view, folder, context);
    gs_view_close(&view);
    return ok;
}
