#include "store/keys.h"

#include "rule/meaning.h"
#include "step/model.h"
#include "store/store.h"

#include <string.h>

static gs_digest marked(gs_digest key) {
    memcpy(&key, GS_KEY_MARK, sizeof GS_KEY_MARK - 1);
    return key;
}

static void add_value(gs_digest *key, const gs_value *value, const gs_config *config) {
    if (value->formula) {
        gs_digest_schedule(key, &(gs_schedule){.formula = value->formula}, config);
    } else if (value->text) {
        gs_digest_text(key, value->path ? value->path : value->text);
    } else if (value->list.count) {
        for (int64_t k = 0; k < value->list.count; k++)
            if (value->list.texts[k])
                gs_digest_text(key, value->list.texts[k]);
            else
                GS_DIGEST_REALS(key, value->list.reals[k]);
    } else { /* an axis also rounds a real into `integer`, where a plain value leaves 0 */
        GS_DIGEST_REALS(key, value->real != 0 ? value->real : (double)value->integer);
    }
}

gs_digest gs_result_key(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
                        gs_result_kind kind) {
    const gs_family *family = gs_family_of(plan, config);
    const gs_problem *problem = gs_problem_of(plan, config);
    const gs_config *own = &gs_point_of(plan, config)->config;
    gs_digest key = gs_setup_of(plan, config)->content;
    GS_DIGEST_REALS(&key, GS_ARITHMETIC_VERSION, arithmetic, kind, problem->tracks,
                    problem->tolerance);
    gs_digest_add(&key, family->times, (size_t)family->records * sizeof *family->times);
    for (int k = 0; k < family->model.count; k++) {
        gs_digest_text(&key, family->model.name[k]);
        add_value(&key, &family->model.value[k], own);
    }
    if (problem->target.formula) {
        gs_digest_text(&key, gs_seeks_agreement(problem) ? "agreement" : "target");
        gs_digest_schedule(&key, &(gs_schedule){.formula = problem->target.formula}, own);
    }
    if (problem->rule) {
        gs_digest_rule(&key, problem->rule, own);
        /* Two weight rules may give the same weights, and yet round `given` differently: a
         * symmetric one takes the load for it, and any other adds it up. */
        if (problem->rule->uses & GS_BIT(GS_GIVEN))
            GS_DIGEST_REALS(&key, problem->weights->given == problem->weights->load);
    } else {
        gs_digest_schedule(&key, &own->alpha, own);
        gs_digest_schedule(&key, &own->eta, own);
    }
    return marked(key);
}

gs_digest gs_extra_key(gs_digest key, int extra) {
    gs_digest_text(&key, gs_extras[extra].name);
    return marked(key);
}

bool gs_has_extra(const gs_family *family, gs_result_kind kind, int extra) {
    if (extra == GS_COST_GAPS)
        return family->settings.has_cost && kind <= GS_SAMPLED_RESULT;
    if (extra == GS_BROADCASTS)
        return gs_may_stay_silent(family->problems) && kind <= GS_SAMPLED_RESULT;
    return extra == GS_TRIAL_ERRORS && kind == GS_TRIAL_RESULT;
}

int gs_records_of(const gs_family *family, gs_result_kind kind) {
    return kind == GS_AUDIT_RESULT ? 2 : family->records;
}

gs_digest gs_plan_digest(const gs_plan *plan, bool by_reference) {
    const gs_arithmetic arithmetic = by_reference ? GS_BY_REFERENCE : GS_IN_SINGLE;
    gs_digest digest = {0};
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_settings *s = &gs_family_of(plan, config)->settings;
        const gs_digest key =
            gs_result_key(plan, config, arithmetic, (gs_result_kind)s->output.samples);
        gs_digest_add(&digest, &key, sizeof key);
        gs_digest_text(&digest, gs_point_of(plan, config)->method->traits->name);
        GS_DIGEST_REALS(&digest, s->realizations, s->precision, s->relative_sem);
    }
    return digest;
}

const char *gs_fingerprint(gs_digest digest, gs_arena *arena) {
    return gs_format(arena, "%016llx%016llx", (unsigned long long)digest.high,
                     (unsigned long long)digest.low);
}
