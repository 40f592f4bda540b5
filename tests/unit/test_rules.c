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
        gs_format(test_arena(), "step = \"\"\"\n%s\"\"\"", repeated("x = x * x + %d\n", 900)),
        gs_format(test_arena(), "step = \"x = 1%s\"", repeated(" + normal()", 17))};
    for (size_t k = 0; k < GS_COUNT(rules); k++) {
        const fixture *it = try_plan(PLAIN_SWEEP, with_rule(rules[k], ""));
        CHECK(!it->ok && strstr(it->context.error, "limit"), "%zu gave %s", k, it->context.error);
    }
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

/* A bounded, smooth expression, so that two ways of rounding stay near each other. */
static const char *random_term(int depth, bool in_sum) {
    static const char *const leaves[] = {
        "x / 50",      "z",      "x0 / 50",   "alpha",    "given",        "agent / 36",
        "degree / 20", "t / 30", "p",         "0.7",      "heard.a / 50", "heard.b",
        "load",        "sent.b", "uniform()", "normal()", "laplace()"};
    static const char *const forms[] = {"(%s + %s)",
                                        "(%s - %s)",
                                        "tanh(%s * %s)",
                                        "%s / (1 + (%s)^2)",
                                        "min(%s, %s)",
                                        "max(%s, -%s)",
                                        "sin(%s) * cos(%s)",
                                        "log(1 + abs(%s)) * exp(-abs(%s))",
                                        "sqrt(1 + (%s)^2) * clamp(%s, -1, 1)",
                                        "if(t < 4 or agent > 20, %s, %s)",
                                        "(2 + tanh(%s))^tanh(%s)"};
    if (!depth)
        return in_sum && pick(2) ? (pick(2) ? "y.a / 50" : "y.b")
                                 : leaves[pick((int)GS_COUNT(leaves) - 3 * in_sum)];
    if (!in_sum && !pick(5))
        return gs_format(test_arena(), "sum(%s)", random_term(depth - 1, true));
    const char *a = random_term(depth - 1, in_sum), *b = random_term(pick(depth), in_sum);
    return gs_format(test_arena(), forms[pick(GS_COUNT(forms))], a, b); /* NOLINT */
}

static void check_random_rules(int count) {
    static const char *const channels[] = {
        "",
        QUANTIZER,
        "noise.std=2 links.failure=0.2 links.fading=0.1",
        QUANTIZER "noise.std=1 noise.per=sender agents.asleep=0.2 graph.weights=metropolis",
        "noise.std=2 noise.kind=laplace noise.mean=1 links.failure=0.3 links.burst=3 "
        "links.on_loss=hold links.delay=2",
        "graph.kind=exponential graph.weights=column_stochastic reference.slope=0.2",
        "links.gossip=true links.failure=0.1 noise.std=1"};
    const gs_device cpu = device_named("cpu", NULL, 2),
                    reference = device_named("reference", NULL, 2);
    for (int k = 0; k < count; k++) {
        const char *first = random_term(3, false), *second = random_term(3, false);
        const char *text = gs_format(
            test_arena(),
            "start = \"\"\"\nx = x0\nz = normal()\n\"\"\"\nsend = {a = \"x\", b = \"z + "
            "p\"}\nestimate = \"x + z\"\nstep = \"\"\"\nz = tanh(%s) / 2\nx += alpha * (heard.a - "
            "load * x) + (r_next - r) + %s\n\"\"\"\n[parameters]\np = \"0.9^t\"",
            first, second);
        const gs_plan *plan = plan_of(
            NULL, with_rule(text, gs_format(test_arena(), "iterations=12 precision=double %s %s",
                                            k % 2 ? "alpha.scale={from=0.1,to=0.6,count=19}"
                                                  : "realizations=37",
                                            channels[k % GS_COUNT(channels)])));
        const double gap = largest_gap(simulate(plan, &reference), simulate(plan, &cpu),
                                       total_count(plan), plan->families->problems);
        CHECK(gap < 1e-6, "%s\non %s: %g", text, channels[k % GS_COUNT(channels)], gap);
    }
}

TEST(rules, random_rules_agree_between_the_evaluator_and_the_compiled_code) {
    check_random_rules(3);
}

TEST(many_rules, more_random_rules_agree) {
    check_random_rules(28);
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
