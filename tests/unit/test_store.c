/* The store's keys: they stay as they are, and what they do not know gets no old answer. */
#include "rule/meaning.h"
#include "store/old_keys.h"
#include "store/old_results.h"
#include "store/old_rules.h"
#include "support.h"
#include "theory/conditions.h"
#include "theory/rounding.h"

#include <string.h>

#define SECOND_RELEASE TEST_DATA "/second_release/sweep.toml"

/* If either changes, users' stored results are no longer found. */
TEST(store, keys_are_those_that_were_released) {
    const gs_plan *plan = plan_of(SECOND_RELEASE, "");
    const char *now = gs_fingerprint(gs_plan_digest(plan, false), test_arena());
    CHECK(!strcmp(now, "c9a8638098c82dfb1f967f69a52bb693"), "%s", now);
    plan = plan_of(SECOND_RELEASE, "variant=mixed");
    CU_ASSERT_STRING_EQUAL(
        gs_fingerprint(gs_plan_digest_in(GS_RELEASE_0_2, plan, false), test_arena()),
        "f780385def076369b6f2829b33a0054a");
}

TEST(store, every_operation_has_a_name_of_its_own) {
    for (int one = 0; one < GS_OPERATIONS; one++) {
        const char *name = gs_operation_names[one];
        CHECK(name, "operation %d needs a name in host/rule/meaning.c", one);
        for (int other = 0; name && other < one; other++)
            CHECK(!gs_operation_names[other] || strcmp(name, gs_operation_names[other]) != 0, "%s",
                  name);
    }
}

static gs_digest key_with(const char *settings) {
    return gs_result_key(plan_of(NULL, settings), 0, GS_IN_SINGLE, GS_PLAIN_RESULT);
}

TEST(store, a_key_does_not_depend_on_how_a_value_was_written) {
    static const char *const pairs[][2] = {
        {"noise.std=2.5", "noise.std={from=2.5,to=3,count=2}"},
        {"noise.std=1",
         "noise.std=1 noise.kind=gaussian noise.mean=0 links.failure=0 links.gossip=false"},
        {"method=linear", "method=aac alpha.scale=1 alpha.rate=0 alpha.exponent=0 eta.scale=0 "
                          "eta.rate=0 eta.exponent=0"},
        {"alpha.formula=a/(1+t) parameters.a=0.5",
         "parameters.b=3 parameters.c=0.5 alpha.formula=c/(1+t) condition=b>1"}};
    for (size_t k = 0; k < GS_COUNT(pairs); k++) {
        const gs_digest one = key_with(pairs[k][0]), other = key_with(pairs[k][1]);
        CHECK(!gs_digest_compare(&one, &other), "%s", pairs[k][1]);
    }
}

TEST(store, a_forgotten_key_gets_a_new_store_key_and_no_theory) {
    const gs_plan *plan = plan_of(NULL, "noise.std=1");
    gs_family *family = plan->families;
    const gs_curve curve = gs_curve_of(plan, 0, NULL);
    const gs_digest before = gs_result_key(plan, 0, GS_IN_SINGLE, GS_PLAIN_RESULT);
    for (int forgotten = 0; forgotten < 2; forgotten++) {
        family->model.name[0] = forgotten ? "links.jitter" : "noise.std";
        gs_digest key = gs_result_key(plan, 0, GS_IN_SINGLE, GS_PLAIN_RESULT);
        const gs_conditions conditions = gs_judge_config(plan, 0);
        CU_ASSERT_EQUAL(gs_digest_compare(&key, &before) != 0, forgotten);
        CU_ASSERT_EQUAL(subject_of(plan).theory == GS_NO_THEORY, forgotten);
        CU_ASSERT_EQUAL(conditions.guarantee == GS_NO_GUARANTEE &&
                            isnan(conditions.predicted_slope),
                        forgotten);
        CU_ASSERT_EQUAL(gs_check_for(&curve) == GS_BY_TRIALS, forgotten);
        for (gs_release release = GS_RELEASE_0_2; release < GS_RELEASES; release++)
            CU_ASSERT_EQUAL(gs_key_in(release, plan, 0, GS_IN_SINGLE, GS_PLAIN_RESULT, &key),
                            !forgotten);
    }
}

TEST(store, only_rules_that_a_fault_could_touch_are_suspected) {
    static const struct {
        const char *step;
        bool compares_inexact, may_lose_nan;
        const char *settings;
    } cases[] = {
        {"x += (heard > x)", false, false},
        {"x += heard^2 + sqrt(heard) + 2^k", false, false},
        {"x += (abs(heard)^0.7 > 1) + (sqrt(x * x + 1) > 2) + (x / degree > 1)", false, false},
        {"x += (t == 2^k)", true, false},
        {"x += floor(log(1 + abs(k)) / log(2))", true, false},
        {"x += floor(2^min(abs(x), 3))", true, false},
        {"x += (min(abs(x)^0.7, 3) > 1)", false, false},
        {"x += (k == t)\\nk = 2^agent", true, false},
        {"x += (heard / load > 1)", false, false},
        {"x += (heard / load > 1)", false, true, "links.failure=0.1"},
        {"x += (heard^0.3 == 2)", false, true},
        {"x += (abs(heard)^0.3 == 2)", true, false,
         "graph.kind=ring graph.agents=3 initial.values=[1,8,0]"},
        {"x += if(sqrt(t - 5) > 1, heard, 0)", false, true},
        {"x += if(t > 5, sqrt(t - 5), 1) * (x > log(t + 1) / (1 - rho))", false, false},
        {"x += (sqrt((5 - t) * abs(x)) > 1)", false, true},
        {"x += if(k, 1, 0)\\nk = sqrt(heard)", false, true}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        write_file("rule.toml", gs_format(test_arena(), "start = \"x = x0\\nk = 0\"\nstep = \"%s\"",
                                          cases[k].step));
        const gs_plan *plan = plan_of(NULL, gs_format(test_arena(), "method=rule.toml %s",
                                                      cases[k].settings ? cases[k].settings : ""));
        const gs_old_rule found =
            gs_inspect_old_rule(plan->families->problems, &plan->points->config);
        CHECK(found.compares_inexact == cases[k].compares_inexact &&
                  found.may_lose_nan == cases[k].may_lose_nan,
              "%s", cases[k].step);
    }
}

TEST(store, an_old_estimate_is_doubted_wherever_a_step_may_enlarge_rounding) {
    static const struct {
        const char *settings;
        bool doubted;
    } cases[] = {{"alpha.formula=1/(t+1)", false},
                 {"alpha.formula=t/10", true},
                 {"alpha.scale=3", true},
                 {"alpha.scale=3 noise.std=1", false},
                 {"graph.kind=exponential graph.weights=row_stochastic", false},
                 {"graph.kind=exponential graph.weights=row_stochastic alpha.scale=1.5", true}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const gs_curve curve = gs_curve_of(plan_of(NULL, cases[k].settings), 0, NULL);
        CHECK(gs_may_enlarge_rounding(&curve) == cases[k].doubted, "%s", cases[k].settings);
    }
}
