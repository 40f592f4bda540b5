/* A case's rate and limit, from those of its modes or of its whole network. */
#include "graph/links.h"
#include "theory/asymptote.h"
#include "theory/case.h"
#include "theory/cycle.h"

#include <math.h>

typedef struct {
    const gs_case *of;
    gs_pace *pace;
    gs_arena arena;
    bool with_limit, has_leaders;
    gs_scales scales;
    double rate;
    bool hides_rate; /* it is known only to be below 1 */
    gs_limit limit;
} long_run;

static gs_solver solver_for(const long_run *it, const gs_system *system) {
    return (gs_solver){system, it->of->subject->most_restarts, it->pace, it->has_leaders};
}

static bool wants_limit(const long_run *it) {
    return it->with_limit && it->rate < 1 - GS_MARGINAL;
}

static gs_rate add_rate(long_run *it, const gs_system *system) {
    gs_arena scratch = {0};
    const gs_solver solver = solver_for(it, system);
    gs_rate found = gs_find_rate(&solver, &scratch);
    /* A direction that is all but flat may have passed for neutral, so only clear growth counts. */
    if (gs_is_ill_conditioned(it->of->subject->problem->cost) && found.rate < 1 + 1e-5)
        found.rate = NAN;
    it->limit.unsolved |= isnan(found.rate);
    if (found.rate > it->rate || isnan(found.rate))
        it->rate = found.rate;
    it->arena.failed |= scratch.failed;
    gs_arena_free(&scratch);
    return found;
}

static gs_scales scales_of(const gs_problem *problem) {
    const double values = gs_dot(problem->initial, problem->initial, gs_element_count(problem));
    const double of_cost =
        problem->cost ? (double)gs_element_count(problem) * pow(problem->cost->size, 2) : 0;
    return (gs_scales){.values = sqrt(values + of_cost),
                       .errors = sqrt(gs_first_squared_errors(problem))};
}

/* The system holds `layout` once, or once for each agent. */
static void rescale_fresh(gs_system *system, const gs_layout *layout, gs_spread *start) {
    for (size_t state = 0; state < system->size; state++)
        if (state % layout->width >= layout->fresh)
            gs_rescale_fresh(system, state, start);
    if (layout->fresh < layout->width)
        gs_finish_system(system);
}

static void add_limit(long_run *it, const gs_system *system, const gs_rate *rate,
                      const gs_spread *start) {
    const gs_solver solver = solver_for(it, system);
    gs_arena scratch = {0};
    const gs_limit found = gs_find_limit(&solver, rate, start, it->scales, &scratch);
    const bool grows = isinf(found.level) || isinf(it->limit.level);
    it->limit.level = grows ? INFINITY : it->limit.level + found.level;
    it->limit.doubt += found.doubt;
    it->limit.unsolved |= found.unsolved;
    it->arena.failed |= scratch.failed;
    gs_arena_free(&scratch);
}

static void solve_fixed(long_run *it, gs_network_system *network, int64_t t, gs_spread *start) {
    if (!gs_set_network_step(network, t)) {
        it->rate = NAN;
        return;
    }
    const gs_rate rate = add_rate(it, &network->system);
    gs_set_network_errors(network, t);
    if (!wants_limit(it))
        return;
    rescale_fresh(&network->system, &network->layout, start);
    add_limit(it, &network->system, &rate, start);
}

static void solve_cycle(long_run *it, gs_network_system *network, int64_t t, gs_spread *start) {
    gs_cycle cycle;
    gs_open_cycle(&cycle, network, t, start);
    if (cycle.finite && !it->arena.failed) {
        const bool overflows = !isfinite(gs_length(cycle.system.a));
        const gs_rate rate = overflows ? (gs_rate){.rate = INFINITY} : add_rate(it, &cycle.system);
        const double of_step =
            isnan(rate.rate) ? NAN
                             : gs_rate_of_step(&cycle, rate.rate, it->has_leaders, &it->arena);
        it->hides_rate = isnan(of_step) && rate.rate < 1;
        it->rate = it->hides_rate ? 0 : of_step;
        if (wants_limit(it) && !overflows)
            add_limit(it, &cycle.system, &rate, start);
        it->with_limit &= !overflows;
    } else {
        it->rate = NAN;
    }
    gs_close_system(&cycle.system);
}

/* Under a delay the step is constant only once the first messages arrive, so the limit starts from
 * there, or from the next whole cycle. */
static void solve_network(long_run *it) {
    const gs_subject *subject = it->of->subject;
    const gs_sequence *sequence = &subject->problem->sequence;
    const int64_t first =
        gs_round_up(subject->problem->channel.delay, GS_MAX(sequence->count * sequence->hold, 1));
    gs_network_system network =
        gs_open_network(subject->problem, subject->affine, it->of->config, &it->arena);
    gs_spread start = gs_start_network(&network);
    it->has_leaders = gs_has_leaders(subject->problem->graph, &it->arena);
    bool finite = !it->arena.failed;
    for (int64_t t = 0; finite && t < first; t++) {
        finite = gs_set_network_step(&network, t);
        if (finite)
            gs_advance(&network.system, &start);
    }
    if (finite)
        (sequence->count ? solve_cycle : solve_fixed)(it, &network, first, &start);
    else
        it->rate = NAN;
    gs_close_system(&network.system);
}

static void solve_modes(long_run *it, const gs_modes *modes) {
    const gs_problem *problem = modes->problem;
    const size_t count = (size_t)problem->graph->agents;
    const int32_t delay = problem->channel.delay;
    gs_system system = gs_open_system(modes->block->layout.width, 1, false, &it->arena);
    gs_spread start = gs_new_spread(&system);
    gs_values first = gs_new_values(&modes->block->tree, &it->arena),
              later = gs_new_values(&modes->block->tree, &it->arena);
    gs_rate *rates = gs_new(&it->arena, gs_rate, count);
    if (it->arena.failed)
        return;
    gs_set_step(&first, problem, it->of->config, 0);
    gs_set_step(&later, problem, it->of->config, delay);
    for (size_t mode = 0; mode < count && !isnan(it->rate); mode++)
        if ((!delay || gs_set_mode_step(modes, mode, first.of, &system)) &&
            gs_set_mode_step(modes, mode, later.of, &system))
            rates[mode] = add_rate(it, &system);
        else
            it->rate = NAN;
    for (size_t mode = 0;
         mode < count && wants_limit(it) && !isinf(it->limit.level) && gs_keep_going(it->pace, 0);
         mode++) {
        gs_start_mode(modes, mode, first.of, &start);
        if (delay && gs_set_mode_step(modes, mode, first.of, &system))
            for (int32_t t = 0; t < delay; t++)
                gs_advance(&system, &start);
        gs_set_mode_step(modes, mode, later.of, &system);
        system.error_b.at[0] = gs_mode_error(modes, mode, later.of, system.error_a.at);
        if (it->arena.failed)
            break;
        rescale_fresh(&system, &modes->block->layout, &start);
        add_limit(it, &system, &rates[mode], &start);
    }
    gs_close_system(&system);
}

static double limit_of(const long_run *it) {
    const gs_subject *subject = it->of->subject;
    if (it->rate > 1 + GS_MARGINAL && subject->theory == GS_EXACT_THEORY)
        return INFINITY;
    if (!wants_limit(it) || it->limit.doubt > 1e-3 * it->limit.level)
        return NAN;
    return it->limit.level / subject->problem->graph->agents;
}

bool gs_find_asymptote(gs_case *of, bool with_limit, gs_pace *pace) {
    const gs_subject *subject = of->subject;
    of->asymptote = (gs_asymptote){.rate = NAN, .limit = NAN};
    if (!subject->wants_asymptote || !gs_has_constant_step(subject, of->config))
        return true;
    long_run it = {.of = of,
                   .pace = pace,
                   .scales = scales_of(subject->problem),
                   .with_limit = with_limit && subject->theory == GS_EXACT_THEORY &&
                                 !gs_changes_with_time(subject->affine->in_all, of->config) &&
                                 !gs_input_changes(subject->problem)};
    if (subject->block)
        solve_modes(&it, &subject->modes);
    else
        solve_network(&it);
    /* The coordinates have the same rate, and their limits add up. */
    for (int32_t c = 1; subject->coordinates && c < subject->problem->dimension && wants_limit(&it);
         c++)
        solve_modes(&it, &subject->coordinates[c].modes);
    /* The slowest direction may move all agents alike, and then agreement does not see it. */
    if (gs_seeks_agreement(subject->problem)) {
        it.hides_rate = true;
        it.rate = it.rate < 1 - GS_MARGINAL ? it.rate : NAN;
    }
    of->asymptote = (gs_asymptote){.rate = it.hides_rate ? NAN : it.rate,
                                   .limit = limit_of(&it),
                                   .unsolved = it.limit.unsolved};
    const bool ok = !it.arena.failed;
    gs_arena_free(&it.arena);
    return ok;
}
