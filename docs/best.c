/* Runs a sweep through libgpusweep, and prints its best row.
 *     cc best.c $(pkg-config --cflags --libs gpusweep) -o best */
#include <gpusweep.h>
#include <stdio.h>

static bool for_an_hour(const gs_progress *progress, void *user) {
    (void)user;
    return progress->seconds < 3600;
}

int main(int count, char **arguments) {
    gs_context context = {0};
    const gs_options options = {.out = "best-results", .no_figures = true, .progress = for_an_hour};
    gs_sweep *sweep = gs_sweep_load(count > 1 ? arguments[1] : "sweep.toml", &context);
    const bool ran = sweep && gs_sweep_set(sweep, "realizations", "64", &context) &&
                     gs_run(sweep, &options, &context);
    gs_rows *rows = ran ? gs_rows_load(options.out, &context) : NULL;
    gs_sweep_free(sweep);
    if (!rows)
        return fprintf(stderr, "%s\n", context.error), 1;
    size_t best = 0;
    for (size_t row = 1; row < gs_rows_count(rows); row++)
        if (gs_rows_number(rows, row, "ace_mean") < gs_rows_number(rows, best, "ace_mean"))
            best = row;
    printf("%s: ACE %g\n", gs_rows_text(rows, best, "method"),
           gs_rows_number(rows, best, "ace_mean"));
    gs_rows_free(rows);
    return 0;
}
