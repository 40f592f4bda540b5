#include "store/old_keys.h"

#include "store/old_code.h"

#include <stdlib.h>
#include <string.h>

/* The model keys that each release had. */
#define KEYS_OF_0_1                                                                                \
    " quantizer.bits quantizer.range noise.kind noise.std noise.per noise.growth links.failure "   \
    "links.fading over_the_air.amplitude over_the_air.noise_std reference.hold reference.slope "   \
    "reference.amplitude reference.period monte_carlo.period "
#define KEYS_OF_0_2                                                                                \
    KEYS_OF_0_1 "quantizer.rounding noise.formula noise.mean agents.asleep links.one_way "         \
                "links.burst links.gossip links.on_loss links.delay "

/* Both numbered the built-in methods so, and 0.2.0 put a user's rule after them. */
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

/* Hashes the fields that release 0.1.0 had, in the same order. The keys of 0.2.0 go on from it. */
static gs_digest key_in_0_1(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic) {
    enum { LAST_CASE_OF_AAC = 3 }; /* the methods up to this one shared their results */
    const gs_family *family = gs_family_of(plan, config);
    const gs_problem *p = gs_problem_of(plan, config);
    const gs_channel *c = &p->channel;
    const gs_point *point = gs_point_of(plan, config);
    const gs_schedule *alpha = &point->config.alpha, *eta = &point->config.eta;
    gs_digest key = gs_setup_of(plan, config)->content;
    GS_DIGEST_REALS(&key, GS_MAX(number_of(point->method) - LAST_CASE_OF_AAC, 0), c->bits, c->low,
                    c->high, c->noise_kind, c->noise_per, c->noise_formula ? 0 : c->noise_std,
                    c->noise_growth, c->failure, c->fading, c->air_amplitude, c->air_noise_std,
                    p->signal.slope, p->signal.amplitude, p->signal.period, p->signal.hold,
                    p->restart_period, p->tolerance);
    GS_DIGEST_REALS(&key, alpha->scale, alpha->rate, alpha->exponent, eta->scale, eta->rate,
                    eta->exponent);
    gs_digest_add(&key, family->times, (size_t)family->records * sizeof *family->times);
    GS_DIGEST_REALS(&key, arithmetic == GS_BY_REFERENCE ? 64 : 32, 1);
    return key;
}

/* 0.2.0 hashed an operation by its place in this list. Returns -1 for one that it lacked. */
static int ordinal_of(gs_operation operation) {
    static const gs_operation operations[] = {
        GS_NUMBER, GS_T,     GS_ITERATIONS, GS_AGENTS,    GS_RHO,
        GS_MU_2,   GS_MU_N,  GS_AIR_LIMIT,  GS_PARAMETER, GS_SWEEP_KEY,
        GS_ALPHA,  GS_ETA,   GS_X0,         GS_R,         GS_R_NEXT,
        GS_GIVEN,  GS_AGENT, GS_DEGREE,     GS_STATE,     GS_PRIVATE_DRAW,
        GS_SENT,   GS_HEARD, GS_LOAD,       GS_DELIVERED, GS_SUM,
        GS_NEGATE, GS_NOT,   GS_ABS,        GS_SIGN,      GS_FLOOR,
        GS_SQRT,   GS_EXP,   GS_LOG,        GS_SIN,       GS_COS,
        GS_TANH,   GS_ADD,   GS_SUBTRACT,   GS_MULTIPLY,  GS_DIVIDE,
        GS_POWER,  GS_LESS,  GS_AT_MOST,    GS_SAME,      GS_DIFFERENT,
        GS_AND,    GS_OR,    GS_LESSER,     GS_GREATER,   GS_IF};
    for (int k = 0; k < (int)GS_COUNT(operations); k++)
        if (operations[k] == operation)
            return k;
    return -1;
}

static bool has_only_old_names(const gs_rule *rule) {
    for (gs_operation name = GS_T; name < GS_NEGATE; name++)
        if (rule->uses & GS_BIT(name) && ordinal_of(name) < 0)
            return false;
    return true;
}

static bool add_terms(gs_digest *key, const gs_tree *tree, const gs_term *terms, int count) {
    gs_digest *of = gs_new(tree->arena, gs_digest, (size_t)tree->count);
    if (tree->arena->failed)
        return false;
    for (gs_term term = 0; term < tree->count; term++) {
        const gs_node *node = &tree->node[term];
        if (ordinal_of(node->operation) < 0)
            return false;
        GS_DIGEST_REALS(&of[term], ordinal_of(node->operation), node->index, node->number);
        for (int k = 0; k < gs_operand_count(node->operation); k++)
            gs_digest_add(&of[term], &of[node->operand[k]], sizeof *of);
    }
    for (int k = 0; k < count; k++)
        gs_digest_add(key, &of[terms[k]], sizeof *of);
    return true;
}

/* Adds the formulas and the rule's coefficients with their parameters written out, and then the C
 * that was printed for the rule. */
static bool add_formulas(gs_digest *key, const gs_problem *problem, const gs_config *config) {
    const gs_rule *rule = problem->rule;
    gs_old_code code = {0};
    if (rule && (!has_only_old_names(rule) || !gs_print_as_in_0_2(&code, rule)))
        return false;
    gs_arena arena = {0};
    gs_tree tree = {&arena};
    gs_expansion expansion = {&tree, NULL, config};
    gs_term terms[GS_MAX_COEFFICIENTS + 3];
    int count = 0;
    terms[count++] = gs_expand_schedule(&expansion, &config->alpha);
    terms[count++] = gs_expand_schedule(&expansion, &config->eta);
    terms[count++] =
        gs_expand_schedule(&expansion, &(gs_schedule){.formula = problem->channel.noise_formula});
    for (int k = 0; rule && k < code.coefficients; k++)
        terms[count++] = gs_expand(&expansion, &rule->tree, code.coefficient[k].term);
    const bool ok = add_terms(key, &tree, terms, count);
    if (rule)
        gs_digest_add(key, &code.digest, sizeof code.digest);
    gs_arena_free(&arena);
    return ok;
}

bool gs_key_in(gs_release release, const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
               gs_result_kind kind, gs_digest *key) {
    enum { ARITHMETIC_OF_0_2 = 2 };
    const gs_problem *problem = gs_problem_of(plan, config);
    const gs_channel *c = &problem->channel;
    const gs_point *point = gs_point_of(plan, config);
    if (release == GS_THIS_RELEASE) {
        *key = gs_result_key(plan, config, arithmetic, kind);
        return true;
    }
    *key = key_in_0_1(plan, config, arithmetic);
    if (release == GS_RELEASE_0_1)
        return gs_has_only(problem, KEYS_OF_0_1) && arithmetic != GS_IN_DOUBLE &&
               kind == GS_PLAIN_RESULT && !point->method->traits->own_rule &&
               !has_formula(problem, &point->config);
    GS_DIGEST_REALS(key, ARITHMETIC_OF_0_2, arithmetic, kind, problem->tracks, c->nearest,
                    c->noise_mean, c->asleep, c->burst, c->delay, c->one_way, c->hold, c->gossip);
    if (!gs_has_only(problem, KEYS_OF_0_2) || kind > GS_TRIAL_RESULT)
        return false;
    return !(problem->rule || has_formula(problem, &point->config)) ||
           add_formulas(key, problem, &point->config);
}

gs_digest gs_plan_digest_in(gs_release release, const gs_plan *plan, bool by_reference) {
    const gs_arithmetic arithmetic = by_reference ? GS_BY_REFERENCE : GS_IN_SINGLE;
    gs_digest digest = {0};
    if (release == GS_THIS_RELEASE)
        return gs_plan_digest(plan, by_reference);
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_settings *s = &gs_family_of(plan, config)->settings;
        gs_digest key;
        if (!gs_key_in(release, plan, config, arithmetic, (gs_result_kind)s->output.samples, &key))
            return (gs_digest){0};
        gs_digest_add(&digest, &key, sizeof key);
        GS_DIGEST_REALS(&digest, s->realizations, number_of(gs_point_of(plan, config)->method));
        if (release == GS_RELEASE_0_2)
            GS_DIGEST_REALS(&digest, s->precision, s->relative_sem);
    }
    return digest;
}
