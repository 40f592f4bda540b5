/* samples.csv: every realization's final error. */
#include "store/samples.h"
#include "report/files.h"

static bool write_config(gs_output *output, int32_t config, FILE *file, gs_context *context) {
    gs_standing standing;
    gs_final_error errors[GS_BLOCK];
    if (!gs_look_up(output->results, config, &standing, context))
        return false;
    const double diverged_at = GS_DIVERGENCE * gs_problem_of(output->plan, config)->scale;
    for (int32_t r = 0; r < standing.stored; r++) {
        if (r % GS_BLOCK == 0 && !(gs_load_samples(output->results->store, standing.key,
                                                   r / GS_BLOCK, errors, context) &&
                                   gs_go_on(output, context)))
            return false;
        const gs_final_error *error = &errors[r % GS_BLOCK];
        fprintf(file, "%d,%d", config, r);
        gs_write_real(file, error->ace <= diverged_at ? error->ace : INFINITY);
        gs_write_real(file, error->ace <= diverged_at ? error->bias : INFINITY);
        fputc('\n', file);
    }
    return true;
}

bool gs_write_samples(gs_output *output, gs_context *context) {
    const gs_plan *plan = output->plan;
    bool any = false;
    for (int32_t k = 0; k < plan->family_count; k++)
        any |= plan->families[k].settings.output.samples;
    if (!any || !output->results)
        return true;
    FILE *file = gs_folder_draft(output->folder, "samples.csv", context);
    if (!file)
        return false;
    fputs("config,realization,ace,bias\n", file);
    bool ok = gs_store_begin(output->results->store, context);
    for (int32_t config = 0; ok && config < plan->configs; config++)
        if (gs_family_of(plan, config)->settings.output.samples &&
            gs_shard_of(plan, config, output->options->shards) == output->options->shard)
            ok = write_config(output, config, file, context);
    return gs_folder_commit(output->folder, "samples.csv", file,
                            gs_store_end(output->results->store, ok, context), context);
}
