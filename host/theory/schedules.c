#include "theory/schedules.h"

#include "theory/order.h"
#include "theory/subject.h"

#include <math.h>

typedef struct {
    const gs_problem *problem;
    const gs_config *config;
    gs_schedules found;
} survey;

static void note_changing(survey *in, const gs_schedule *schedule) {
    const int64_t last = (int64_t)in->problem->constants.iterations;
    const gs_order order = gs_order_of(in->problem, in->config, schedule);
    const double final = gs_schedule_at(in->problem, in->config, schedule, last),
                 earlier = gs_schedule_at(in->problem, in->config, schedule, last / 10);
    const bool is_power = order.known && order.growth == 0 && order.power < 0,
               has_settled = fabs(log10(final / earlier) / order.power - 1) < 0.1,
               has_acted = gs_compare(order.power, -1) <= 0 || fabs(final) * (double)last > 2;
    const bool stops = !is_power || gs_is_summable(order) != GS_FAILS;
    in->found.all_stop = stops && (in->found.constant || in->found.all_stop);
    in->found.constant = false;
    in->found.mature &= is_power && has_settled && has_acted;
    in->found.some_stop |= stops;
}

static void note_schedule(survey *in, gs_named name, const gs_schedule *schedule) {
    if (gs_changes_with_time(name, in->config))
        note_changing(in, schedule);
}

/* A part of a rule in which t itself stands. */
static void note_term(survey *in, gs_term term) {
    gs_arena arena = {0};
    gs_formula formula = {{&arena}};
    formula.root = gs_expand(&(gs_expansion){&formula.tree, &in->problem->constants, in->config},
                             &in->problem->rule->tree, term);
    if (arena.failed || formula.tree.count > GS_MAX_FORMULA_TERMS)
        in->found = (gs_schedules){.some_stop = true, .all_stop = true};
    else
        note_changing(in, &(gs_schedule){.formula = &formula});
    gs_arena_free(&arena);
}

gs_schedules gs_schedules_of(const gs_problem *problem, const gs_config *config) {
    const gs_rule *rule = problem->rule;
    const gs_order noise = gs_noise_order(problem);
    const bool dies_away =
        gs_is_zero(noise) || (noise.known && (noise.growth < 0 || noise.power < 0));
    survey in = {problem, config, {.constant = true, .mature = true}};
    note_schedule(&in, (gs_named){GS_BIT(GS_ALPHA)}, &config->alpha);
    note_schedule(&in, (gs_named){GS_BIT(GS_ETA)}, &config->eta);
    for (uint64_t left = rule ? rule->parameters : 0; left; left &= left - 1) {
        const int k = __builtin_ctzll(left);
        note_schedule(&in, (gs_named){0, GS_BIT(k)},
                      &(gs_schedule){.formula = config->parameters[k].formula});
    }
    for (int k = 0; rule && k < rule->coefficients; k++)
        if (rule->tree.node[rule->coefficient[k].term].uses & GS_BIT(GS_T))
            note_term(&in, rule->coefficient[k].term);
    in.found.lasting_noise = !dies_away || problem->channel.air_amplitude > 0;
    in.found.stirred = in.found.lasting_noise || problem->channel.fading > 0;
    for (int k = 0; rule && k < rule->draws; k++)
        in.found.stirred |= rule->draw[k].stage != GS_START;
    return in.found;
}
