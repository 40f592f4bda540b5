/* Known answers from a separate implementation; see tests/data/README.md. */
#include "input/decode.h"
#include "input/table.h"
#include "support.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *path;
    double ace, sem, mse;
} known;

static size_t read_known(const char *folder, known *cases) {
    gs_context context = {0};
    gs_table table = {0};
    char *text = gs_read_text(gs_format(test_arena(), TEST_DATA "/%s/expected.csv", folder),
                              1 << 20, test_arena(), &context);
    CU_ASSERT_FATAL(text &&
                    gs_split_table(&table, "expected.csv", text, ',', test_arena(), &context) &&
                    table.rows >= 12 && table.rows <= 17);
    for (int64_t r = 1; r < table.rows; r++) {
        char **cell = table.row[r].cell;
        cases[r - 1] = (known){gs_format(test_arena(), TEST_DATA "/%s/%s.toml", folder, cell[0]),
                               strtod(cell[1], NULL), strtod(cell[2], NULL),
                               table.row[r].cells > 3 ? strtod(cell[3], NULL) : NAN};
    }
    return (size_t)table.rows - 1;
}

/* Fewer realizations widen the standard error. GPUSWEEP_TEST_FULL runs all 2,000 of each. */
static void check_cases(const char *folder, const char *backend, int short_runs, int long_runs) {
    const gs_device device = device_named(backend, NULL, 2);
    known cases[16] = {{0}};
    for (const known *it = cases, *end = cases + read_known(folder, cases); it < end; it++) {
        const gs_family *family = plan_of(it->path, "")->families;
        const bool slow = family->settings.iterations > 2000 || family->settings.links.failure > 0;
        const int runs = getenv("GPUSWEEP_TEST_FULL") ? 2000 : slow ? long_runs : short_runs;
        const gs_sums *sums = final_sums(
            plan_of(it->path, gs_format(test_arena(), "realizations=%d %s", runs,
                                        strcmp(folder, "rules") ? "" : "precision=double")),
            &device);
        const double apart =
            fabs(sums->ace - it->ace) /
            sqrt(pow(fmax(it->sem, 2.5e-4 * it->ace), 2) + sums->ace_spread / runs / (runs - 1));
        CHECK(!sums->diverged && apart < 4, "%s: %g, %.1f standard errors from %g", it->path,
              sums->ace, apart, it->ace);
    }
}

TEST(cases, cpu_lies_within_four_standard_errors) {
    check_cases("cases", "cpu", 1024, 128);
}

TEST(cases, reference_lies_within_four_standard_errors) {
    check_cases("cases", "reference", 32, 12);
}

TEST(rule_cases, rules_on_the_cpu_lie_within_four_standard_errors) {
    check_cases("rules", "cpu", 1024, 512);
}

TEST(rule_cases, rules_on_the_reference_lie_within_four_standard_errors) {
    check_cases("rules", "reference", 24, 12);
}

TEST(cases, theory_matches_the_full_covariance_recursion) {
    known cases[16] = {{0}};
    for (const known *it = cases, *end = cases + read_known("cases", cases); it < end; it++) {
        if (isnan(it->mse))
            continue;
        const gs_plan *plan = plan_of(it->path, "");
        const double mse = predict(plan, &plan->families->settings.iterations, 1)->mse;
        CHECK(fabs(mse / it->mse - 1) < 1e-7, "%s: %.10g", it->path, mse);
    }
}
