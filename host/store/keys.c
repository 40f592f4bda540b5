#include "store/keys.h"

#include "step/model.h"

#include <string.h>

static int number_of(const gs_method *method) {
    static const char *const names[] = {"aac",     "pac",         "linear",  "leakage",
                                        "dynamic", "monte_carlo", "push_sum"};
    int number = 0;
    while (number < (int)GS_COUNT(names) && strcmp(names[number], method->traits->name) != 0)
        number++;
    return number;
}

static bool has_formula(const gs_problem *problem, const gs_config *config) {
    return config->alpha.formula || config->eta.formula || problem->channel.noise_formula;
}

/* All that version 1 knew, in its order. */
static gs_digest first_part(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic) {
    const gs_family *family = gs_family_of(plan, config);
    const gs_problem *p = gs_problem_of(plan, config);
    const gs_channel *c = &p->channel;
    const gs_point *point = gs_point_of(plan, config);
    const gs_schedule *alpha = &point->config.alpha, *eta = &point->config.eta;
    gs_digest key = gs_setup_of(plan, config)->content;
    GS_DIGEST_REALS(&key, GS_MAX(number_of(point->method) - 3, 0), c->bits, c->low, c->high,
                    c->noise_kind, c->noise_per, c->noise_formula ? 0 : c->noise_std,
                    c->noise_growth, c->failure, c->fading, c->air_amplitude, c->air_noise_std,
                    p->signal.slope, p->signal.amplitude, p->signal.period, p->signal.hold,
                    p->restart_period, p->tolerance);
    GS_DIGEST_REALS(&key, alpha->scale, alpha->rate, alpha->exponent, eta->scale, eta->rate,
                    eta->exponent);
    gs_digest_add(&key, family->times, (size_t)family->records * sizeof *family->times);
    GS_DIGEST_REALS(&key, arithmetic == GS_BY_REFERENCE ? 64 : 32, 1);
    return key;
}

/* By what they mean: with their parameters written out, and with the graph's numbers left as names,
 * since those end in digits that depend on the machine's LAPACK. */
static void add_formulas(gs_digest *key, const gs_problem *problem, const gs_config *config) {
    const gs_rule *rule = problem->rule;
    gs_arena arena = {0};
    gs_tree tree = {&arena};
    gs_expansion expansion = {&tree, NULL, config};
    gs_term terms[GS_MAX_COEFFICIENTS + 3];
    int count = 0;
    terms[count++] = gs_expand_schedule(&expansion, &config->alpha);
    terms[count++] = gs_expand_schedule(&expansion, &config->eta);
    terms[count++] =
        gs_expand_schedule(&expansion, &(gs_schedule){.formula = problem->channel.noise_formula});
    for (int k = 0; rule && k < rule->coefficients; k++)
        terms[count++] = gs_expand(&expansion, &rule->tree, rule->coefficient[k].term);
    /* Without memory, a key that no result has is the safe one. */
    if (arena.failed || !gs_digest_terms(key, &tree, terms, count))
        GS_DIGEST_REALS(key, gs_seconds());
    if (rule)
        gs_digest_add(key, &rule->digest, sizeof rule->digest);
    gs_arena_free(&arena);
}

gs_digest gs_result_key(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
                        gs_result_kind kind) {
    const gs_problem *problem = gs_problem_of(plan, config);
    const gs_channel *c = &problem->channel;
    const gs_config *own = &gs_point_of(plan, config)->config;
    gs_digest key = first_part(plan, config, arithmetic);
    GS_DIGEST_REALS(&key, GS_ARITHMETIC_VERSION, arithmetic, kind, problem->tracks, c->nearest,
                    c->noise_mean, c->asleep, c->burst, c->delay, c->one_way, c->hold, c->gossip);
    if (problem->rule || has_formula(problem, own))
        add_formulas(&key, problem, own);
    return key;
}

bool gs_first_version_key(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
                          gs_digest *key) {
    const gs_problem *problem = gs_problem_of(plan, config);
    const gs_channel *c = &problem->channel;
    const gs_point *point = gs_point_of(plan, config);
    *key = first_part(plan, config, arithmetic);
    return arithmetic != GS_IN_DOUBLE && !point->method->traits->own_rule &&
           !has_formula(problem, &point->config) &&
           !(c->nearest || c->noise_mean != 0 || c->asleep > 0 || c->burst > 0 || c->delay ||
             c->one_way || c->hold || c->gossip);
}

gs_digest gs_plan_digest(const gs_plan *plan, bool by_reference, bool first_version) {
    const gs_arithmetic arithmetic = by_reference ? GS_BY_REFERENCE : GS_IN_SINGLE;
    gs_digest digest = {0};
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_settings *s = &gs_family_of(plan, config)->settings;
        const gs_digest key = first_version ? first_part(plan, config, arithmetic)
                                            : gs_result_key(plan, config, arithmetic,
                                                            (gs_result_kind)s->output.samples);
        gs_digest_add(&digest, &key, sizeof key);
        GS_DIGEST_REALS(&digest, s->realizations, number_of(gs_point_of(plan, config)->method));
        if (!first_version)
            GS_DIGEST_REALS(&digest, s->precision, s->relative_sem);
    }
    return digest;
}

const char *gs_fingerprint(const gs_plan *plan, bool by_reference, bool first_version,
                           gs_arena *arena) {
    const gs_digest digest = gs_plan_digest(plan, by_reference, first_version);
    return gs_format(arena, "%016llx%016llx", (unsigned long long)digest.high,
                     (unsigned long long)digest.low);
}
