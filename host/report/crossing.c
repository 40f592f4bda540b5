#include "report/crossing.h"

#include "theory/claim.h"

#include <stdio.h>

double gs_value_on_axis(const gs_plan *plan, int32_t config, int key) {
    const gs_layer *layer = &plan->variants[gs_point_of(plan, config)->variant].layer;
    const gs_value *value =
        &layer->binding[key].values[gs_choice_at(plan, config / plan->instances, key)];
    return value->text ? NAN : value->real;
}

bool gs_can_search(const gs_key *key) {
    return !(key->flags & (GS_BY_CONTENT | GS_INCIDENTAL));
}

/* A search goes on past a value that is MARGINAL or UNDECIDED as if it lay outside. */
typedef enum { OUTSIDE, MARGINAL, UNDECIDED, INSIDE, UNSOLVED } side;

typedef struct {
    double at;
    side side;
    double excess; /* of the rate over 1, or NaN */
} probe;

typedef struct {
    gs_crossing_search *search;
    const gs_crossing *crossing;
    const gs_key *key;
    int32_t config; /* whose settings are varied */
    gs_settings settings;
} line_of_settings;

static double excess_of(double rate) {
    return rate - 1 - GS_MARGINAL;
}

/* The modes of one graph serve all the crossings that a thread has on it. */
static bool prepare(gs_crossing_search *search, gs_subject *subject, gs_arena *arena) {
    if (subject->block && subject->wants_asymptote &&
        search->modes.weights != subject->problem->weights) {
        gs_arena_free(&search->arena);
        if (!gs_decompose(&search->modes, subject->problem, subject->block, NULL, &search->arena))
            return false;
    }
    return gs_prepare_subject(subject, &search->modes, arena);
}

static gs_asymptote asymptote_of(const line_of_settings *line, const gs_problem *problem,
                                 const gs_config *config, bool with_limit) {
    gs_crossing_search *search = line->search;
    gs_arena arena = {0};
    gs_subject subject;
    gs_case it = {.subject = &subject, .config = config, .asymptote = {NAN, NAN}};
    bool ok = gs_open_subject(&subject, problem, &arena);
    if (ok && search->beside_simulation)
        gs_narrow_subject(&subject, &line->settings);
    if (ok && gs_has_constant_step(&subject, config)) {
        subject.wants_moments = false;
        ok = prepare(search, &subject, &arena) && gs_find_asymptote(&it, with_limit, search->pace);
    }
    search->out_of_memory |= !ok;
    gs_arena_free(&arena);
    return it.asymptote;
}

/* Where the rates at the two ends lie on either side of 1, the rate alone is asked for. */
static probe try_growth(const line_of_settings *line, const gs_problem *problem,
                        const gs_config *config, bool by_rate) {
    const gs_asymptote asymptote = asymptote_of(line, problem, config, !by_rate);
    const gs_setup *setup = gs_setup_of(line->search->plan, line->config);
    const gs_outcome_kind outcome = gs_outcome_by_theory(
        &asymptote, gs_judge(line->settings.method, config, problem, setup).by_slope);
    probe found = {.side = outcome == GS_GROWS ? INSIDE : OUTSIDE,
                   .excess = by_rate ? excess_of(asymptote.rate) : NAN};
    if (!isnan(found.excess))
        found.side = found.excess > 0 ? INSIDE : OUTSIDE;
    if (fabs(asymptote.rate - 1) <= GS_MARGINAL)
        found.side = MARGINAL;
    else if (outcome == GS_OUTCOME_UNDECIDED && isnan(found.excess))
        found.side = asymptote.unsolved ? UNSOLVED : UNDECIDED;
    return found;
}

static probe try_value(line_of_settings *line, double value, bool by_rate) {
    const gs_plan *plan = line->search->plan;
    void *field = (char *)&line->settings + line->key->offset;
    if (line->key->type == GS_INTEGER)
        *(int64_t *)field = (int64_t)value;
    else
        *(double *)field = value; /* a parameter begins with its number too */
    const gs_problem problem = gs_problem_with(gs_problem_of(plan, line->config), &line->settings);
    const gs_config config = gs_config_of(&line->settings);
    probe found = {.excess = NAN};
    if (line->crossing->region == GS_GROWTH)
        found = try_growth(line, &problem, &config, by_rate);
    else if (line->crossing->region == GS_CLAIM)
        found.side =
            gs_judge_claim(plan, line->config, &line->settings) == GS_HOLDS ? INSIDE : OUTSIDE;
    else if (gs_judge(line->settings.method, &config, &problem, gs_setup_of(plan, line->config))
                 .guarantee == GS_EXACT)
        found.side = INSIDE;
    found.at = value;
    return found;
}

/* Dekker's method: the secant through the last two probes while that closes in, and else the
 * middle. Without rates that is plain bisection. */
typedef struct {
    probe inside, outside, last, before_last;
    double last_step, step_before;
    double known_outside; /* the nearest value that is known not to lie inside */
    bool found_outside;   /* some probe between the ends lay clearly outside */
} bracket;

static double next_value(const bracket *it, double tolerance) {
    const double low = fmin(it->inside.at, it->outside.at),
                 high = fmax(it->inside.at, it->outside.at);
    const probe *a = &it->last, *b = &it->before_last;
    const double secant = a->at - a->excess * (a->at - b->at) / (a->excess - b->excess);
    if (!(secant >= low && secant <= high && fabs(secant - a->at) < it->step_before / 2))
        return (low + high) / 2;
    return fmin(fmax(secant, low + 0.8 * tolerance), high - 0.8 * tolerance);
}

static void take_in(bracket *it, probe found) {
    it->step_before = it->last_step;
    it->last_step = fabs(found.at - it->last.at);
    it->before_last = it->last;
    it->last = found;
    *(found.side == INSIDE ? &it->inside : &it->outside) = found;
    if (found.side == OUTSIDE || found.side == MARGINAL)
        it->known_outside = found.at;
    it->found_outside |= found.side == OUTSIDE;
}

/* Where the rate is 1 within the last bracket or, without rates, its middle. */
static double best_guess(const bracket *it) {
    const double share =
        (it->inside.excess + GS_MARGINAL) / (it->inside.excess - it->outside.excess);
    return it->inside.at + (isnan(share) ? 0.5 : fmin(share, 1)) * (it->outside.at - it->inside.at);
}

static double rounded(double value, int digits) {
    char text[40];
    *gs_put_real(text, value, digits) = '\0';
    return gs_text_real(text);
}

static bracket first_bracket(const gs_crossing_search *search, const gs_crossing *crossing) {
    const bool growth = crossing->region == GS_GROWTH;
    const double in_rate = search->conclusions[crossing->inside].rate_theory,
                 out_rate = search->conclusions[crossing->outside].rate_theory;
    const bool by_rate = growth && excess_of(in_rate) > 0 && excess_of(out_rate) <= 0;
    const probe inside = {gs_value_on_axis(search->plan, crossing->inside, crossing->key), INSIDE,
                          by_rate ? excess_of(in_rate) : NAN},
                outside = {gs_value_on_axis(search->plan, crossing->outside, crossing->key),
                           OUTSIDE, by_rate ? excess_of(out_rate) : NAN};
    return (bracket){inside, outside, inside, outside, INFINITY, INFINITY, outside.at};
}

void gs_search_crossing(gs_crossing_search *search, gs_crossing *crossing) {
    const gs_plan *plan = search->plan;
    bracket it = first_bracket(search, crossing);
    const double span = crossing->high - crossing->low, first_outside = it.outside.at;
    const bool growth = crossing->region == GS_GROWTH, by_rate = !isnan(it.inside.excess);
    /* A key that is 0 switches others off, so the settings come from the other end. */
    line_of_settings line = {.search = search,
                             .crossing = crossing,
                             .key = &plan->keys.row[crossing->key],
                             .config = it.inside.at != 0 ? crossing->inside : crossing->outside};
    const bool whole = line.key->type == GS_INTEGER;
    gs_point_settings(plan, line.config / plan->instances, &line.settings);
    while (gs_keep_going(search->pace, 0) && !search->out_of_memory) {
        const double tolerance = whole    ? 1
                                 : growth ? 1e-7 * fmax(fabs(it.inside.at), 1e-2 * span)
                                          : 1e-4 * span;
        if (fabs(it.inside.at - it.outside.at) <= tolerance)
            break;
        const double value =
            whole ? floor((it.inside.at + it.outside.at) / 2) : next_value(&it, tolerance);
        const probe found = value == it.inside.at || value == it.outside.at
                                ? (probe){.side = UNSOLVED}
                                : try_value(&line, value, by_rate);
        if (found.side == UNSOLVED)
            break;
        take_in(&it, found);
    }
    /* Growth that begins at 0, as under fading, is too slow to be told from a rate of 1 just above
     * 0. The search has then found only where it starts to show. */
    if (growth && first_outside == 0 && !it.found_outside && fabs(it.inside.at) < 0.01 * span)
        it.known_outside = it.outside.at = 0;
    crossing->low = fmin(it.inside.at, it.known_outside);
    crossing->high = fmax(it.inside.at, it.known_outside);
    if (growth && whole)
        crossing->value = it.inside.at;
    else if (it.outside.at == 0 && fabs(it.inside.at) < 0.01 * span)
        crossing->value = 0;
    else
        crossing->value = rounded(best_guess(&it), span < 1e-3 * fabs(it.inside.at) ? 12 : 7);
}
