/* Tries every formula before anything runs: its parameters have values, they do not lead back to
 * themselves, and it gives numbers. */
#include "sweep/stages.h"

#include <math.h>

typedef struct {
    const gs_plan *plan;
    const gs_layer *layer;
    const gs_point *point;
    gs_context *context;
} trial;

static const char *parameter_key(const trial *at, int parameter) {
    return at->plan->keys.row[gs_first_parameter + parameter].name;
}

/* Blames the rule file where the sweep did not give the parameter. */
static bool blame_parameter(const trial *at, int parameter) {
    const gs_rule_file *file = at->point->method->file;
    return !at->layer->binding[gs_first_parameter + parameter].count && file &&
                   file->formula_source[parameter].text
               ? gs_point_at(&file->formula_source[parameter], 0, at->context)
               : gs_blame(at->layer, parameter_key(at, parameter), at->context);
}

/* Adds the kinds of names that some parameters lead to into `*uses`. `open` are those on the way
 * here. */
static bool follow(const trial *at, uint64_t parameters, uint64_t open, uint64_t *done,
                   gs_name_set *uses) {
    const gs_rule_file *file = at->point->method->file;
    while (parameters & ~*done) {
        const int k = __builtin_ctzll(parameters & ~*done);
        const gs_formula *formula = at->point->config.parameters[k].formula;
        if (open & GS_BIT(k))
            return gs_refuse(at->context, "this parameter is defined in terms of itself; give one "
                                          "in the circle a number") ||
                   blame_parameter(at, k);
        if (!at->layer->binding[gs_first_parameter + k].count &&
            !(file && file->declared & GS_BIT(k)))
            return gs_refuse(at->context,
                             "missing for the method %s; add `%s = ...` under [parameters]",
                             at->point->method->name, at->plan->keys.parameters.name[k]) ||
                   blame_parameter(at, k);
        if (formula && !follow(at, gs_root_of(formula)->parameters, open | GS_BIT(k), done, uses))
            return false;
        *uses |= formula ? gs_root_of(formula)->uses : 0;
        *done |= GS_BIT(k);
    }
    return true;
}

static bool gather(const trial *at, const gs_formula *formula, gs_name_set *uses) {
    uint64_t done = 0;
    *uses |= formula ? gs_root_of(formula)->uses : 0;
    return !formula || follow(at, gs_root_of(formula)->parameters, 0, &done, uses);
}

const char *gs_why_spectrum_lacks(const gs_problem *problem) {
    if (problem->sequence.count)
        return "the graph changes";
    return problem->weights->symmetric || isnan(problem->constants.rho)
               ? "the graph is too large for its exact spectrum"
               : "the weights are not symmetric, and their eigenvalues not known to be real";
}

static bool check_spectrum(const trial *at, const char *key, gs_name_set uses,
                           const gs_problem *problem) {
    const gs_constants *c = &problem->constants;
    const char *unknown = uses & GS_BIT(GS_RHO) && isnan(c->rho)     ? "rho"
                          : uses & GS_BIT(GS_MU_2) && isnan(c->mu_2) ? "mu_2"
                          : uses & GS_BIT(GS_MU_N) && isnan(c->mu_n) ? "mu_n"
                                                                     : NULL;
    return !unknown ||
           gs_refuse(at->context,
                     "this needs %s, which is not known here because %s; give the parameter or "
                     "formula that names it a number",
                     unknown, gs_why_spectrum_lacks(problem)) ||
           gs_blame(at->layer, key, at->context);
}

/* At the first steps, and just before each recorded time. */
static bool check_values(const trial *at, const char *key, const gs_formula *formula,
                         const gs_family *family, gs_problem *problem) {
    enum { FIRST_STEPS = 4 };
    const bool noise = formula == problem->channel.noise_formula;
    double typical = 0;
    for (int k = -FIRST_STEPS; k < family->records - 1; k++) {
        const int64_t t = k < 0 ? GS_MIN(k + FIRST_STEPS, family->settings.iterations - 1)
                                : family->times[k + 1] - 1;
        const double value =
            gs_schedule_at(problem, &at->point->config, &(gs_schedule){.formula = formula}, t);
        if (!isfinite(value) || (noise && value < 0))
            return gs_refuse(at->context,
                             "`%.200s` is %s at t = %lld; change it so that it is a %s at every "
                             "step, which counts from 0",
                             formula->text,
                             isnan(value) ? "not a number" : gs_real_text(value).text, (long long)t,
                             noise ? "standard deviation" : "finite number") ||
                   gs_blame(at->layer, key, at->context);
        typical = k < 0 || typical == 0 ? fmax(typical, value) : typical;
    }
    if (noise) {
        problem->channel.noise_std = typical > 0 ? typical : 1;
        problem->scale = gs_problem_scale(problem);
    }
    return true;
}

/* Blames the rule file where the sweep gave no target. */
static bool blame_target(const trial *at, const gs_formula *target) {
    return gs_binding_of(at->layer, "target")->count ? gs_blame(at->layer, "target", at->context)
                                                     : gs_point_at(target->source, 0, at->context);
}

static bool check_target_at(const trial *at, const gs_problem *problem, int64_t t) {
    for (int32_t c = 0; c < problem->dimension; c++) {
        const double value = gs_target_of(problem, t, c);
        if (!isfinite(value))
            return gs_refuse(at->context,
                             "it is %s at t = %lld; change it so that it is a finite number",
                             isnan(value) ? "not a number" : "infinite", (long long)t) ||
                   blame_target(at, problem->target.formula);
    }
    return true;
}

static bool try_target(const trial *at, gs_family *family) {
    const gs_formula *target = family->problems->target.formula;
    gs_name_set uses = 0;
    if (!target || !gather(at, target, &uses))
        return !target;
    if (uses & GS_BIT(GS_DEGREE) && family->problems->sequence.count)
        return gs_refuse(at->context,
                         "`degree` has no defined meaning here with a graph that changes "
                         "(graph.kind); give the agents a datum in its place") ||
               blame_target(at, target);
    for (gs_problem *problem = family->problems; problem < family->problems + at->plan->instances;
         problem++) {
        problem->target.names_time = uses & GS_BIT(GS_T);
        if (!check_spectrum(at, "target", uses, problem))
            return false;
        for (int k = 0; k < (gs_target_may_move(problem) ? family->records : 1); k++)
            if (!check_target_at(at, problem, family->times[k]))
                return false;
        problem->scale = gs_problem_scale(problem);
    }
    return true;
}

/* Raises `*deepest` to what a rank is in each instance. */
static bool try_rank(const trial *at, const gs_family *family, gs_term rank, uint64_t *parameters,
                     int *deepest) {
    const gs_rule *rule = family->problems->rule;
    const gs_span *span = &rule->span[rank];
    uint64_t named = 0;
    gs_name_set uses = 0;
    if (!follow(at, rule->tree.node[rank].parameters, 0, &named, &uses))
        return false;
    *parameters |= named;
    for (const gs_problem *problem = family->problems;
         problem < family->problems + at->plan->instances; problem++) {
        gs_arena scratch = {0};
        gs_tree tree = {&scratch};
        const gs_term expanded = gs_expand(
            &(gs_expansion){&tree, &problem->constants, &at->point->config}, &rule->tree, rank);
        const gs_node value = tree.node[expanded];
        const bool failed = scratch.failed;
        gs_arena_free(&scratch);
        if (failed)
            return gs_no_memory(at->context);
        if (value.uses || !gs_is_rank(value.number)) {
            gs_set_error(at->context, GS_BAD_INPUT,
                         "this rank %s%s; make it a whole number from 1 to the limit of %d",
                         value.uses ? "changes with t" : "comes to ",
                         value.uses ? "" : gs_real_text(value.number).text, GS_MAX_RANK);
            gs_point_at(span->source, span->from, at->context);
            return named && at->layer->binding[gs_first_parameter + __builtin_ctzll(named)].count &&
                   blame_parameter(at, __builtin_ctzll(named));
        }
        *deepest = GS_MAX(*deepest, (int)value.number);
    }
    return true;
}

static bool try_ranks(const trial *at, const gs_family *family, uint64_t *parameters,
                      int *deepest) {
    const gs_rule *rule = family->problems->rule;
    for (gs_term term = 0; rule && rule->uses & GS_BIT(GS_LARGEST) && term < rule->tree.count;
         term++) {
        const gs_node *node = &rule->tree.node[term];
        const bool is_used = !(node->parameters & ~rule->parameters);
        if (node->operation == GS_LARGEST && is_used &&
            !try_rank(at, family, node->operand[1], parameters, deepest))
            return false;
    }
    return true;
}

static bool try_point(const trial *at, gs_family *family, bool first) {
    const gs_config *config = &at->point->config;
    const gs_rule *rule = family->problems->rule;
    const struct {
        const char *key;
        const gs_formula *formula;
    } parts[] = {{"alpha.formula", config->alpha.formula},
                 {"eta.formula", config->eta.formula},
                 {"noise.formula", first ? family->settings.noise.formula : NULL},
                 {"method", NULL}};
    if (first && !try_target(at, family))
        return false;
    for (size_t k = 0; k < GS_COUNT(parts); k++) {
        uint64_t done = 0;
        gs_name_set uses = k + 1 == GS_COUNT(parts) && rule ? rule->uses : 0;
        if (!(uses ? follow(at, rule->parameters, 0, &done, &uses)
                   : gather(at, parts[k].formula, &uses)))
            return false;
        for (gs_problem *problem = family->problems;
             problem < family->problems + at->plan->instances; problem++) {
            problem->has_own_coefficients |= (uses & GS_INSTANCE_NAMES) != 0;
            if (!check_spectrum(at, parts[k].key, uses, problem) ||
                (parts[k].formula &&
                 !check_values(at, parts[k].key, parts[k].formula, family, problem)))
                return false;
        }
    }
    gs_name_set uses = 0;
    return gather(at, gs_condition_of(&family->settings), &uses) &&
           (!family->settings.condition || !(uses & GS_BIT(GS_T)) ||
            gs_refuse(at->context,
                      "it names a parameter that changes with t; name only constant ones") ||
            gs_blame(at->layer, "condition", at->context));
}

/* All problems take the deepest rank of the sweep, so that one kernel serves a whole axis. */
bool gs_try_formulas(gs_plan *plan, gs_context *context) {
    const gs_family *end = plan->families + plan->family_count;
    int deepest = 0;
    for (gs_family *family = plan->families; family < end; family++)
        for (int32_t k = 0; k < family->point_count; k++) {
            const trial at = {plan, &family->variant->layer, &plan->points[family->points[k]],
                              context};
            if (!try_point(&at, family, k == 0) ||
                !try_ranks(&at, family, &plan->in_ranks, &deepest))
                return false;
        }
    for (const gs_family *family = plan->families; family < end; family++)
        for (gs_problem *problem = family->problems; problem < family->problems + plan->instances;
             problem++)
            problem->deepest_rank =
                problem->rule && problem->rule->uses & GS_BIT(GS_LARGEST) ? deepest : 0;
    return true;
}
