/* The rule language: its meaning, its mistakes, and its compiled code. */
#include "store/keys.h"
#include "support.h"

#include <string.h>

static const char *with_rule(const char *text, const char *settings) {
    write_file("rule.toml", text);
    return gs_format(test_arena(), "method=rule.toml %s", settings);
}

TEST(rules, expressions_mean_what_the_manual_says) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"-2^2", -4},
                 {"2^3^2", 512},
                 {"2^-1", 0.5},
                 {"1-2-3", -4},
                 {"12/2/3", 2},
                 {"1+2*3", 7},
                 {"1<2", 1},
                 {"(2<=1)+(2>=2)+(1!=1)+(3==3)", 2},
                 {"if(t>=0,5,sqrt(-1-t))", 5},
                 {"sign(-3)+sign(0)+abs(-2)+floor(-0.5)", 0},
                 {"clamp(7,0,2)+min(1,2)+max(1,2)", 5},
                 {"agents+iterations", 76},
                 {"exp(log(3))+sin(0)+cos(0)+tanh(0)", 4},
                 {"1e-1+.4", 0.5},
                 {"(rho>=1-mu_2-1e-12)*(mu_n>mu_2)", 1}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const gs_plan *plan =
            plan_of(NULL, gs_format(test_arena(), "alpha.formula=%s", cases[k].text));
        const gs_config *config = &plan->points->config;
        CHECK(fabs(gs_schedule_at(plan->families->problems, config, &config->alpha, 0) -
                   cases[k].value) < 1e-12,
              "%s", cases[k].text);
    }
}

TEST(rules, a_mistake_is_pointed_at_and_has_its_cure) {
    static const char *const cases[][3] = {
        {"step = \"x += alpah * heard\"", "rule.toml:1:14", "did you mean `alpha`"},
        {"title = \"a\"\nstep = \"\"\"\nx += 1\nx += (heard - x\n\"\"\"", "rule.toml:4:", ")"},
        {"step = \"x += y\"", "rule.toml:1:14", "sum"},
        {"step = \"x = x ** 2\"", "rule.toml:1:", "^"},
        {"step = \"x += min(1)\"", "rule.toml:1:14", "min"},
        {"step = \"heard = 1\"", "rule.toml:1:9", "heard"},
        {"step = \"z += 1\"", "rule.toml:1:9", "start"},
        {"send = \"heard\"\nstep = \"x += 1\"", "rule.toml:1:9", "step"},
        {"stpe = \"x += 1\"", "rule.toml:1", "did you mean `step`"},
        {"send = {a = \"x\", b = \"x\"}\nstep = \"x += heard\"", "rule.toml:2:14", "heard.a"},
        {"title = \"a\"", "rule.toml:1", "step: missing"},
        {"step = \"x += a\"\n[parameters]\na = \"b\"\nb = \"a + 1\"",
         "rule.toml:", "in terms of itself"},
        {"step = \"x += 1\"\ncondition = \"t > 1\"", "rule.toml:2:14", "condition"},
        {"weights = \"equl\"\nstep = \"x += 1\"", "rule.toml:1:", "\"equal\""},
        {"prepare = \"x = 2 * x\"\nstep = \"x += 1\"", "rule.toml:1:12", "`prepare` cannot assign"},
        {"prepare = \"a = heard\"\nstep = \"x += a\"", "rule.toml:1:16", "use it in `step`"},
        {"prepare = \"a = x\"\nstep = \"x = a\"\nestimate = \"a\"", "rule.toml:3:13", "`start`"},
        {"step = \"x -= grad(x, 1)\"", "rule.toml:1:14", "grad takes 1 argument"},
        {"step = \"x += 1; system(1)\"", "rule.toml:1:15", "line"}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const fixture *it = try_plan(PLAIN_SWEEP, with_rule(cases[k][0], ""));
        CHECK(!it->ok && it->context.status == GS_BAD_INPUT &&
                  strstr(it->context.error, cases[k][1]) && strstr(it->context.error, cases[k][2]),
              "%s gave %s", cases[k][0], it->context.error);
    }
    CU_ASSERT(strstr(try_plan(PLAIN_SWEEP, with_rule(cases[0][0], ""))->context.error,
                     "step = \"x += alpah * heard\"\n") != NULL);
}

static const char *repeated(const char *format, int count) {
    const char *text = "";
    for (int k = 0; k < count; k++)
        text =
            gs_format(test_arena(), "%s%s", text, gs_format(test_arena(), format, k)); /* NOLINT */
    return text;
}

TEST(rules, limits_are_enforced) {
    const char *const rules[] = {
        gs_format(test_arena(), "step = \"x = %sx%s\"", repeated("(", 500), repeated(")", 500)),
        gs_format(test_arena(), "step = \"x = %sx\"", repeated("-", 2000)),
        gs_format(test_arena(), "step = \"x += 1\"\nstart = \"\"\"x = 0\n%s\"\"\"",
                  repeated("s%d = 0\n", 20)),
        gs_format(test_arena(), "step = \"x += 1\"\n[send]\n%s", repeated("m%d = \"x\"\n", 9)),
        gs_format(test_arena(), "step = \"\"\"\n%s\"\"\"",
                  repeated("x = x * x + %d\n", GS_MAX_OPERATIONS / 2 + 1)),
        gs_format(test_arena(), "step = \"x = 1%s\"", repeated(" + normal()", 17))};
    for (size_t k = 0; k < GS_COUNT(rules); k++) {
        const fixture *it = try_plan(PLAIN_SWEEP, with_rule(rules[k], ""));
        CHECK(!it->ok && strstr(it->context.error, "limit"), "%zu gave %s", k, it->context.error);
    }
}

TEST(rules, the_limit_counts_operations_and_not_their_operands) {
    const char *longest = gs_format(test_arena(), "step = \"\"\"\n%s\"\"\"",
                                    repeated("x = x * x + %d\n", GS_MAX_OPERATIONS / 2));
    CU_ASSERT(try_plan(PLAIN_SWEEP, with_rule(longest, ""))->ok);
    const char *in_parts = gs_format(test_arena(), "estimate = \"x + 0.5\"\n%s", longest);
    CU_ASSERT(!try_plan(PLAIN_SWEEP, with_rule(in_parts, ""))->ok);
    for (int extra = 0; extra < 2; extra++) {
        const char *formula = gs_format(test_arena(), "alpha.formula=t%s",
                                        repeated("+%d", GS_MAX_FORMULA_OPERATIONS + extra));
        CU_ASSERT_EQUAL(try_plan(PLAIN_SWEEP, formula)->ok, !extra);
    }
}

/* Runs `x = x0 + (expression)` once on the CPU and on the reference, with k as the agent's
 * number. */
static void run_expression(const char *expression, const char *settings, gs_sums found[2]) {
    const char *rule =
        gs_format(test_arena(), "start = \"x = x0\\nk = agent\"\nstep = \"x += %s\"", expression);
    const gs_plan *plan = plan_of(
        NULL,
        with_rule(rule, gs_format(test_arena(), "iterations=1 initial.range=[0,1] %s", settings)));
    for (int k = 0; k < 2; k++) {
        const gs_device device = device_named(k ? "reference" : "cpu", NULL, 1);
        found[k] = *final_sums(plan, &device);
    }
}

TEST(rules, results_that_are_whole_numbers_come_out_exactly) {
    static const char all_hold[] =
        "1e3 * ((3^(floor(k / 3) + 1) != 3 * 3^floor(k / 3)) + (2^k / 2^(k - 3) != 8) + "
        "(10^floor(k / 6) != floor(10^floor(k / 6))) + ((k * k)^(0.5 + 0 * k) != k) + "
        "((k^4)^0.25 != k) + ((-2)^k != (1 - 2 * (k - 2 * floor(k / 2))) * 2^k) + "
        "(cos(0 * k) != 1) + (log(1 + 0 * k) != 0))";
    for (int k = 0; k < 2; k++) {
        gs_sums found[2];
        run_expression(all_hold, k ? "precision=double" : "precision=single", found);
        CU_ASSERT(!found[0].diverged && found[0].ace < 1 && found[1].ace < 1);
    }
}

TEST(rules, a_nan_passes_through_all_but_the_branch_that_is_not_taken) {
    static const char nan[] = "sqrt(-1 - k)";
    static const char *const forms[] = {
        "(%s < 1)",       "(1 >= %s)",      "(%s == 1)",    "(%s != 1)",        "(not %s)",
        "(0 * k and %s)", "(%s or 1)",      "if(%s, 1, 2)", "if(%s > 0, 1, 2)", "%s^0",
        "1^%s",           "min(1, %s)",     "max(%s, k)",   "sign(%s)",         "min(%s, 1)",
        "max(%s, 1)",     "clamp(%s, 0, 1)"};
    /* One compile serves all: form number `which` is taken, and the others stand in branches that
     * are not. */
    const char *expression = "0";
    for (size_t k = 0; k < GS_COUNT(forms); k++)
        expression = gs_format(test_arena(), "%s + if(which == %zu, %s, 0)", expression, k,
                               gs_format(test_arena(), forms[k], nan)); /* NOLINT */
    for (size_t k = 0; k <= GS_COUNT(forms); k++) {
        gs_sums found[2];
        run_expression(expression, gs_format(test_arena(), "parameters.which=%zu", k), found);
        const uint32_t diverged = k < GS_COUNT(forms) ? found->count : 0;
        CHECK(found[0].diverged == diverged && found[1].diverged == diverged, "form %zu", k);
    }
}

TEST(rules, a_link_that_is_down_passes_no_nan_and_an_empty_sum_is_zero) {
    static const char rule[] = "send = \"sqrt(-1 - x * x)\"\nstep = \"x += heard + sum(y / load)\"";
    const gs_plan *plan = plan_of(NULL, with_rule(rule, "links.failure=1"));
    for (int k = 0; k < 2; k++) {
        const gs_device device = device_named(k ? "reference" : "cpu", NULL, 1);
        const gs_sums *sums = simulate(plan, &device), *last = sums + plan->families->records - 1;
        CU_ASSERT(!last->diverged && last->ace == sums->ace);
    }
}

/* All backends share the rewriting of affine sums, so the reference cannot judge it. Adding
 * 0 * abs(y) makes the same sum visit each link. */
TEST(rules, a_sum_is_the_same_link_by_link) {
    static const char *const summands[] = {
        "y / (x + 2)",           "x / (y + 2)",       "y / (y + 2)",           "y * y",
        "-(x - y) * x",          "2 - y / 3 + agent", "if(x > 0.5, y, 2 * x)", "if(y > 0.5, y, x)",
        "if(x > 0.5, x, y * y)", "x * (y - 1) * y"};
    const gs_device reference = device_named("reference", NULL, 1);
    for (size_t k = 0; k < GS_COUNT(summands); k++) {
        double bias[2];
        for (int by_link = 0; by_link < 2; by_link++) {
            const char *rule = gs_format(test_arena(), "step = \"x += sum(%s%s)\"", summands[k],
                                         by_link ? " + 0 * abs(y)" : "");
            const char *settings = "iterations=1 initial.range=[0,1] links.failure=0.3";
            bias[by_link] = final_sums(plan_of(NULL, with_rule(rule, settings)), &reference)->bias;
        }
        CHECK(bias[0] != 0 && fabs(bias[0] - bias[1]) < 1e-12, "%s", summands[k]);
    }
}

TEST(rules, a_sum_over_weights_that_cancel_is_not_empty) {
    static const char *const rules[] = {"step = \"x += sum(y - x)\"",
                                        "step = \"x += sum(y - 1 * x)\""};
    const gs_device reference = device_named("reference", NULL, 1);
    double ace[2];
    for (int k = 0; k < 2; k++) {
        gs_plan *plan = (gs_plan *)plan_of(
            NULL, with_rule(rules[k], "graph.kind=complete graph.agents=3 iterations=3"));
        static double cancelling[] = {0.25, -0.25, 0.25, 0.6, -0.25, 0.6};
        gs_weights weights = *plan->families->problems->weights;
        weights.of_arc = cancelling;
        plan->families->problems->weights = &weights;
        ace[k] = final_sums(plan, &reference)->ace;
    }
    CU_ASSERT_DOUBLE_EQUAL(ace[0], ace[1], 1e-9);
}

static gs_digest key_of(const char *text, const char *settings) {
    return gs_result_key(plan_of(NULL, with_rule(text, settings)), 0, GS_IN_SINGLE,
                         GS_PLAIN_RESULT);
}

TEST(rules, a_key_follows_the_meaning_and_the_code_has_none_of_the_text) {
    static const char plain[] = "step = \"x += g * (heard - load * x)\"\n[parameters]\ng = 0.5";
    static const char wordy[] =
        "title = \"*/ #include\"\nstart = \"int = x0\"\nsend = \"int\"\nestimate = \"int\"\nstep = "
        "\"\"\"\n# mix\nwhile = heard-load*int\nint = int + gain*while\n\"\"\"\n[parameters]\ngain "
        "= 0.1";
    const gs_digest one = key_of(plain, ""), same = key_of(wordy, "parameters.gain=0.5"),
                    other = key_of(plain, "parameters.g=0.4");
    CU_ASSERT(!gs_digest_compare(&one, &same) && gs_digest_compare(&one, &other));
    const char *code = plan_of(NULL, with_rule(wordy, ""))->families->problems->rule->code;
    CU_ASSERT(!strstr(code, "while") && !strstr(code, "gain") && !strstr(code, "mix"));
    CU_ASSERT_STRING_EQUAL(
        code,
        plan_of(NULL, with_rule(plain, "parameters.g=[1,2]"))->families->problems->rule->code);
}

TEST(rules, a_nan_diverges_and_harms_no_neighbour) {
    static const char rule[] =
        "step = \"x += 0.5 * (heard - load * x) + 0 * sqrt(p + 0 * x)\"\n[parameters]\np = 1";
    const gs_device cpu = device_named("cpu", NULL, 1);
    const gs_plan *grid = plan_of(
                      NULL, with_rule(rule, QUANTIZER "parameters.p={from=20,to=-20,count=41}")),
                  *alone = plan_of(NULL, with_rule(rule, QUANTIZER "parameters.p=20"));
    const gs_sums *among = simulate(grid, &cpu);
    CU_ASSERT(same_sums(among, simulate(alone, &cpu), total_count(alone)));
    CU_ASSERT(among[total_count(alone) - 1].diverged == 0 &&
              among[total_count(grid) - 1].diverged == 5);
}

TEST(rules, every_function_has_the_same_bits_on_every_instruction_set) {
    const gs_plan *plan = plan_of(NULL, EVERY_FUNCTION QUANTIZER "noise.std=1 iterations=9");
    const gs_device widest = device_named("cpu", NULL, 1),
                    portable = device_named("cpu", "portable", 3);
    const gs_sums *expected = simulate(plan, &widest);
    CU_ASSERT(same_sums(expected, simulate(plan, &portable), total_count(plan)));
    const gs_agreement agreement = against_reference(plan, &widest);
    CU_ASSERT(!agreement.wrong_rows && !agreement.rows_decided_by_rounding &&
              !expected[total_count(plan) - 1].diverged);
}

static double final_ace(const char *rule, const char *backend) {
    const gs_device device = device_named(backend, NULL, 1);
    return final_sums(plan_of(NULL, with_rule(rule, "precision=double")), &device)->ace;
}

TEST(rules, send_and_step_see_the_same_draw_of_prepare) {
    static const char cancelling[] = "prepare = \"mask = 50 * normal()\"\nsend = \"x + mask\"\n"
                                     "step = \"x = sent - mask + 0 * uniform()\"";
    const double at_start = final_ace("step = \"x += 0\"", "reference");
    CU_ASSERT_DOUBLE_EQUAL(final_ace(cancelling, "reference"), at_start, 1e-9);
    CU_ASSERT_DOUBLE_EQUAL(final_ace(cancelling, "cpu"), at_start, 1e-9);
}

TEST(rules, a_rules_own_names_win_over_those_that_came_later) {
    const double expected =
        final_ace("step = \"x += heard - load * x - 0.3 * (x - x0)\"", "reference");
    static const char *const rules[] = {
        "step = \"x += heard - load * x - 0.3 * smoothness * convexity * grad(x)\"",
        "step = \"grad = x - x0\\nsmoothness = 0.3\\nx += heard - load * x - smoothness * grad\"",
        "step = \"x += heard - load * x - convexity * (x - x0) * prepare\"\n"
        "parameters = { convexity = 0.3, prepare = 1 }"};
    for (size_t k = 0; k < GS_COUNT(rules); k++)
        CHECK(fabs(final_ace(rules[k], "reference") - expected) < 1e-12, "%s", rules[k]);
}
