/* summary.csv and curves.csv, a block of configurations at a time. */
#include "report/columns.h"
#include "report/files.h"

typedef struct {
    gs_output *output;
    gs_table_writer summary, curves;
    gs_errors *curve;      /* [GS_MAX_RECORDS] */
    const gs_point *group; /* a point of the method and variant at hand */
    double least;          /* their smallest error */
    gs_pace pace;
    gs_context *context;
} writer;

static void note_best(writer *out, int32_t config, double error) {
    gs_output *output = out->output;
    const gs_point *point = gs_point_of(output->plan, config);
    const bool fresh =
        !out->group || point->method != out->group->method || point->variant != out->group->variant;
    if (fresh ? output->best_count == GS_MAX_TRACED : !(error < out->least))
        return;
    output->best_count += fresh;
    output->best[output->best_count - 1] = config;
    out->group = point;
    out->least = error;
}

static bool write_config(writer *out, int32_t config, const gs_prediction *prediction) {
    const gs_moments *moments = prediction ? prediction->moments : NULL;
    gs_results *results = out->output->results;
    const gs_family *family = gs_family_of(out->output->plan, config);
    const int last = family->records - 1;
    gs_standing standing = {{0}};
    if (results && !gs_look_up(results, config, &standing, out->context))
        return false;
    if (standing.stored < standing.wanted)
        return out->output->interim ||
               gs_fail(out->context,
                       "the store lacks a result for configuration %d that can be trusted%s%s; run "
                       "the sweep with --out %s, which computes only what is lacking",
                       config, standing.replaces ? ", because " : "",
                       standing.replaces ? gs_old_fault_texts[standing.replaces] : "",
                       out->output->folder->path);
    for (int k = 0; k <= last; k++) {
        out->curve[k] =
            gs_errors_of(results ? &results->totals[k] : NULL, moments ? &moments[k] : NULL);
        if (family->settings.tolerance == 0)
            out->curve[k].of[GS_WITHIN_TOLERANCE] = NAN;
        if (results && family->settings.has_cost)
            out->curve[k].of[GS_COST_GAP_MEAN] =
                results->totals[k].diverged ? INFINITY : results->cost_gaps[k];
    }
    gs_findings findings = {.config = config,
                            .curve = out->curve,
                            .standing = results ? &standing : NULL,
                            .totals = results ? results->totals : NULL,
                            .broadcasts = results ? results->broadcasts : NULL,
                            .prediction = prediction};
    gs_draw_conclusions(&findings, out->output->plan);
    if (out->output->conclusions)
        out->output->conclusions[config] = findings.conclusion;
    if (results || moments)
        for (int k = out->output->brief ? last : 0; k <= last; k++)
            gs_write_line(&out->curves, &findings, k);
    gs_write_line(&out->summary, &findings, last);
    if (family->settings.output.states)
        note_best(out, config, gs_typical_error(&out->curve[last]));
    return true;
}

/* A shard leaves theory to `merge`. */
static bool has_theory(const gs_output *output) {
    return !output->interim && !(output->results && output->options->shards);
}

static const gs_prediction *predict_block(writer *out, int32_t first, int32_t end,
                                          gs_arena *arena) {
    const gs_output *output = out->output;
    const gs_prediction *early =
        output->early ? gs_await_predictions(output->early, first, &out->pace) : NULL;
    const gs_prediction_request request = {.plan = output->plan,
                                           .first = first,
                                           .end = end,
                                           .beside_simulation = output->results != NULL,
                                           .threads = output->threads,
                                           .pace = &out->pace};
    return early ? early : gs_predict_points(&request, arena, out->context);
}

static bool write_block(writer *out, int32_t first, int32_t end) {
    gs_output *output = out->output;
    const gs_plan *plan = output->plan;
    const gs_options *options = output->options;
    gs_arena arena = {0};
    const gs_prediction *predictions =
        has_theory(output) ? predict_block(out, first, end, &arena) : NULL;
    bool ok = (predictions || !has_theory(output)) && gs_go_on(output, out->context);
    for (int32_t config = first * plan->instances, k = 0; ok && config < end * plan->instances;
         config++, k++)
        if (gs_shard_of(plan, config, options->shards) == options->shard)
            ok = write_config(out, config, predictions ? &predictions[k] : NULL);
    gs_arena_free(&arena);
    return ok;
}

static bool write_rows(writer *out) {
    const gs_plan *plan = out->output->plan;
    gs_write_header(&out->summary);
    gs_write_header(&out->curves);
    for (int32_t first = 0, stride = gs_points_in_block(plan); first < plan->point_count;
         first += stride)
        if (!write_block(out, first, GS_MIN(first + stride, plan->point_count)))
            return false;
    return true;
}

bool gs_write_tables(gs_output *output, gs_context *context) {
    gs_arena arena = {0};
    gs_store *store = output->results ? output->results->store : NULL;
    writer out = {.output = output,
                  .summary = {output->plan, GS_SUMMARY},
                  .curves = {output->plan, GS_CURVES},
                  .curve = gs_new(&arena, gs_errors, GS_MAX_RECORDS),
                  .pace = gs_pace_of_theory(output, output->plan->configs, context),
                  .context = context};
    output->best_count = 0;
    if (has_theory(output))
        output->conclusions =
            gs_new(&output->folder->arena, gs_conclusion, (size_t)output->plan->configs);
    arena.failed |= output->folder->arena.failed;
    FILE *summary = out.summary.file = !arena.failed || gs_no_memory(context)
                                           ? gs_folder_draft(output->folder, "summary.csv", context)
                                           : NULL;
    FILE *curves = out.curves.file =
        summary ? gs_folder_draft(output->folder, "curves.csv", context) : NULL;
    bool ok = curves && (!store || gs_store_begin(store, context)) && write_rows(&out);
    if (store)
        ok = gs_store_end(store, ok, context);
    /* A full disk must show before either table is replaced; the summary's own commit reports
     * it. */
    const bool whole = summary && fflush(summary) == 0 && !ferror(summary);
    if (curves && !gs_folder_commit(output->folder, "curves.csv", curves, ok && whole, context))
        ok = ok && !whole;
    if (summary)
        ok = gs_folder_commit(output->folder, "summary.csv", summary, ok, context);
    gs_arena_free(&arena);
    return ok;
}
