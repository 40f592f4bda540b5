/* Sweep files: axes, and what bad ones are told. */
#include "store/keys.h"
#include "support.h"

#include <string.h>

static void check_refused(const fixture *it, const char *input, const char *message) {
    CHECK(!it->ok && it->context.status == GS_BAD_INPUT && strstr(it->context.error, message),
          "%s gave: %s", input, it->context.error);
}

TEST(sweep, a_bad_file_is_told_its_line_key_and_cure) {
    static const char *const cases[][2] = {
        {"iterations = 5\n[alpha]\nexponnet = 1",
         "sweep.toml:3: alpha.exponnet: unknown key; did you mean `alpha.exponent`?"},
        {"[quantiser]\nbits = 3",
         "sweep.toml:1: quantiser: unknown table; did you mean `quantizer`?"},
        {"[graph]\niterations = 3", "did you mean `iterations`, above the first table?"},
        {"\nmethod = \"acc\"", "sweep.toml:2: method: \"acc\" is not known; did you mean \"aac\"?"},
        {"iterations = \"many\"", "sweep.toml:1: iterations: found text; write a whole number"},
        {"iterations = 2.5", "2.5 is not a whole number"},
        {"realizations = 1e12", "use a value from 1 to 1,000,000,000"},
        {"[quantizer]\nbits = 17", "sweep.toml:2: quantizer.bits: 17 is beyond the limits"},
        {"[quantizer]\nrange = [1, -1]", "the range is empty"},
        {"[alpha]\nscale = nan", "nan is beyond the limits"},
        {"[alpha]\nscale = []", "the list is empty"},
        {"[alpha]\nscale = { from = 1, to = 2 }", "an axis needs from, to and count"},
        {"[alpha]\nscale = { from = 0, to = 2, count = 3, spacing = \"log\" }",
         "a log axis cannot reach"},
        {"[graph]\ninstances = [1, 2]", "cannot be an axis"},
        {"graph = 3", "this is a table"},
        {"seed = 1\nseed = 2", "sweep.toml:2: `seed = 2` is not valid TOML"},
        {"title = \xE2\x80\x9Cx\xE2\x80\x9D", "sweep.toml:1: a typographic quote"},
        {"\n[[[graph]]]", "sweep.toml:2: a table's header has one pair of brackets"},
        {"a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a = 1", "nested deeper than the limit of 16"},
        {"seed = 1", "iterations: missing; add"},
        {"iterations = 1\n[graph]\nkind = \"ring\"",
         "sweep.toml:2: graph.agents: missing; add `agents = ...` under [graph]"}};
    for (size_t k = 0; k < GS_COUNT(cases); k++)
        check_refused(try_plan(cases[k][0], ""), cases[k][0], cases[k][1]);
}

TEST(sweep, keys_that_do_not_go_together_are_both_named) {
    static const char *const cases[][2] = {
        {QUANTIZER "over_the_air.amplitude=200",
         "quantizer.bits: has no defined meaning with over_the_air.amplitude"},
        {"method=[aac,push_sum] links.failure=0.1",
         "links.failure: has no defined meaning with method"},
        {"graph.kind=file graph.file=none graph.directed=true links.gossip=true",
         "links.gossip: has no defined meaning with graph.directed"},
        {"graph.weights=file", "graph.weights: has no defined meaning with graph.kind"},
        {"over_the_air.amplitude=5", "initial.range has values beyond 5"},
        {"graph.kind=file graph.file=none", "graph.file: cannot open"},
        {"initial.values=[1,2]", "initial.values: there are 2 values for 36 agents"},
        {"graph.link_probability=0.001", "graph.link_probability: too sparse to be connected"},
        {"graph.kind=regular graph.degree=3 graph.agents=7", "odd degree"},
        {"graph.kind=complete graph.agents=1e6", "links exceed the limit"},
        {"alpha.scale={from=0,to=1,count=2000} eta.scale={from=0,to=1,count=2000}",
         "limit of 2,000,000 configurations"},
        {"alpha.exponent.count=3", "set the whole of alpha.exponent"},
        {"alpha.scale=big", "is not a TOML value"}};
    for (size_t k = 0; k < GS_COUNT(cases); k++)
        check_refused(try_plan(PLAIN_SWEEP, cases[k][0]), cases[k][0], cases[k][1]);
}

TEST(sweep, any_text_passes_through_the_parser) {
    const char *text = gs_format(
        test_arena(), "title = \"\"\"~ab \\\n  \xC3\xA9\xE2\x84\x83~\"\"\" # \xC3\xBC\n%s",
        PLAIN_SWEEP);
    CU_ASSERT_STRING_EQUAL(plan_of(text, "")->families->settings.title,
                           "~ab \xC3\xA9\xE2\x84\x83~");
    check_refused(try_plan("a = [1+\"\"\"\"\xC5\x93", ""), "a stray letter", "is not valid TOML");
}

TEST(sweep, an_ignored_axis_adds_no_rows) {
    const gs_plan *plan =
        plan_of(NULL, "method=[aac,pac,linear,leakage] alpha.scale=[0.1,0.2] "
                      "eta.exponent=[0.8,0.9,1] noise.std=[1,2] graph.instances=5");
    CU_ASSERT_EQUAL(plan->configs, (6 + 2 + 1 + 2) * 2 * 5);
    CU_ASSERT_EQUAL(plan->family_count, 2);
}

TEST(sweep, points_of_an_axis_are_the_decimals_that_a_user_would_type) {
    const gs_plan *plan = plan_of(NULL, "alpha.exponent={from=0.3,to=1.2,count=37}");
    for (int k = 0; k < 37; k++)
        CU_ASSERT_EQUAL(plan->points[k].config.alpha.exponent, (300 + 25 * k) / 1000.0);
    plan = plan_of(NULL, "eta.scale={from=1e-4,to=1,count=5,spacing='log'} iterations=2e4");
    CU_ASSERT(plan->points[1].config.eta.scale == 1e-3 && plan->points[3].config.eta.scale == 0.1);
    CU_ASSERT(plan->families->times[0] == 0 &&
              plan->families->times[plan->families->records - 1] == 20000);
}

TEST(sweep, the_resolved_file_is_the_same_sweep) {
    write_variant_files();
    for (size_t k = 0; k < VARIANT_COUNT; k++) {
        const gs_plan *plan = plan_of(
            NULL, gs_format(test_arena(),
                            "title=\"a\\\"\\n\\\\\" alpha.scale={from=0.1,to=0.2,count=4} %s",
                            VARIANTS[k]));
        char text[4096] = "";
        FILE *file = fmemopen(text, sizeof text, "w");
        gs_sweep_write(plan->sweep, plan->used, file);
        fclose(file);
        const gs_plan *again = plan_of(text, "");
        const gs_digest digests[] = {gs_plan_digest(plan, false), gs_plan_digest(again, false)};
        CHECK(!gs_digest_compare(digests, digests + 1) &&
                  !strcmp(again->families->settings.title, "a\"\n\\"),
              "%s", text);
    }
}

TEST(sweep, everything_that_changes_a_result_changes_its_key) {
    static const char *const edits[] = {"seed=2",
                                        "iterations=41",
                                        "tolerance=1",
                                        "graph.agents=35",
                                        "graph.weights=metropolis",
                                        "initial.range=[0,1]",
                                        "quantizer.bits=4",
                                        "quantizer.range=[-100,101]",
                                        "noise.std=2",
                                        "noise.kind=uniform",
                                        "noise.per=sender",
                                        "noise.growth=0.1",
                                        "links.failure=0.1",
                                        "links.fading=0.1",
                                        "reference.slope=1",
                                        "reference.amplitude=2",
                                        "reference.period=4",
                                        "method=aac",
                                        "alpha.rate=0.06",
                                        "eta.scale=0.2",
                                        "output.points_per_decade=3",
                                        "quantizer.rounding=nearest",
                                        "noise.per=agent",
                                        "noise.mean=1",
                                        "noise.formula=1+t",
                                        "links.delay=1",
                                        "links.gossip=true",
                                        "agents.asleep=0.1",
                                        "alpha.formula=0.3",
                                        "graph.weights=optimal",
                                        "method=anchored",
                                        "realizations=9",
                                        "title=new"};
    const char *base =
        QUANTIZER "noise.std=1 method=dynamic reference.amplitude=1 reference.period=3";
    const gs_digest before = gs_result_key(plan_of(NULL, base), 0, GS_IN_SINGLE, GS_PLAIN_RESULT);
    for (size_t k = 0; k < GS_COUNT(edits); k++) {
        const gs_digest after =
            gs_result_key(plan_of(NULL, gs_format(test_arena(), "%s %s", base, edits[k])), 0,
                          GS_IN_SINGLE, GS_PLAIN_RESULT);
        CHECK((gs_digest_compare(&before, &after) != 0) == (k + 2 < GS_COUNT(edits)), "%s",
              edits[k]);
    }
}

static const char VARIED[] =
    "iterations = 9\nalpha.scale = [0.1, 0.2]\neta.formula = \"k / (t + 2)\"\nparameters.k = [0.1, "
    "0.3, 0.5]\n"
    "graph = {kind = \"ring\", agents = 5}\nquantizer = {bits = 3, range = [-100, 100]}\n"
    "[[variant]]\nname = \"as it is\"\n[[variant]]\nname = \"leak\"\nmethod = "
    "\"leakage\"\neta.scale = 0.003\nquantizer = false\n"
    "[[variant]]\nmethod = \"heavy_ball\"\nparameters.beta = [0, 0.5]\nnoise.std = [1, 2]\n";

TEST(sweep, variants_are_a_union_and_survive_the_resolved_file) {
    const gs_plan *plan = plan_of(VARIED, "");
    CU_ASSERT_FATAL(plan->configs == 6 + 2 + 4 && plan->family_count == 4);
    CU_ASSERT(plan->points[0].config.eta.formula && !plan->points[6].config.eta.formula &&
              plan->points[6].config.eta.scale == 0.003);
    CU_ASSERT(gs_problem_of(plan, 5)->channel.bits == 3 && !gs_problem_of(plan, 6)->channel.bits &&
              gs_problem_of(plan, 11)->channel.noise_std == 2);
    CU_ASSERT_STRING_EQUAL(plan->variants[2].layer.name, "heavy_ball");
    char text[4096] = "";
    FILE *file = fmemopen(text, sizeof text, "w");
    gs_sweep_write(plan->sweep, NULL, file);
    fclose(file);
    const gs_digest digests[] = {gs_plan_digest(plan, false),
                                 gs_plan_digest(plan_of(text, ""), false)};
    CHECK(!gs_digest_compare(digests, digests + 1), "%s", text);
    CU_ASSERT_EQUAL(plan_of(VARIED, "variant=leak")->configs, 2);
}

TEST(sweep, what_has_no_meaning_is_refused_with_both_keys) {
    static const char *const cases[][3] = {
        {"links.failure=0.9 links.burst=2", "links.burst", "links.failure"},
        {"links.burst=2", "links.burst", "links.failure"},
        {"graph.kind=exponential links.gossip=true", "links.gossip", "graph.kind"},
        {"graph.kind=ring graph.agents=9000 links.delay=1000000", "links.delay", "graph.agents"},
        {"graph.kind=exponential graph.weights=optimal", "graph.weights", "graph.kind"},
        {"graph.agents=300 graph.weights=optimal", "graph.weights", "limit"},
        {"method=bounded over_the_air.amplitude=200", "over_the_air.amplitude", "sum()"},
        {"graph.kind=hypercube", "graph.agents", "power of two"},
        {"alpha.formula=1/t", "alpha.formula", "t = 0"},
        {"noise.formula=5-t", "noise.formula", "standard deviation"},
        {"alpha.formula=k", "alpha.formula", "`k`"},
        {"method=heavy_ball parameters.gama=1", "parameters.gama", "did you mean `gamma`"},
        {"method=heavy_ball graph.kind=exponential", "mu_2", "not symmetric"},
        {"method=choco condition=zoom<1", "condition", "changes with t"},
        {"links.jitter=1", "links.jitter", "the keys here are failure"}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const fixture *it = try_plan(PLAIN_SWEEP, cases[k][0]);
        CHECK(!it->ok && it->context.status == GS_BAD_INPUT &&
                  strstr(it->context.error, cases[k][1]) && strstr(it->context.error, cases[k][2]),
              "%s gave %s", cases[k][0], it->context.error);
    }
}

TEST(sweep, an_escape_is_one_character) {
    CU_ASSERT_STRING_EQUAL(plan_of(NULL, "title=\"a\\u007Ebcd\"")->families->settings.title,
                           "a~bcd");
}
