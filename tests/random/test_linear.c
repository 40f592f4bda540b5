/* Exact theory on random linear rules and channels. The reference simulates them, so nothing is
 * compiled, and the samples can be large. */
#include "draw.h"

#include <stdlib.h>

/* A key with one of some values, or nothing. */
static const char *maybe(double share, const char *settings, const char *const *values,
                         size_t count) {
    return chance(share) ? gs_format(test_arena(), " %s%s", settings, values[pick((int)count)])
                         : "";
}

#define MAYBE(share, settings, ...)                                                                \
    maybe(share, settings, (const char *const[]){__VA_ARGS__},                                     \
          GS_COUNT(((const char *const[]){__VA_ARGS__})))

static const char *draw_settings(const char *rule) {
    const char *parts[14];
    write_file("linear.toml", rule);
    parts[0] = MAYBE(0.85, "method=", "linear.toml", "linear.toml", "linear.toml", "linear.toml",
                     "linear.toml", "linear.toml", "extra", "gradient_tracking", "exact_diffusion",
                     "dynamic", "masked", "monte_carlo monte_carlo.period=3");
    parts[1] = MAYBE(1, "graph.kind=", "ring", "star", "path", "erdos_renyi", "erdos_renyi",
                     "complete", "exponential");
    parts[2] = MAYBE(0.4, "graph.weights=", "metropolis", "row_stochastic", "column_stochastic");
    parts[3] =
        MAYBE(0.45, "noise.std=2 noise.", "per=link", "per=sender", "per=agent", "kind=uniform",
              "mean=0.5", "growth=0.3", "per=agent noise.mean=1", "per=sender noise.mean=1");
    parts[4] = MAYBE(0.4, "links.failure=", "0.2", "0.5", "0.3 links.one_way=true");
    parts[5] = MAYBE(0.15, "links.gossip=", "true");
    parts[6] = MAYBE(0.2, "links.fading=", "0.3");
    parts[7] = MAYBE(0.2, "links.delay=", "1", "2");
    parts[8] = MAYBE(0.15, "reference.", "slope=0.3", "amplitude=4 reference.period=7");
    parts[9] = MAYBE(0.7, "alpha.rate=0 ", "eta.rate=0", "eta.scale=0");
    parts[10] = MAYBE(1, "graph.agents=", "3", "4", "5", "6");
    parts[11] = MAYBE(0.3, "dimension=2 ", "", "",
                      "cost.kind=least_squares cost.samples=3 cost.heterogeneity=2 cost.ridge=0.1");
    parts[12] =
        MAYBE(0.2, "graph.kind=", "one_peer_exponential", "one_peer_exponential graph.hold=2",
              "erdos_renyi graph.snapshots=3", "erdos_renyi graph.snapshots=2 graph.hold=3");
    parts[13] = MAYBE(0.15, "target=", "agreement", "highest(x0)", "mean(agent*r)");
    const char *all =
        gs_format(test_arena(), "initial.range=[-5,12] alpha.scale=0.25 seed=%d", pick(1000));
    for (size_t k = 0; k < GS_COUNT(parts); k++)
        all = gs_format(test_arena(), "%s%s", all, parts[k]);
    return all;
}

typedef struct {
    const gs_plan *plan;
    const char *text; /* for a failure's message */
} linear_sweep;

/* One that has exact theory. */
static linear_sweep draw_linear_sweep(int seed, const char *more) {
    seed_picks(seed);
    for (;;) {
        const char *rule = draw_linear_rule(test_arena(), false), *settings = draw_settings(rule);
        const fixture *drawn =
            try_plan(PLAIN_SWEEP, gs_format(test_arena(), "%s %s", settings, more));
        if (drawn->ok && subject_of(&drawn->plan).theory == GS_EXACT_THEORY)
            return (linear_sweep){&drawn->plan,
                                  gs_format(test_arena(), "seed %d: %s\n%s", seed, settings, rule)};
    }
}

typedef struct {
    int first, count;
} seeds;

static seeds seeds_or(int count) {
    char *text = getenv("GPUSWEEP_SEEDS");
    const int first = text ? (int)strtol(text, &text, 10) : 0;
    return (seeds){first, text ? (int)strtol(text, NULL, 10) : count};
}

TEST(linear, the_exact_mean_square_is_that_of_a_large_sample) {
    const gs_device reference = device_named("reference", NULL, 2);
    const seeds all = seeds_or(150);
    int by_modes = 0;
    for (int seed = all.first; seed < all.first + all.count; seed++) {
        const linear_sweep it = draw_linear_sweep(seed, "iterations=7 realizations=4000");
        const gs_family *family = it.plan->families;
        const gs_moments *exact = predict(it.plan, family->times, family->records);
        const gs_sums *found = simulate(it.plan, &reference);
        const bool knows_no_bias =
            family->problems->dimension > 1 && gs_has_chance(family->problems);
        bool fits = true;
        for (int k = 0; k < family->records && fits; k++) {
            const double room =
                5 * sqrt(found[k].mse_spread) / found[k].count + 1e-9 * (1 + exact[k].mse);
            const double bias_room = 5 * sqrt(exact[k].bias_sq / found[k].count);
            fits = found[k].diverged ? isinf(exact[k].mse)
                                     : fabs(found[k].mse - exact[k].mse) <= room &&
                                           (knows_no_bias || fabs(found[k].bias - exact[k].bias) <=
                                                                 bias_room + 1e-6) &&
                                           fabs(found[k].bias_sq - exact[k].bias_sq) <=
                                               0.2 * exact[k].bias_sq + 1e-9;
            CHECK(fits, "%s\nat t = %d: %g for %g, with a squared bias of %g for %g", it.text,
                  (int)family->times[k], found[k].mse, exact[k].mse, found[k].bias_sq,
                  exact[k].bias_sq);
        }
        by_modes += subject_of(it.plan).block != NULL;
    }
    CHECK(by_modes > all.count / 20 && by_modes < all.count / 2, "%d fell apart into modes",
          by_modes);
}

TEST(linear, the_modes_give_what_the_whole_network_does) {
    const seeds all = seeds_or(600);
    for (int seed = all.first; seed < all.first + all.count; seed++) {
        const linear_sweep it = draw_linear_sweep(seed, "iterations=30");
        const gs_family *family = it.plan->families;
        gs_subject subjects[] = {subject_of(it.plan), subject_of(it.plan)};
        gs_moments moments[2][GS_MAX_RECORDS];
        gs_case cases[2];
        gs_pace pace = gs_new_pace(NULL, NULL);
        if (!subjects->block)
            continue;
        subjects[1].block = NULL;
        for (int k = 0; k < 2; k++)
            cases[k] = (gs_case){&subjects[k], &it.plan->points->config, family->times,
                                 family->records, moments[k]};
        CU_ASSERT(gs_prepare_subject(subjects, NULL, test_arena()) &&
                  gs_predict(cases, 2, 1, &pace, &(gs_context){0}));
        const gs_moments *last[] = {&moments[0][family->records - 1],
                                    &moments[1][family->records - 1]};
        const double pairs[][2] = {
            {last[0]->mse, last[1]->mse},
            {last[0]->bias_sq + 1e-3 * last[0]->mse, last[1]->bias_sq + 1e-3 * last[0]->mse},
            {cases[0].asymptote.limit, cases[1].asymptote.limit},
            /* Equal eigenvalues, as a delay has at 0, are sensitive to rounding. */
            {fmax(cases[0].asymptote.rate, 0.01), fmax(cases[1].asymptote.rate, 0.01)}};
        for (size_t k = 0; k < GS_COUNT(pairs); k++)
            CHECK(pairs[k][0] == pairs[k][1] || (isnan(pairs[k][0]) && isnan(pairs[k][1])) ||
                      fabs(pairs[k][0] - pairs[k][1]) <= 1e-6 * pairs[k][0] + 1e-18,
                  "%s\nquantity %zu: %.12g by modes, %.12g as a whole", it.text, k, pairs[k][0],
                  pairs[k][1]);
    }
}

/* The moments are followed until the slowest mode has died away. What is left then is the limit, or
 * still grows. */
TEST(linear, the_limit_is_where_the_exact_mean_square_goes) {
    const seeds all = seeds_or(600);
    int zero = 0, level = 0, drifting = 0, unknown = 0;
    for (int seed = all.first; seed < all.first + all.count; seed++) {
        const linear_sweep it = draw_linear_sweep(seed, "noise.growth= reference=");
        const gs_batch batch = batch_of(it.plan);
        const gs_asymptote found = cases_of(&batch, 0, NULL, 0, test_arena())->asymptote;
        const gs_subject subject = subject_of(it.plan);
        CHECK(!found.unsolved, "%s\nis unsolved", it.text);
        if (!(found.rate < 0.995) || gs_changes_with_time(subject.affine->in_all, batch.config))
            continue;
        const gs_sequence *cycle = &batch.problems->sequence;
        const int64_t period = GS_MAX(cycle->count * cycle->hold, 1),
                      settled = gs_round_up(200 + (int64_t)(-40 / log(found.rate + 1e-9)), period),
                      times[] = {settled, 2 * settled};
        const gs_moments *exact = predict(it.plan, times, 2);
        const double change = exact[1].mse - exact[0].mse, room = 1e-7 * exact[1].mse + 1e-11;
        /* Where the error is 0 after whole cycles, the limit is the highest within one. */
        double highest = exact[1].mse;
        for (int64_t t = settled + 1; exact[1].mse < room && t < settled + period; t++)
            highest = fmax(highest, predict(it.plan, &t, 1)->mse);
        CHECK(isinf(found.limit) ? change > room
                                 : !(fabs(found.limit - highest) > room + 1e-7 * highest),
              "%s\nlimit %.9g and rate %g, but %.9g and then %.9g", it.text, found.limit,
              found.rate, exact[0].mse, exact[1].mse);
        zero += found.limit == 0;
        level += found.limit > 0 && isfinite(found.limit);
        drifting += isinf(found.limit) != 0;
        unknown += isnan(found.limit) != 0;
    }
    CHECK(zero > all.count / 100 && level > all.count / 10 && drifting > all.count / 100 &&
              unknown <= all.count / 100,
          "%d go to 0, %d to a level, %d drift, and %d are not known", zero, level, drifting,
          unknown);
}
