/* summary.csv and curves.csv, a block of configurations at a time. */
#include "engine/devices.h"
#include "engine/ledger.h"
#include "report/errors.h"
#include "report/forecasts.h"
#include "report/publish.h"
#include "theory/conditions.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK_CONFIGS = 2048, MAX_RECORDS = 1024 };

typedef struct {
    gs_edition *edition;
    FILE *summary, *curves;
    int keys[GS_MAX_KEYS], key_count; /* the columns that are sweep keys */
    int error_columns;
    double least[GS_METHODS];
    gs_sums *sums;    /* [2][MAX_RECORDS] */
    gs_errors *curve; /* [MAX_RECORDS] */
} writer;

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

static void write_real(FILE *file, double value) {
    char text[32] = ",";
    if (!isnan(value))
        strfromd(text + 1, sizeof text - 1, "%.17g", value);
    fputs(text, file);
}

static void write_errors(const writer *out, FILE *file, const gs_errors *errors) {
    for (int k = 0; k < out->error_columns; k++)
        write_real(file, errors->of[k]);
}

static const char *verdict_text(gs_verdict verdict) {
    return verdict == GS_NOT_APPLICABLE ? "" : verdict == GS_HOLDS ? "true" : "false";
}

static void write_headers(writer *out) {
    const gs_plan *plan = out->edition->plan;
    for (int key = 0; key < gs_key_count; key++)
        if (gs_keys[key].flags & GS_STEPSIZE)
            out->keys[out->key_count++] = key;
    for (int axis = 0; axis < plan->axis_count; axis++) {
        const gs_key *key = &gs_keys[plan->axes[axis]];
        if (!(key->flags & GS_STEPSIZE) && strcmp(key->name, "method") != 0 &&
            strcmp(key->name, "realizations") != 0)
            out->keys[out->key_count++] = plan->axes[axis];
    }
    const bool tolerance = gs_binding_of(plan->sweep, "tolerance")->count;
    out->error_columns = tolerance ? GS_ERROR_COLUMNS : GS_WITHIN_TOLERANCE;
    fputs("config,method,instance", out->summary);
    for (int k = 0; k < out->key_count; k++)
        fprintf(out->summary, ",%s", gs_keys[out->keys[k]].name);
    fputs(",agents,links,rho,realizations,diverged,saturated", out->summary);
    fputs("config,t", out->curves);
    for (int k = 0; k < out->error_columns; k++) {
        fprintf(out->summary, ",%s", gs_error_names[k]);
        fprintf(out->curves, ",%s", gs_error_names[k]);
    }
    fprintf(out->summary,
            "%s,slope,alpha_ok,eta_ok,ratio_ok,contracts_from,guarantee,predicted_slope,theory,"
            "theory_departs,rho_exact,inputs\n",
            tolerance ? ",tolerance_from" : "");
    fputc('\n', out->curves);
}

static void write_identity(const writer *out, int32_t config) {
    const gs_plan *plan = out->edition->plan;
    const int32_t point = config / plan->instances, instance = config % plan->instances;
    const gs_scene *scene = &gs_family_of(plan, config)->scenes[instance];
    gs_settings settings;
    gs_point_settings(plan, point, &settings);
    fprintf(out->summary, "%d,%s,%d", config, gs_method_names[settings.method], instance);
    for (int k = 0; k < out->key_count; k++) {
        gs_digits digits;
        fputc(',', out->summary);
        gs_write_cell(out->summary, gs_point_text(plan, point, &settings, out->keys[k], &digits));
    }
    fprintf(out->summary, ",%d,%d", scene->network->graph.agents,
            gs_link_count(&scene->network->graph));
    write_real(out->summary, scene->spectrum->rho);
}

static void write_summary(const writer *out, int32_t config, const gs_sums *last, bool has_theory) {
    const gs_plan *plan = out->edition->plan;
    const gs_family *family = gs_family_of(plan, config);
    const gs_scene *scene = &family->scenes[config % plan->instances];
    const gs_errors *errors = &out->curve[family->records - 1];
    const gs_conditions c = gs_judge_config(plan, config);
    FILE *file = out->summary;
    write_identity(out, config);
    if (last)
        fprintf(file, ",%u,%u,%u", last->count, last->diverged, last->saturated);
    else
        fputs(",,,", file);
    write_errors(out, file, errors);
    if (out->error_columns == GS_ERROR_COLUMNS)
        write_real(file, gs_time_within(out->curve, family->times, family->records,
                                        family->settings.tolerance));
    write_real(file, gs_measured_slope(out->curve, family->times, family->records));
    fprintf(file, ",%s,%s,%s", verdict_text(c.alpha_ok), verdict_text(c.eta_ok),
            verdict_text(c.ratio_ok));
    write_real(file, c.contracts_from);
    const bool exact = has_theory && !family->problems->channel.bits;
    const gs_verdict departs =
        !exact || !last
            ? GS_NOT_APPLICABLE
            : (gs_verdict)gs_departs(errors->of[GS_MSE_MEAN], errors->of[GS_MSE_SEM],
                                     errors->of[GS_MSE_THEORY], last->count, plan->configs);
    fprintf(file, ",%s,%s,%s,%s,%s,%d\n", gs_guarantee_names[c.guarantee],
            gs_real_text(c.predicted_slope).text,
            exact        ? "exact"
            : has_theory ? "approximate"
                         : "",
            verdict_text(departs),
            verdict_text(isnan(scene->spectrum->rho) ? GS_NOT_APPLICABLE
                                                     : (gs_verdict)scene->spectrum->exact),
            scene->inputs);
}

static bool write_config(writer *out, int32_t config, const gs_moments *moments,
                         gs_context *context) {
    gs_edition *edition = out->edition;
    const gs_family *family = gs_family_of(edition->plan, config);
    const int records = family->records;
    if (edition->store) {
        gs_result result = {gs_config_key(edition->plan, config, edition->precision),
                            family->settings.realizations, records, out->sums};
        if (edition->interim && !gs_store_progress(edition->store, result.key, result.realizations,
                                                   &result.realizations, context))
            return false;
        if (result.realizations != family->settings.realizations)
            return true;
        if (!gs_store_load(edition->store, &result, context))
            return false;
    }
    for (int k = 0; k < records; k++) {
        if (edition->store)
            gs_sums_merge(&out->sums[k], &out->sums[records + k]);
        out->curve[k] =
            gs_errors_of(edition->store ? &out->sums[k] : NULL, moments ? &moments[k] : NULL);
        if ((!edition->store && !moments) || (edition->brief && k + 1 < records))
            continue;
        fprintf(out->curves, "%d,%lld", config, (long long)family->times[k]);
        write_errors(out, out->curves, &out->curve[k]);
        fputc('\n', out->curves);
    }
    write_summary(out, config, edition->store ? &out->sums[records - 1] : NULL, moments);
    const gs_method method = gs_point_of(edition->plan, config)->method;
    const double error = gs_typical_error(&out->curve[records - 1]);
    if (!edition->best[method] || error < out->least[method]) {
        edition->best[method] = config + 1;
        out->least[method] = error;
    }
    return true;
}

static bool write_block(writer *out, int32_t first, int32_t end, gs_context *context) {
    const gs_edition *edition = out->edition;
    const gs_plan *plan = edition->plan;
    const gs_options *options = edition->options;
    gs_arena arena = {0};
    const bool theory =
        !edition->interim && !(edition->store && options->shards); /* `merge` adds it */
    const gs_moments **moments = theory ? gs_forecast_points(plan, first, end, edition->store,
                                                             gs_thread_count(options), &arena)
                                        : NULL;
    bool ok = moments || !theory || gs_no_memory(context);
    for (int32_t config = first * plan->instances, k = 0; ok && config < end * plan->instances;
         config++, k++)
        if (gs_shard_of(plan, config, options->shards) == options->shard)
            ok = write_config(out, config, moments ? moments[k] : NULL, context);
    gs_arena_free(&arena);
    return ok;
}

bool gs_write_tables(gs_edition *edition, gs_context *context) {
    const gs_plan *plan = edition->plan;
    gs_arena arena = {0};
    writer out = {.edition = edition,
                  .sums = gs_new(&arena, gs_sums, 2 * (size_t)MAX_RECORDS),
                  .curve = gs_new(&arena, gs_errors, MAX_RECORDS)};
    memset(edition->best, 0, sizeof edition->best);
    if (!arena.failed || gs_no_memory(context))
        out.summary = gs_folder_draft(edition->folder, "summary.csv", context);
    if (out.summary)
        out.curves = gs_folder_draft(edition->folder, "curves.csv", context);
    bool ok = out.curves && (!edition->store || gs_store_begin(edition->store, context));
    if (ok)
        write_headers(&out);
    const int32_t stride = GS_MAX(1, BLOCK_CONFIGS / plan->instances);
    for (int32_t first = 0; ok && first < plan->point_count; first += stride)
        ok = write_block(&out, first, GS_MIN(first + stride, plan->point_count), context);
    if (edition->store)
        ok = gs_store_end(edition->store, ok, context);
    /* A full disk must show before either table is replaced; the summary's own commit reports it.
     */
    const bool whole = out.summary && fflush(out.summary) == 0 && !ferror(out.summary);
    if (out.curves &&
        !gs_folder_commit(edition->folder, "curves.csv", out.curves, ok && whole, context))
        ok = ok && !whole;
    if (out.summary)
        ok = gs_folder_commit(edition->folder, "summary.csv", out.summary, ok, context);
    gs_arena_free(&arena);
    return ok;
}
