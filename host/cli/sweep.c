/* The commands that fill or describe a results folder. */
#include "cli/cli.h"
#include "report/publish.h"
#include "report/view.h"
#include "theory/conditions.h"

#include <string.h>

static void print_best(gs_view *view, const char *heading, int64_t row) {
    const double sem = gs_rows_number(view->rows, (size_t)row, "ace_sem");
    printf("%s: %s %.4g", heading, gs_from_theory(view) ? "root-mean-square ACE" : "ACE",
           view->error[row]);
    if (isfinite(sem))
        printf(" +- %.2g", sem);
    printf(" (%s; guarantee %s)\n", gs_row_label(view, (size_t)row),
           gs_rows_text(view->rows, (size_t)row, "guarantee"));
}

static void print_outcome(gs_view *view, const gs_options *options) {
    const gs_record *run = &view->record;
    int64_t exact = 0, unbiased = 0;
    for (size_t row = 0; row < view->count; row++) {
        exact += !strcmp(gs_rows_text(view->rows, row, "guarantee"), "exact");
        unbiased += !strcmp(gs_rows_text(view->rows, row, "guarantee"), "unbiased");
    }
    if (run->updates > 0)
        printf("Simulated %.3g agent updates in %s, %.3g a second, on %s.\n", run->updates,
               gs_duration_text(run->seconds).text, run->updates / run->seconds, run->hardware);
    printf("%s of %s configurations satisfy the theorem (%s exact, %s unbiased).\n",
           gs_count_text(exact + unbiased).text, gs_count_text((int64_t)view->count).text,
           gs_count_text(exact).text, gs_count_text(unbiased).text);
    const int64_t best = gs_best_row(view, NULL, NULL),
                  proved = gs_best_row(view, "guarantee", "exact");
    if (best >= 0)
        print_best(view, "Best", best);
    if (proved >= 0 && proved != best)
        print_best(view, "Best proved exact", proved);
    printf("Results are in %s: summary.csv, curves.csv%s\n", view->folder,
           run->shards           ? "; join the shards with `gpusweep merge`"
           : options->no_figures ? ""
                                 : ", figures/, report.html");
}

static bool close_with_outcome(const gs_invocation *call, const char *folder, gs_context *context) {
    gs_view view;
    const char *warnings[GS_MAX_WARNINGS];
    const bool ok = gs_view_open(&view, folder, context);
    for (int k = 0, count = ok ? gs_view_warnings(&view, warnings) : 0; k < count; k++)
        fprintf(stderr, "warning: %s\n", warnings[k]);
    if (ok && !call->quiet)
        print_outcome(&view, &call->options);
    gs_view_close(&view);
    return ok;
}

static bool close_sweep(const gs_invocation *call, const gs_plan *plan, gs_context *context) {
    gs_arena arena = {0};
    const bool ok =
        close_with_outcome(call, gs_output_folder(plan->sweep, &call->options, &arena), context);
    gs_arena_free(&arena);
    return ok;
}

GS_COMMAND(gs_command_run) {
    return gs_run_plan(plan, &call->options, call->remote, context) &&
           close_sweep(call, plan, context);
}

GS_COMMAND(gs_command_theory) {
    return gs_run_theory(plan, &call->options, context) && close_sweep(call, plan, context);
}

GS_COMMAND(gs_command_merge) {
    (void)plan;
    gs_options options = call->options;
    options.out = call->operands[0];
    return gs_merge(call->operands + 1, call->operand_count - 1, &options, context) &&
           close_with_outcome(call, options.out, context);
}

GS_COMMAND(gs_command_report) {
    (void)plan;
    gs_arena arena = {0};
    gs_folder folder = {0};
    gs_record record;
    const char *path = call->operands[0];
    const bool ok = gs_read_record(&record, path, &arena, context) &&
                    gs_folder_open(&folder, path, context) && gs_draw(&folder, context);
    if (ok && !call->quiet)
        printf("Redrew %s/report.html and %s/figures/\n", path, path);
    gs_folder_close(&folder);
    gs_arena_free(&arena);
    return ok;
}

GS_COMMAND(gs_command_check) {
    (void)call, (void)context;
    const gs_family *family = plan->families;
    const gs_graph *graph = &family->scenes->network->graph;
    const gs_spectrum *spectrum = family->scenes->spectrum;
    double records = 0;
    for (int32_t k = 0; k < plan->family_count; k++)
        records += (double)family[k].records * family[k].point_count * plan->instances;
    printf("%s is valid.\n", plan->sweep->path);
    printf("Size: %s configurations, %.3g agent updates, about %.2g MB of results.\n",
           gs_count_text(plan->configs).text, gs_plan_updates(plan), records * 400 / 1e6);
    printf("%s: %s agents, %s links",
           plan->family_count * plan->instances > 1 ? "The first configuration"
                                                    : "Each configuration",
           gs_count_text(graph->agents).text, gs_count_text(gs_link_count(graph)).text);
    if (!isnan(spectrum->rho))
        printf(", rho %s%.9f", spectrum->exact ? "" : "at least ", spectrum->rho);
    printf(", initial average %.9g, %s realizations of %s steps.\n",
           gs_target_at(family->problems, 0), gs_count_text(family->settings.realizations).text,
           gs_count_text(family->settings.iterations).text);
    gs_explain(plan, stdout);
    return true;
}
