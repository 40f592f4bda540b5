/* The conditions, the predicted slope and the moment recursion. */
#include "support.h"
#include "theory/conditions.h"
#include "theory/moments.h"

/* In fortieths the exponents are whole numbers, so the boundaries are exact. */
TEST(theory, conditions_are_right_on_every_boundary_of_the_grid) {
    const gs_plan *plan = plan_of(PROJECT "/sweeps/eta_alpha.toml", "");
    CU_ASSERT_EQUAL_FATAL(plan->configs, 37 * 37 + 37);
    for (int config = 0; config < 37 * 37; config++) {
        const int p = 12 + config / 37, q = 12 + config % 37;
        const gs_conditions c = gs_judge_config(plan, config);
        const bool alpha = p > 20 && p <= 40, eta = q > 20 && q <= 40, ratio = 2 * q - p > 40,
                   converges = p < q && q < 2 * p && q <= 40;
        const double slope =
            q < 40 ? -fmin(q - p, p - q / 2.0) / 40 : -fmin(fmin(40 - p, p - 20) / 40.0, 0.3 / 0.9);
        CHECK(c.alpha_ok == (gs_verdict)alpha && c.eta_ok == (gs_verdict)eta &&
                  c.ratio_ok == (gs_verdict)ratio &&
                  c.guarantee == (alpha && eta && ratio ? GS_EXACT : GS_NO_GUARANTEE) &&
                  (c.predicted_slope < 0) == converges &&
                  (!converges || fabs(c.predicted_slope - slope) < 1e-9) && c.contracts_from == 0,
              "p = %d/40, q = %d/40", p, q);
    }
    for (int p = 12; p <= 48; p++)
        CU_ASSERT_EQUAL(gs_judge_config(plan, 37 * 37 + p - 12).guarantee,
                        p > 20 && p <= 40 ? GS_UNBIASED : GS_NO_GUARANTEE);
}

TEST(theory, assumptions_that_fail_beforehand_void_the_guarantee) {
    static const char *const settings[] = {"alpha.scale=1",
                                           "eta.rate=0",
                                           "noise.std=1 noise.growth=0.1",
                                           "links.fading=0.1",
                                           QUANTIZER "quantizer.range=[-9,9]",
                                           "graph.kind=ring graph.weights=max_degree",
                                           "over_the_air.amplitude=200",
                                           "method=dynamic"};
    CU_ASSERT_EQUAL(gs_judge_config(plan_of(NULL, "noise.std=1"), 0).guarantee, GS_EXACT);
    for (size_t k = 0; k < GS_COUNT(settings); k++)
        CHECK(gs_judge_config(plan_of(NULL, settings[k]), 0).guarantee == GS_NO_GUARANTEE, "%s",
              settings[k]);
}

TEST(theory, contraction_starts_where_the_step_stops_overshooting) {
    /* On a complete graph every mode has mu = 1, so 5 / (1 + t / 2) < 2 first holds at t = 4. */
    const char *base =
        "method=pac graph.kind=complete alpha.scale=5 alpha.rate=0.5 alpha.exponent=";
    CU_ASSERT_EQUAL(
        gs_judge_config(plan_of(NULL, gs_format(test_arena(), "%s1", base)), 0).contracts_from, 4);
    const gs_conditions never =
        gs_judge_config(plan_of(NULL, gs_format(test_arena(), "%s0", base)), 0);
    CU_ASSERT(isnan(never.contracts_from) && never.predicted_slope == INFINITY);
}

static const gs_moments *predict(const gs_plan *plan, const int64_t *times, int records) {
    const gs_batch batch = batch_of(plan);
    gs_modes modes;
    gs_moments *moments = gs_new(test_arena(), gs_moments, (size_t)batch.configs * (size_t)records);
    const gs_forecast forecast = {&modes, 1, batch.stepsizes, batch.configs, times, records, 2};
    CU_ASSERT(gs_decompose(&modes, batch.problems, test_arena()) && gs_predict(&forecast, moments));
    return moments;
}

static double mse_of(const gs_moments *moments) {
    return moments->bias_sq + moments->disagreement;
}

/* Rates of 1 and noise of the right size put the asymptote within reach of a million steps. */
TEST(theory, predicted_slopes_match_the_recursion_at_long_horizons) {
    static const char *const settings[] = {
        "noise.std=30 alpha.exponent=[0,0.3,0.6] eta.exponent=[0,0.3,1,1.6]",
        "noise.std=300 alpha.exponent=[0.3,0.6] eta.exponent=0.5",
        "noise.std=1 alpha.exponent=[1,1.5] eta.exponent=[0.5,1]",
        "noise.std=30 alpha.exponent=[1,1.5] eta.exponent=[1.4,2.5]",
        "noise.std=300 alpha.exponent=0.7 eta.exponent=1 eta.scale=[0.05,0.9]",
        "noise.std=300 noise.growth=0.4 alpha.exponent=[0.3,0.7] eta.exponent=[0.5,1,1.6]",
        "noise.std=30 alpha.rate=0 eta.rate=[0,1] eta.exponent=0.6",
        "noise.std=30 method=pac alpha.exponent=[0,0.3,0.8,1,1.5]",
        "alpha.exponent=0.4 eta.exponent=[0.7,1,1.5]",
        "method=pac alpha.exponent=1 alpha.scale=[0.2,0.7]"};
    static const int64_t times[] = {500000, 1000000};
    for (size_t k = 0; k < GS_COUNT(settings); k++) {
        const gs_plan *plan =
            plan_of(NULL, gs_format(test_arena(),
                                    "graph.kind=complete graph.agents=4 alpha.scale=0.9 "
                                    "eta.scale=0.6 alpha.rate=1 eta.rate=1 %s",
                                    settings[k]));
        const gs_moments *moments = predict(plan, times, 2);
        for (int32_t c = 0; c < plan->configs; c++, moments += 2) {
            const double measured = log2(mse_of(moments + 1) / mse_of(moments)) / 2,
                         predicted = gs_judge_config(plan, c).predicted_slope;
            CHECK(fabs(measured - predicted) < 0.03, "%s, config %d: %g for %g", settings[k], c,
                  measured, predicted);
        }
    }
}

TEST(theory, the_recursion_matches_simulation) {
    static const char *const settings[] = {
        "noise.std=20 graph.weights=metropolis", "noise.std=20 noise.per=sender noise.growth=0.2",
        "noise.std=20 method=monte_carlo monte_carlo.period=30 alpha.scale=0.8", QUANTIZER,
        QUANTIZER "method=pac quantizer.bits=5"};
    enum { RUNS = 4000 };
    const gs_device cpu = device_named("cpu", NULL, 2);
    for (size_t k = 0; k < GS_COUNT(settings); k++) {
        const gs_plan *plan = plan_of(
            NULL, gs_format(test_arena(), "iterations=300 realizations=%d %s", RUNS, settings[k]));
        const gs_family *family = plan->families;
        const gs_moments *theory = predict(plan, family->times, family->records);
        const gs_sums *sums = simulate(plan, &cpu);
        const double allowed = gs_theory_of(family->problems) == GS_EXACT_THEORY ? 1e-5 : 0.05;
        for (int r = 0; r < family->records; r++)
            CHECK(fabs(sums[r].mse - mse_of(&theory[r])) <
                          4.5 * sqrt(sums[r].mse_spread) / RUNS + allowed * sums[r].mse &&
                      fabs(sums[r].bias_sq - theory[r].bias_sq) <
                          (0.1 + allowed) * theory[r].bias_sq + 1e-9,
                  "%s at t = %d: %g for %g", settings[k], (int)family->times[r], sums[r].mse,
                  mse_of(&theory[r]));
    }
}

TEST(theory, a_departure_is_flagged_and_chance_is_not) {
    const gs_device cpu = device_named("cpu", NULL, 1);
    int false_alarms = 0, caught = 0;
    for (int seed = 1; seed <= 200;
         seed++) { /* pac's error is one squared normal: the worst case */
        const gs_plan *plan =
            plan_of(NULL, gs_format(test_arena(),
                                    "method=pac graph.kind=complete graph.agents=4 noise.std=9 "
                                    "iterations=200 realizations=100 seed=%d",
                                    seed));
        const gs_sums *last = final_sums(plan, &cpu);
        const double theory = mse_of(predict(plan, &plan->families->settings.iterations, 1)),
                     sem = sqrt(last->mse_spread / 9900);
        false_alarms += gs_departs(last->mse, sem, theory, 100, 1);
        caught += gs_departs(last->mse, sem, 4 * theory, 100, 1);
    }
    CHECK(false_alarms == 0 && caught == 200, "%d false alarms, %d caught", false_alarms, caught);
}
