/* What the equations imply, on the CPU and on the reference. */
#include "support.h"

#include <string.h>

static const char *const BACKENDS[] = {"cpu", "reference"};

static void check_same(const char *one, const char *other) {
    for (size_t k = 0; k < GS_COUNT(BACKENDS); k++) {
        const gs_device device = device_named(BACKENDS[k], NULL, 1);
        const gs_plan *a = plan_of(NULL, one), *b = plan_of(NULL, other);
        const double gap = largest_gap(simulate(a, &device), simulate(b, &device), total_count(a),
                                       a->families->problems);
        CHECK(gap < 1e-6, "%s: %s is %g from %s", BACKENDS[k], one, gap, other);
    }
}

TEST(identities, dynamic_with_a_constant_reference_is_aac) {
    check_same(QUANTIZER "noise.std=2 method=dynamic", QUANTIZER "noise.std=2");
}

TEST(identities, aac_without_eta_is_pac) {
    check_same(QUANTIZER "eta.scale=0", QUANTIZER "method=pac");
}

TEST(identities, leakage_and_linear_are_constant_stepsizes) {
    check_same("noise.std=2 method=leakage", "noise.std=2 alpha.rate=0 eta.exponent=0");
    check_same("noise.std=2 method=linear", "noise.std=2 method=pac alpha.scale=1 alpha.rate=0");
}

TEST(identities, without_noise_the_average_is_kept) {
    static const char *const settings[] = {
        "",
        "method=pac graph.weights=metropolis",
        "links.failure=0.4",
        "method=dynamic reference.slope=2 reference.amplitude=30 reference.period=9",
        "method=monte_carlo monte_carlo.period=6",
        "alpha.scale=0"};
    for (size_t k = 0; k < 2 * GS_COUNT(settings); k++) {
        const gs_device device = device_named(BACKENDS[k % 2], NULL, 1);
        const double drift = sqrt(final_sums(plan_of(NULL, settings[k / 2]), &device)->bias_sq);
        CHECK(drift < (k % 2 ? 1e-12 : 1e-5), "%s, %s: %g", BACKENDS[k % 2], settings[k / 2],
              drift);
    }
}

TEST(identities, push_sum_reaches_the_average_on_an_unbalanced_digraph) {
    write_variant_files();
    const gs_plan *plan =
        plan_of(NULL, "method=push_sum graph.kind=file graph.file=one_way.txt graph.directed=true "
                      "alpha.scale=1 alpha.rate=0 eta.scale=0 iterations=200");
    for (size_t k = 0; k < GS_COUNT(BACKENDS); k++) {
        const gs_device device = device_named(BACKENDS[k], NULL, 1);
        const gs_sums *curve = simulate(plan, &device);
        CU_ASSERT(curve->ace > 10 && curve[plan->families->records - 1].ace < (k ? 1e-12 : 1e-4));
    }
}

/* The variance of g_i at t = 0, worked out from the model alone. */
static double variance_heard(const gs_problem *p, int32_t i) {
    const gs_channel *c = &p->channel;
    const double x = p->initial[i], up = 1 - c->failure, r = c->air_amplitude,
                 floor_power = c->air_noise_std * c->air_noise_std;
    double variance = 0, power[2] = {floor_power, floor_power};
    for (int32_t arc = p->graph->first[i]; arc < p->graph->first[i + 1]; arc++) {
        const double w = gs_weight(p->weights, arc), y = p->initial[p->graph->sender[arc]];
        const double spacing = c->bits ? gs_level_spacing(c) : 0,
                     f = c->bits ? fmod((y - c->low) / spacing, 1) : 0;
        const double rounding = spacing * spacing * f * (1 - f);
        variance += w * w * up *
                    (rounding + c->fading * c->fading * (y * y + rounding) +
                     c->noise_std * c->noise_std + (1 - up) * (y - x) * (y - x));
        for (int side = 0; side < 2 && r > 0; side++)
            power[side] += w * (1 + (side ? -y : y) / r) / 2;
    }
    return r > 0 ? pow(power[0] * (r - x), 2) + pow(power[1] * (r + x), 2) : variance;
}

/* After one step the mean square is the noise-free one plus alpha^2 times the mean variance. A bias
 * would add a term in alpha, which shows at the second, ten times larger stepsize or in the
 * mean. */
TEST(identities, each_channel_is_unbiased_with_its_own_variance) {
    static const char *const channels[] = {
        QUANTIZER,
        QUANTIZER "quantizer.bits=1",
        "noise.std=40",
        "noise.std=40 noise.kind=uniform",
        "noise.std=40 noise.kind=laplace",
        "noise.std=40 noise.per=sender",
        "noise.std=40 noise.per=sender noise.kind=laplace",
        "links.failure=0.3",
        "links.fading=0.7",
        QUANTIZER "links.failure=0.3 links.fading=0.4 noise.std=20 graph.weights=metropolis",
        "over_the_air.amplitude=1e3 over_the_air.noise_std=0.3"};
    enum { RUNS = 40000 };
    for (size_t k = 0; k < 2 * GS_COUNT(channels); k++) {
        const gs_device device = device_named(BACKENDS[k % 2], NULL, 2);
        const gs_plan *plan = plan_of(
            NULL,
            gs_format(test_arena(),
                      "method=pac graph.agents=7 iterations=1 realizations=%d alpha.scale=%s %s",
                      RUNS, k / 2 + 1 == GS_COUNT(channels) ? "[0.005,0.05]" : "[0.1,1]",
                      channels[k / 2]));
        const gs_problem *p = plan->families->problems;
        const gs_sums *totals = simulate(plan, &device);
        for (int c = 0; c < 2; c++) {
            const double alpha = plan->points[c].config.alpha.scale;
            double expected = 0;
            for (int32_t i = 0; i < 7; i++) {
                double next = p->initial[i] - gs_target_at(p, 0);
                for (int32_t arc = p->graph->first[i]; arc < p->graph->first[i + 1]; arc++)
                    next += alpha * (1 - p->channel.failure) * gs_weight(p->weights, arc) *
                            (p->initial[p->graph->sender[arc]] - p->initial[i]);
                expected += (next * next + alpha * alpha * variance_heard(p, i)) / 7;
            }
            const gs_sums *got = &totals[2 * c + 1];
            CHECK(fabs(got->mse - expected) < 4 * sqrt(got->mse_spread) / RUNS &&
                      fabs(got->bias) < 4 * sqrt(got->bias_sq / RUNS) + 1e-5,
                  "%s, %s: mse %g for %g, bias %g", BACKENDS[k % 2], channels[k / 2], got->mse,
                  expected, got->bias);
        }
    }
}

/* The closed forms of some classic results, on the reference. Other suites tie the CPU to it. */
static const gs_sums *on_reference(const char *settings) {
    const gs_device reference = device_named("reference", NULL, 2);
    return simulate(
        plan_of(NULL, gs_format(test_arena(), "output.points_per_decade=1 %s", settings)),
        &reference);
}

TEST(identities, gossip_on_a_complete_graph_loses_a_fixed_share_at_each_step) {
    const gs_sums *curve = on_reference("method=gossip links.gossip=true graph.kind=complete "
                                        "graph.agents=8 iterations=10 realizations=20000");
    CHECK(fabs(curve[2].mse - curve->mse * pow(1 - 1.0 / 7, 10)) <
              4 * sqrt(curve[2].mse_spread) / 20000,
          "%g", curve[2].mse / curve->mse);
}

TEST(identities, noise_at_each_agent_makes_the_average_walk) {
    const gs_plan *plan = plan_of(
        NULL,
        "method=linear graph.kind=ring graph.agents=8 noise.std=2 noise.per=agent iterations=500");
    double sum = 500;
    for (int n = 1; n < 8; n++)
        sum += 1 / (1 - pow((1 + 2 * cos(2 * M_PI * n / 8)) / 3, 2));
    CU_ASSERT_DOUBLE_EQUAL(predict(plan, &plan->families->settings.iterations, 1)->mse, 4 * sum / 8,
                           1e-8);
}

TEST(identities, heavy_ball_falls_at_its_own_rate) {
    const char *ring =
        "method=heavy_ball graph.kind=ring graph.agents=30 realizations=1 iterations=";
    const gs_constants c =
        plan_of(NULL, gs_format(test_arena(), "%s1", ring))->families->problems->constants;
    const double rate = (sqrt(c.mu_n) - sqrt(c.mu_2)) / (sqrt(c.mu_n) + sqrt(c.mu_2));
    const double fall = on_reference(gs_format(test_arena(), "%s80", ring))[3].ace /
                        on_reference(gs_format(test_arena(), "%s40", ring))[2].ace;
    CHECK(fabs(fall / (2 * pow(rate, 40)) - 1) < 0.2, "%g for %g", fall, 2 * pow(rate, 40));
}

TEST(identities, two_rules_keep_the_average_under_rounding_and_under_loss) {
    CU_ASSERT(on_reference(QUANTIZER "method=average_preserving iterations=100")[3].bias_sq <
              1e-24);
    CU_ASSERT(on_reference("method=running_sums links.failure=0.4 links.one_way=true "
                           "links.on_loss=hold iterations=150")[3]
                  .ace < 1e-10);
}

TEST(identities, the_anchored_rule_is_aac_on_every_channel) {
    const gs_device reference = device_named("reference", NULL, 2);
    write_variant_files();
    for (size_t k = 0; k < VARIANT_COUNT; k++) {
        if (strstr(VARIANTS[k], "method=") || strstr(VARIANTS[k], "over_the_air"))
            continue;
        const gs_plan *built_in = plan_of(NULL, VARIANTS[k]),
                      *rule =
                          plan_of(NULL, gs_format(test_arena(), "%s method=anchored", VARIANTS[k]));
        CHECK(largest_gap(simulate(built_in, &reference), simulate(rule, &reference),
                          total_count(rule), rule->families->problems) < 1e-10,
              "%s", VARIANTS[k]);
    }
}
