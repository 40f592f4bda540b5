/* The conditions, the predicted slope and the moment recursion. */
#include "support.h"
#include "theory/conditions.h"
#include "theory/rounding.h"

#include <string.h>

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
                                           "method=dynamic",
                                           "noise.std=1 noise.mean=0.1",
                                           QUANTIZER "quantizer.rounding=nearest",
                                           "links.failure=0.2 links.burst=5",
                                           "links.failure=0.2 links.on_loss=hold",
                                           "links.delay=1",
                                           "agents.asleep=0.1",
                                           "graph.weights=row_stochastic",
                                           "graph.kind=exponential",
                                           "noise.formula=log(t+2)"};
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
            const double measured = log2(moments[1].mse / moments->mse) / 2,
                         predicted = gs_judge_config(plan, c).predicted_slope;
            CHECK(fabs(measured - predicted) < 0.03, "%s, config %d: %g for %g", settings[k], c,
                  measured, predicted);
        }
    }
}

TEST(theory, the_recursion_matches_simulation) {
    static const char *const settings[] = {
        "noise.std=20 graph.weights=metropolis",
        "noise.std=3 noise.per=agent noise.mean=0.2",
        "noise.std=20 noise.mean=-2",
        "noise.formula=20*(1+sin(t/9)^2) alpha.formula=0.5/sqrt(t+1)/mu_n eta.formula=0.1*0.99^t",
        "noise.std=20 noise.per=sender noise.growth=0.2",
        "noise.std=20 method=monte_carlo monte_carlo.period=30 alpha.scale=0.8",
        QUANTIZER,
        QUANTIZER "method=pac quantizer.bits=5"};
    enum { RUNS = 4000 };
    const gs_device cpu = device_named("cpu", NULL, 2);
    for (size_t k = 0; k < GS_COUNT(settings); k++) {
        const gs_plan *plan = plan_of(
            NULL, gs_format(test_arena(), "iterations=300 realizations=%d %s", RUNS, settings[k]));
        const gs_family *family = plan->families;
        const gs_moments *theory = predict(plan, family->times, family->records);
        const gs_sums *sums = simulate(plan, &cpu);
        const double allowed = subject_of(plan).theory == GS_EXACT_THEORY ? 1e-5 : 0.05;
        for (int r = 0; r < family->records; r++)
            CHECK(fabs(sums[r].mse - theory[r].mse) <
                          4.5 * sqrt(sums[r].mse_spread) / RUNS + allowed * sums[r].mse &&
                      fabs(sums[r].bias_sq - theory[r].bias_sq) <
                          (0.1 + allowed) * theory[r].bias_sq + 1e-9,
                  "%s at t = %d: %g for %g", settings[k], (int)family->times[r], sums[r].mse,
                  theory[r].mse);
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
        const double theory = predict(plan, &plan->families->settings.iterations, 1)->mse,
                     sem = sqrt(last->mse_spread / 9900);
        false_alarms += gs_departs(last->mse, sem, theory, 100, 1);
        caught += gs_departs(last->mse, sem, 4 * theory, 100, 1);
    }
    CHECK(false_alarms == 0 && caught == 200, "%d false alarms, %d caught", false_alarms, caught);
}

TEST(theory, a_formulas_verdict_comes_from_its_leading_order) {
    static const struct {
        const char *formula;
        gs_verdict verdict;
    } cases[] = {{"0.5/((t+2)*log(t+2))", GS_HOLDS},
                 {"0.5/((t+2)*log(t+2)^2)", GS_FAILS},
                 {"0.3/(sqrt(t+2)*log(t+2))", GS_HOLDS},
                 {"0.5/sqrt(t+1)", GS_FAILS},
                 {"0.3*(1+0.05*t)^-0.7", GS_HOLDS},
                 {"0.5*exp(-0.7*log(1+t))", GS_HOLDS},
                 {"0.5*0.99^t", GS_FAILS},
                 {"0.5*exp(-sqrt(t))", GS_FAILS},
                 {"0.5", GS_FAILS},
                 {"if(t<20,0.5,10/(t*log(t)^0.5))", GS_HOLDS},
                 {"min(0.5,10/(t+1))", GS_HOLDS},
                 {"max(0.01,0.5/(t+1))", GS_FAILS},
                 {"0.5/(floor(t/10)+1)", GS_HOLDS},
                 {"(t+1)/(t^2+2*t+4)", GS_FAILS},
                 {"(t+3)/(t^2+5*t+4)", GS_HOLDS},
                 {"1/(t+1)", GS_FAILS},
                 {"(2+sin(t))/(9*t+9)", GS_FAILS},
                 {"0.5/(t+1)+0.2*0.9^t", GS_HOLDS},
                 {"0.5*tanh(1/(t+1))", GS_HOLDS},
                 {"0.5*log(1+1/(t+1))", GS_NOT_APPLICABLE},
                 {"0.5/((t+3)*log(log(t+9)))", GS_NOT_APPLICABLE}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const gs_conditions c = gs_judge_config(
            plan_of(NULL, gs_format(test_arena(), "method=pac alpha.formula=%s", cases[k].formula)),
            0);
        CHECK(c.alpha_ok == cases[k].verdict &&
                  (c.guarantee == GS_UNBIASED) == (c.alpha_ok == GS_HOLDS),
              "%s gave %d", cases[k].formula, c.alpha_ok);
    }
}

TEST(theory, a_power_law_is_judged_alike_as_a_formula) {
    const gs_plan *law =
        plan_of(NULL, "noise.std=2 alpha.exponent=[0.4,0.7,1] eta.exponent=[0.6,0.85,1,1.2]");
    const gs_plan *formula =
        plan_of(NULL, "noise.formula=2 alpha.formula=0.3*(1+0.05*t)^-p eta.formula=0.3/(1+0.9*t)^q "
                      "parameters.p=[0.4,0.7,1] parameters.q=[0.6,0.85,1,1.2]");
    const gs_moments *a = predict(law, &law->families->settings.iterations, 1),
                     *b = predict(formula, &law->families->settings.iterations, 1);
    for (int32_t k = 0; k < law->configs; k++) {
        const gs_conditions one = gs_judge_config(law, k), other = gs_judge_config(formula, k);
        CHECK(one.obstacles == other.obstacles &&
                  fabs(one.predicted_slope - other.predicted_slope) < 1e-9 &&
                  fabs(a[k].mse / b[k].mse - 1) < 1e-12,
              "config %d", k);
    }
}

TEST(theory, it_is_withheld_where_states_lock_or_are_clamped) {
    static const char *const settings[] = {"method=linear", "method=pac alpha.rate=0",
                                           "method=linear noise.std=100"};
    static const int64_t last = 20000;
    for (size_t k = 0; k < GS_COUNT(settings); k++) {
        const gs_moments *final =
            predict(plan_of(NULL, gs_format(test_arena(), QUANTIZER "%s", settings[k])), &last, 1);
        CHECK(isnan(final->mse) && final->doubt != GS_TRUSTED, "%s: %g", settings[k], final->mse);
    }
    CU_ASSERT(predict(plan_of(NULL, QUANTIZER), &last, 1)->doubt == GS_TRUSTED);
}

/* Numbering a torus by columns makes LAPACK choose other vectors for its equal eigenvalues. */
TEST(theory, it_does_not_depend_on_the_choice_of_eigenvectors) {
    double mse[2];
    for (int by_columns = 0; by_columns < 2; by_columns++) {
        const char *values = "";
        for (int i = 0; i < 24; i++)
            values = gs_format(test_arena(), "%s%s%d", values, i ? "," : "",
                               (by_columns ? i % 4 * 6 + i / 4 : i) * 37 % 101 - 50);
        const gs_plan *plan = plan_of(
            NULL,
            gs_format(
                test_arena(),
                QUANTIZER
                "iterations=300 graph.kind=torus graph.agents=24 graph.rows=%d initial.values=[%s]",
                by_columns ? 6 : 4, values));
        mse[by_columns] = predict(plan, &plan->families->settings.iterations, 1)->mse;
    }
    CHECK(fabs(mse[0] / mse[1] - 1) < 1e-9, "%.12g and %.12g", mse[0], mse[1]);
}

TEST(theory, a_formula_is_judged_at_every_step) {
    static const struct {
        const char *formula;
        gs_verdict alpha_ok;
    } cases[] = {{"0.5/(t+1)^0.7", GS_HOLDS},
                 {"0.5/(1+floor(t/10))", GS_HOLDS},
                 {"min(0.3,(t+1)/(t+2)^2)", GS_HOLDS},
                 {"if(t<20,0.5,1/t)", GS_HOLDS},
                 {"0.5/((t+2)*log(t+2))", GS_HOLDS},
                 {"if(t==31,3,0.5/(t+1))", GS_FAILS},
                 {"if(t==123456789,0,0.5/(t+1))", GS_FAILS},
                 {"0.5/(t+1)*(1+0.01*(t==7654321))", GS_FAILS},
                 {"0.5/(t+1)+0.01*exp(-(t-5000.2)^2)", GS_FAILS},
                 {"0.5/(t+1)+max(0,0.1-abs(t-77777))", GS_FAILS}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const gs_plan *plan = plan_of(
            NULL, gs_format(test_arena(), "iterations=30 alpha.formula=%s", cases[k].formula));
        CHECK(gs_judge_config(plan, 0).alpha_ok == cases[k].alpha_ok, "%s", cases[k].formula);
    }
}

TEST(theory, the_estimate_of_rounding_is_trusted_only_where_every_step_contracts) {
    static const struct {
        const char *settings;
        gs_precision_check check;
    } cases[] = {{QUANTIZER "noise.std=1", GS_BY_ESTIMATE},
                 {"alpha.scale=1.5 eta.scale=0", GS_BY_ESTIMATE},
                 {"links.failure=0.3 links.one_way=true links.delay=2", GS_BY_ESTIMATE},
                 {"alpha.scale=2.5", GS_BY_TRIALS},
                 {"alpha.scale=1.5 eta.scale=0 links.delay=1", GS_BY_TRIALS},
                 {"alpha.formula=0.1", GS_BY_TRIALS},
                 {"eta.formula=0.1", GS_BY_TRIALS},
                 {"links.fading=0.1", GS_BY_TRIALS},
                 {"method=anchored", GS_BY_TRIALS},
                 {"method=dynamic links.delay=1", GS_BY_TRIALS},
                 {QUANTIZER "quantizer.rounding=nearest", GS_NEVER_SINGLE}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const gs_curve curve = gs_curve_of(plan_of(NULL, cases[k].settings), 0, NULL);
        CHECK(gs_check_for(&curve) == cases[k].check, "%s", cases[k].settings);
    }
}

TEST(theory, trials_must_agree_in_each_realizations_error_and_bias) {
    const gs_problem problem = {.scale = 1};
    const gs_own_error in_double[] = {{1, 0.1}, {2, -1}, {NAN, NAN}, {1, 0}};
    const gs_own_error same[] = {{1.0001, 0.1}, {2, -1.0001}, {INFINITY, NAN}, {1, 0}};
    const gs_own_error same_mean[] = {{1.01, 0.1}, {1.99, -1}, {NAN, NAN}, {1, 0}};
    const gs_own_error drifted[] = {{1, 0.1}, {2, -1}, {NAN, NAN}, {1, 0.01}};
    const gs_own_error recovered[] = {{1, 0.1}, {2, -1}, {1, 0}, {1, 0}};
    CU_ASSERT(gs_trials_agree(&problem, in_double, same));
    CU_ASSERT(!gs_trials_agree(&problem, in_double, same_mean));
    CU_ASSERT(!gs_trials_agree(&problem, in_double, drifted));
    CU_ASSERT(!gs_trials_agree(&problem, in_double, recovered));
}

TEST(theory, a_solver_that_does_not_converge_gives_no_rate) {
    const gs_plan *plan =
        plan_of(NULL, "method=heavy_ball graph.kind=ring graph.agents=40 links.failure=0.01");
    gs_subject subject = subject_of(plan);
    gs_case it = {.subject = &subject, .config = &plan->points->config};
    gs_pace pace = gs_new_pace(NULL, NULL);
    CU_ASSERT(gs_find_asymptote(&it, true, &pace) && it.asymptote.rate > 0 &&
              !it.asymptote.unsolved);
    subject.most_restarts = 0;
    CU_ASSERT(gs_find_asymptote(&it, true, &pace) && it.asymptote.unsolved);
    CU_ASSERT(isnan(it.asymptote.rate) && isnan(it.asymptote.limit));
}
