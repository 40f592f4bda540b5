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
                     unknown,
                     problem->weights->symmetric ? "the graph is too large for its exact spectrum"
                                                 : "the weights are not symmetric") ||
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

bool gs_try_formulas(gs_plan *plan, gs_context *context) {
    for (gs_family *family = plan->families; family < plan->families + plan->family_count; family++)
        for (int32_t k = 0; k < family->point_count; k++)
            if (!try_point(&(trial){plan, &family->variant->layer, &plan->points[family->points[k]],
                                    context},
                           family, k == 0))
                return false;
    return true;
}
