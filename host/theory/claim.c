#include "theory/claim.h"

#include "theory/subject.h"

#include <math.h>
#include <string.h>

typedef struct {
    gs_verdict verdict;
    const gs_node *lacking; /* the name that has no value, or NULL */
} judgement;

static judgement judge(const gs_plan *plan, int32_t config, const gs_settings *settings) {
    const gs_formula *claim = gs_condition_of(settings);
    const gs_layer *layer = &plan->variants[gs_point_of(plan, config)->variant].layer;
    const gs_config stepsizes = gs_config_of(settings);
    double keys[GS_MAX_KEYS];
    gs_scope scope = {&gs_problem_of(plan, config)->constants, &stepsizes, NAN, keys};
    for (gs_term term = 0; claim && term <= claim->root; term++) {
        const gs_node *node = &claim->tree.node[term];
        if (node->operation == GS_SWEEP_KEY)
            keys[node->index] = gs_applies(layer, node->index, settings)
                                    ? gs_setting_number(&plan->keys.row[node->index], settings)
                                    : NAN;
        if (node->operation < GS_SUM && isnan(gs_shared_value(&scope, node)))
            return (judgement){GS_NOT_APPLICABLE, node->uses ? node : NULL};
    }
    const double value = claim ? gs_formula_value(&scope, claim) : NAN;
    if (isnan(value))
        return (judgement){GS_NOT_APPLICABLE};
    return (judgement){value != 0 ? GS_HOLDS : GS_FAILS};
}

gs_verdict gs_judge_claim(const gs_plan *plan, int32_t config, const gs_settings *settings) {
    return judge(plan, config, settings).verdict;
}

static const char *reason_for(const gs_plan *plan, int32_t config, const gs_node *lacking,
                              gs_arena *arena) {
    static const char *const of_spectrum[] = {
        [GS_RHO] = "rho", [GS_MU_2] = "mu_2", [GS_MU_N] = "mu_n"};
    if (!lacking)
        return "it is not a number there, as the root of a negative number is not; guard that part "
               "with if()";
    if (lacking->operation == GS_SWEEP_KEY)
        return gs_format(arena,
                         "it names %s, which is not set there or does not apply; set that key, or "
                         "give the sweep a condition without it",
                         plan->keys.row[lacking->index].name);
    if (lacking->operation == GS_PARAMETER) {
        const bool changes = gs_changes_with_time((gs_named){0, lacking->parameters},
                                                  &gs_point_of(plan, config)->config);
        return gs_format(arena, "it names the parameter %s, which %s; give that a number",
                         plan->keys.parameters.name[lacking->index],
                         changes ? "changes with t" : "has no value on this graph");
    }
    return gs_format(
        arena, "it names %s, which is not known because %s; give the sweep a condition without it",
        of_spectrum[lacking->operation], gs_why_spectrum_lacks(gs_problem_of(plan, config)));
}

/* The configurations in which one condition lacks one name. */
typedef struct {
    const gs_formula *claim;
    const gs_node *lacking;
    int32_t first;
    int64_t count;
} failure;

static void warn(const gs_plan *plan, const failure *it, gs_context *context) {
    const gs_family *family = gs_family_of(plan, it->first);
    gs_arena arena = {0};
    gs_note(context,
            "warning: %s: condition: it cannot be evaluated in %s configuration%s, where "
            "condition_ok stays empty: %s",
            family->settings.condition ? gs_binding_of(&family->variant->layer, "condition")->origin
                                       : family->settings.method->file->path,
            gs_count_text(it->count).text, gs_plural(it->count),
            reason_for(plan, it->first, it->lacking, &arena));
    gs_arena_free(&arena);
}

void gs_warn_of_claims(const gs_plan *plan, gs_context *context) {
    enum { MOST_WARNINGS = 8 };
    failure failures[MOST_WARNINGS], *end = failures;
    gs_settings settings;
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_formula *claim = gs_condition_of(&gs_family_of(plan, config)->settings);
        if (!claim)
            continue;
        if (config % plan->instances == 0)
            gs_point_settings(plan, config / plan->instances, &settings);
        const judgement found = judge(plan, config, &settings);
        if (found.verdict != GS_NOT_APPLICABLE)
            continue;
        failure *it = failures;
        while (it < end && (it->claim != claim || it->lacking != found.lacking))
            it++;
        if (it == end && end < failures + MOST_WARNINGS)
            *end++ = (failure){claim, found.lacking, config};
        if (it < end)
            it->count++;
    }
    for (const failure *it = failures; it < end; it++)
        warn(plan, it, context);
}
