/* Each test here asks for signs that another outcome would hardly give. A change is that of the
 * natural logarithm of a mean square. bench/outcomes.py holds the whole against theory. */
#include "report/trend.h"

#include "theory/subject.h"

/* A level that lies this far below the first mean square could go unnoticed. */
static const double UNSEEN_LEVEL = 1e-7;

static gs_series series_of(const gs_trend *trend, gs_error_part part) {
    return (gs_series){trend->part[part], trend->times, trend->records - 1};
}

static double final_of(const gs_trend *trend, gs_error_part part) {
    return trend->part[part][trend->records - 1];
}

/* The share by which sampling may have moved a part's last value, at one standard error. Only the
 * whole has one of its own. A part's is no more than that, nor than a squared normal's. */
static double chance_in(const gs_trend *trend, gs_error_part part) {
    const double of_normal = sqrt(2 / trend->realizations);
    if (!gs_has_chance(trend->problem) || trend->realizations == 0)
        return 0;
    if (trend->realizations < 10)
        return of_normal;
    return fmax(trend->sem / final_of(trend, GS_WHOLE),
                fmin(trend->sem / final_of(trend, part), of_normal));
}

void gs_read_trend(gs_trend *trend, const gs_errors *curve) {
    for (int k = 0; k < trend->records; k++) {
        const double *of = curve[k].of;
        trend->part[GS_WHOLE][k] = of[GS_MSE_MEAN];
        trend->part[GS_BIAS][k] = of[GS_BIAS_SQ_MEAN];
        trend->part[GS_DISAGREEMENT][k] = of[GS_DISAGREEMENT_MEAN];
        trend->part[GS_BIAS_VARIANCE][k] = of[GS_BIAS_SQ_MEAN] - pow(of[GS_BIAS_MEAN], 2);
    }
    trend->sem = curve[trend->records - 1].of[GS_MSE_SEM];
    trend->schedules = gs_schedules_of(trend->problem, trend->config);
    trend->stretch =
        gs_last_geometric_stretch(series_of(trend, GS_WHOLE), trend->floor,
                                  chance_in(trend, GS_WHOLE), trend->schedules.constant);
}

/* By what share the second half of the last geometric stretch is slower than the first. */
static double slowing_of(const gs_trend *trend) {
    const gs_series whole = series_of(trend, GS_WHOLE);
    const int first = trend->stretch.first, last = trend->stretch.last,
              middle = (first + last + 1) / 2;
    return 1 - gs_fit_line(whole, GS_AGAINST_TIME, middle, last).slope /
                   gs_fit_line(whole, GS_AGAINST_TIME, first, middle).slope;
}

/* The same for each unit of change. It is 0 for a geometric curve and 1 / k for a power t^k. For a
 * curve that falls toward a level, it is that level's share. */
static double bend_of(const gs_trend *trend) {
    return slowing_of(trend) / fabs(trend->stretch.line.change / 2);
}

static bool ends_geometrically(const gs_trend *trend) {
    return trend->stretch.last == trend->records - 1 && !isnan(trend->stretch.rate);
}

/* Whether a rule can turn ordinary numbers into a NaN, as heard / load does where nothing is heard.
 */
static bool can_be_undefined(const gs_rule *rule) {
    for (gs_term term = 0; rule && term < rule->tree.count; term++) {
        const gs_node *node = &rule->tree.node[term];
        const gs_operation operation = node->operation;
        const gs_node *argument =
            &rule->tree.node[node->operand[operation == GS_DIVIDE || operation == GS_MODULO]];
        if ((operation == GS_DIVIDE || operation == GS_SQRT || operation == GS_LOG ||
             operation == GS_POWER || operation == GS_MODULO) &&
            argument->uses & ~GS_SHARED_NAMES)
            return true;
    }
    return rule && rule->uses & GS_BIT(GS_LARGEST); /* which is infinite where too few deliver */
}

/* A NaN counts as diverged too, but is no growth. And stepsizes that fall can bring a run back,
 * even from a size that counts as diverged. */
static gs_outcome_kind outcome_of_divergence(const gs_trend *trend) {
    const gs_stretch *stretch = &trend->stretch;
    const double *whole = trend->part[GS_WHOLE];
    int last = 0;
    while (last + 1 < trend->records && isfinite(whole[last + 1]))
        last++;
    const bool sudden = !(whole[last] > 100 * whole[0]),
               slows = stretch->last - stretch->first > 1 && stretch->rate > 1 &&
                       slowing_of(trend) > 0.01;
    return (sudden && can_be_undefined(trend->problem->rule)) ||
                   (slows && !trend->schedules.constant)
               ? GS_OUTCOME_UNDECIDED
               : GS_GROWS;
}

/* Only a linear step keeps the growth that it shows while the error is still small. */
static bool may_saturate(const gs_trend *trend) {
    const gs_channel *c = &trend->problem->channel;
    if (final_of(trend, GS_WHOLE) > 100 * trend->part[GS_WHOLE][0])
        return false;
    gs_arena arena = {0};
    const gs_affine *affine = gs_affine_of(trend->problem, &arena);
    const bool linear =
        affine && affine->nonlinear_step == GS_NO_TERM && affine->nonlinear_estimate == GS_NO_TERM;
    gs_arena_free(&arena);
    return !linear || c->bits || c->air_amplitude > 0;
}

static bool grows_geometrically(const gs_trend *trend) {
    const gs_line *line = &trend->stretch.line;
    if (!ends_geometrically(trend) || trend->stretch.rate <= 1 || may_saturate(trend))
        return false;
    if (!trend->schedules.constant)
        return line->change > 5 && slowing_of(trend) < 0.01;
    if (line->change > 4)
        return bend_of(trend) < 0.08;
    return line->scatter < 0.005 * line->change && fabs(bend_of(trend)) < 0.08;
}

/* It is still falling faster than any power, and whatever level it may hide is negligible. */
static bool falls_out_of_sight(const gs_trend *trend) {
    const gs_series whole = series_of(trend, GS_WHOLE);
    const int last = whole.last, half = gs_record_before(whole, last, 2);
    const double unseen = UNSEEN_LEVEL * whole.at[0];
    if (trend->schedules.stirred || trend->problem->channel.bits || half == 0)
        return false;
    if (ends_geometrically(trend) && trend->stretch.rate < 1 && trend->schedules.constant) {
        const gs_line *line = &trend->stretch.line;
        const double level_share = fmax(fmax(fabs(bend_of(trend)), chance_in(trend, GS_WHOLE)),
                                        line->scatter / pow(line->change, 2));
        if (whole.at[last] * level_share <= unseen)
            return true;
    }
    const gs_line late = gs_fit_line(whole, GS_AGAINST_TIME, half, last),
                  latest = gs_fit_line(whole, GS_AGAINST_TIME, last - 1, last);
    return whole.at[last] <= unseen && late.change < -3 && latest.slope < 0.5 * late.slope &&
           !trend->schedules.some_stop;
}

/* The largest change between some records and the last of them. */
static double largest_change(gs_series series, int first, int last) {
    double largest = 0;
    for (int k = first; k < last; k++) {
        const double change = fabs(log(series.at[k] / series.at[last]));
        largest = fmax(largest, isnan(change) ? INFINITY : change);
    }
    return largest;
}

/* Its changes are small, and shrink so fast that it cannot go much further. Under falling stepsizes
 * they shrink only as a power of t. */
static bool has_come_to_rest(const gs_trend *trend, gs_error_part part) {
    const gs_series series = series_of(trend, part);
    const int half = gs_record_before(series, series.last, 2),
              quarter = gs_record_before(series, half, 2);
    const double late = largest_change(series, half, series.last),
                 early = largest_change(series, quarter, half);
    const bool frozen = late < 1e-9 + trend->floor / sqrt(final_of(trend, part));
    const bool slows = trend->schedules.constant
                           ? !trend->schedules.stirred && late < 0.05 && late < 0.6 * early
                           : trend->schedules.mature && late < 0.03 && late < 0.85 * early;
    return quarter > 0 && (frozen || slows);
}

/* It runs through the same few values, as on a periodic orbit. */
static bool repeats_itself(const gs_trend *trend, gs_error_part part) {
    enum { LATEST = 4, WITHIN = 10 };
    const gs_series series = series_of(trend, part);
    int repeats = 0;
    for (int k = series.last; series.last > LATEST + WITHIN && k > series.last - LATEST; k--) {
        bool seen = false;
        for (int earlier = k - WITHIN; earlier < k; earlier++)
            seen |= fabs(series.at[earlier] / series.at[k] - 1) < 1e-9;
        repeats += seen;
    }
    return trend->schedules.constant && !gs_has_chance(trend->problem) && repeats == LATEST;
}

/* It only scatters, over a stretch in which a random walk would have shown. It must scatter about
 * as much as sampling does. Realizations that keep their errors for longer may be on a slow walk.
 */
static bool is_stationary(const gs_trend *trend, gs_error_part part) {
    static const double ratios[] = {10, 4, 2.5};
    const gs_series series = series_of(trend, part);
    const double chance = chance_in(trend, part),
                 least = part == GS_BIAS_VARIANCE ? sqrt(2 / trend->realizations) / 3 : 0;
    for (size_t k = 0; k < GS_COUNT(ratios) && trend->schedules.constant; k++) {
        const int first = gs_record_before(series, series.last, ratios[k]),
                  count = series.last - first + 1;
        if (first == 0 || count < 5)
            continue;
        const gs_line line = gs_fit_line(series, GS_AGAINST_LOG_TIME, first, series.last);
        const double doubt = line.scatter * sqrt(12.0 / (count + 1)); /* of the change */
        if (fabs(line.change) < 3.5 * doubt && line.scatter >= least &&
            line.scatter < 2.5 * chance &&
            fabs(line.change) + 2 * fmax(doubt, chance) < 0.8 * log(ratios[k]))
            return true;
    }
    return false;
}

typedef enum { UNCLEAR, ABSENT, FALLS_AS_POWER, LEVEL, RISES_AS_POWER } heading;

/* A part's power of t over the last decade. It counts only if both halves of the decade show it. */
static heading heading_as_power(const gs_trend *trend, gs_error_part part) {
    const gs_series series = series_of(trend, part);
    const int last = series.last, first = gs_record_before(series, last, 10),
              middle = (first + last) / 2;
    if (first == 0 || last - first < 2)
        return UNCLEAR;
    const gs_line whole = gs_fit_line(series, GS_AGAINST_LOG_TIME, first, last);
    const double early = gs_fit_line(series, GS_AGAINST_LOG_TIME, first, middle).slope,
                 late = gs_fit_line(series, GS_AGAINST_LOG_TIME, middle, last).slope;
    const double chance = chance_in(trend, part), sign = whole.slope > 0 ? 1 : -1,
                 power = fabs(whole.slope);
    /* Under constant coefficients the slowest growth is that of a random walk, t^1. */
    const double least = trend->schedules.constant ? 0.75 : 0.25;
    const bool steady = sign * (early - late) < 0.1 * power + 3 * chance &&
                        sign * late > 0.8 * least &&
                        whole.scatter < 0.03 * fabs(whole.change) + 1.5 * chance;
    if (!steady || power < least || fabs(whole.change) < 5 * chance)
        return UNCLEAR;
    if (sign > 0) { /* a rise toward a level slows at the very end */
        const gs_line latest =
            gs_fit_line(series, GS_AGAINST_LOG_TIME, gs_record_before(series, last, 2), last);
        return fmin(late, latest.slope) > fmax(0.8 * least, 0.6 * power) + chance / 2
                   ? RISES_AS_POWER
                   : UNCLEAR;
    }
    /* A fall that steepens is a transient, which says nothing of what lies beneath it. */
    return early - late < 0.25 * power + 3 * chance ? FALLS_AS_POWER : UNCLEAR;
}

static heading heading_of(const gs_trend *trend, gs_error_part part) {
    const double value = final_of(trend, part);
    const double rounding = 1e-10 * final_of(trend, part == GS_BIAS_VARIANCE ? GS_BIAS : GS_WHOLE);
    if (value <= fmax(100 * trend->floor * trend->floor, rounding))
        return ABSENT;
    return has_come_to_rest(trend, part) || repeats_itself(trend, part) ||
                   is_stationary(trend, part)
               ? LEVEL
               : heading_as_power(trend, part);
}

/* Whether a rising part will go on. Chance that piles up in the average will. Anything else may
 * only be on its way to a level, until it has left the first error far behind. */
static bool rises_for_good(const gs_trend *trend, gs_error_part part) {
    const gs_channel *c = &trend->problem->channel;
    const bool bounded = c->bits || c->air_amplitude > 0;
    return trend->schedules.mature && !bounded &&
           (part == GS_BIAS_VARIANCE || final_of(trend, part) > 4 * trend->part[GS_WHOLE][0]);
}

/* Whether a part that has no clear heading at least does not rise. */
static bool stays_down(const gs_trend *trend, gs_error_part part) {
    static const double ratios[] = {2, 10};
    const gs_series series = series_of(trend, part);
    const bool negligible =
        !trend->schedules.constant && final_of(trend, part) < 0.01 * final_of(trend, GS_WHOLE);
    bool falls = false;
    for (size_t k = 0; k < GS_COUNT(ratios); k++) {
        const int first = gs_record_before(series, series.last, ratios[k]);
        const double change =
            first ? gs_fit_line(series, GS_AGAINST_LOG_TIME, first, series.last).change : NAN;
        if (!(change < 3 * chance_in(trend, part)))
            return false;
        falls |= negligible || change < -0.1 - 4 * chance_in(trend, part);
    }
    return falls;
}

/* A state that no error shows may be on a walk, and fading would let that through in the end. */
static bool may_hide_walk(const gs_problem *problem) {
    return problem->channel.fading > 0 && !problem->channel.bits && gs_state_count(problem) > 1;
}

/* The parts are read apart, since the smallest may have the last word. */
static gs_outcome_kind outcome_of_parts(const gs_trend *trend) {
    const gs_schedules *schedules = &trend->schedules;
    heading of[GS_ERROR_PARTS];
    bool bounded = !may_hide_walk(trend->problem);
    for (gs_error_part part = GS_BIAS; part < GS_ERROR_PARTS; part++) {
        of[part] = heading_of(trend, part);
        if (of[part] == RISES_AS_POWER && rises_for_good(trend, part))
            return GS_GROWS;
        bounded &= of[part] == ABSENT || of[part] == LEVEL || stays_down(trend, part);
    }
    /* A stepsize with a finite sum leaves whatever it was to remove. */
    const bool all_go_on = of[GS_BIAS] == ABSENT ? !schedules->all_stop : !schedules->some_stop;
    const bool both_fall = (of[GS_BIAS] == ABSENT || of[GS_BIAS] == FALLS_AS_POWER) &&
                           (of[GS_DISAGREEMENT] == ABSENT || of[GS_DISAGREEMENT] == FALLS_AS_POWER);
    if (both_fall && !schedules->constant && schedules->mature && all_go_on)
        return GS_CONVERGES;
    const double level = (of[GS_BIAS] == LEVEL) * final_of(trend, GS_BIAS) +
                         (of[GS_DISAGREEMENT] == LEVEL) * final_of(trend, GS_DISAGREEMENT);
    return bounded && level > 0.01 * final_of(trend, GS_WHOLE) ? GS_STALLS : GS_OUTCOME_UNDECIDED;
}

/* An error that swings may only be passing through 0, and faint noise may hold a level below the
 * floor. */
static bool stays_at_floor(const gs_trend *trend) {
    const double *whole = trend->part[GS_WHOLE];
    const double small =
        fmax(pow(1e3 * trend->floor, 2), gs_reference_moves(trend->problem) ? 0 : 1e-2 * whole[0]);
    for (int k = GS_MAX(trend->records - 3, 1); k < trend->records; k++)
        if (whole[k] > small)
            return false;
    return !trend->schedules.lasting_noise ||
           trend->problem->channel.noise_std >= 1e4 * trend->floor;
}

/* Until every snapshot has come up several times, an error may rest or rise only because the right
 * links are yet to come. A random order needs about log(count) times as long for that. */
static bool has_seen_all_graphs(const gs_trend *trend) {
    enum { ROUNDS = 8 };
    const gs_sequence *sequence = &trend->problem->sequence;
    const double round = (double)sequence->count * (double)sequence->hold *
                         (sequence->random ? 1 + log(sequence->count) : 1);
    return (double)trend->times[trend->records - 1] >= ROUNDS * round;
}

gs_outcome_kind gs_outcome_by_simulation(const gs_trend *trend) {
    if (isinf(final_of(trend, GS_WHOLE)))
        return outcome_of_divergence(trend);
    if (trend->at_floor)
        return stays_at_floor(trend) ? GS_CONVERGES : GS_OUTCOME_UNDECIDED;
    if (grows_geometrically(trend))
        return has_seen_all_graphs(trend) ? GS_GROWS : GS_OUTCOME_UNDECIDED;
    if (falls_out_of_sight(trend))
        return GS_CONVERGES;
    const gs_outcome_kind outcome =
        has_seen_all_graphs(trend) ? outcome_of_parts(trend) : GS_OUTCOME_UNDECIDED;
    /* Silent agents may only be waiting for a threshold that falls. */
    const bool may_wait = gs_may_stay_silent(trend->problem) && !trend->schedules.constant;
    return outcome == GS_STALLS && may_wait ? GS_OUTCOME_UNDECIDED : outcome;
}
