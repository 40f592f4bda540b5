/* Each test here asks for signs that another outcome would hardly give. Changes are those of the
 * natural logarithm of a mean square. */
#include "report/trend.h"

#include "theory/subject.h"

/* A level that lies this far below the largest mean square could go unnoticed. */
static const double UNSEEN_LEVEL = 1e-7;

static int last_of(const gs_trend *it) {
    return it->curve.records - 1;
}

static double value_at(const gs_trend *it, gs_error_column column, int record) {
    return it->curve.errors[record].of[column];
}

/* The share by which sampling may have moved a final mean square, at one standard error. The parts
 * have no standard errors of their own: the bias is taken as one normal, and the disagreement as
 * no worse. */
static double chance_in(const gs_trend *it, gs_error_column part) {
    const int last = last_of(it);
    const double of_normal = sqrt(2 / it->realizations), sem = value_at(it, GS_MSE_SEM, last);
    if (!gs_has_chance(it->problem))
        return 0;
    if (it->realizations < 10)
        return of_normal;
    const double whole = sem / value_at(it, GS_MSE_MEAN, last);
    return fmax(whole, fmin(sem / value_at(it, part, last), of_normal));
}

/* How much slower the second half of a stretch is than the first, for each unit of change. It is 0
 * for a geometric curve, 1 / k for a power t^k, and a level's share of a curve that nears it. */
static double slowing_of(const gs_trend *it) {
    const gs_stretch *stretch = &it->stretch;
    const int middle = (stretch->first + stretch->last + 1) / 2;
    const double
        early = gs_fit_line(&it->curve, GS_MSE_MEAN, GS_AGAINST_TIME, stretch->first, middle).slope,
        late = gs_fit_line(&it->curve, GS_MSE_MEAN, GS_AGAINST_TIME, middle, stretch->last).slope;
    return (1 - late / early) / fabs(stretch->line.change / 2);
}

static bool ends_geometrically(const gs_trend *it) {
    return it->stretch.last == last_of(it) && !isnan(it->stretch.rate);
}

/* Stepsizes that fall can bring a run back, even from a size that counts as diverged. */
static gs_outcome_kind outcome_of_divergence(const gs_trend *it) {
    const gs_stretch *stretch = &it->stretch;
    const bool slows = stretch->last - stretch->first > 1 && stretch->rate > 1 &&
                       slowing_of(it) * stretch->line.change / 2 > 0.01;
    return !it->schedules.constant && slows ? GS_OUTCOME_UNDECIDED : GS_GROWS;
}

static bool grows_geometrically(const gs_trend *it) {
    const gs_stretch *stretch = &it->stretch;
    if (!ends_geometrically(it) || stretch->rate <= 1)
        return false;
    const double slowing = slowing_of(it), change = stretch->line.change;
    if (!it->schedules.constant)
        return change > 5 && slowing * change / 2 < 0.01;
    const bool smooth = stretch->line.scatter < 0.005 * change;
    return change > 4 ? slowing < 0.08 : smooth && fabs(slowing) < 0.08;
}

/* It is still falling faster than any power, and whatever level it may hide is negligible. */
static bool falls_out_of_sight(const gs_trend *it) {
    const int last = last_of(it), half = gs_record_before(&it->curve, last, 2);
    const double final = value_at(it, GS_MSE_MEAN, last),
                 unseen = UNSEEN_LEVEL * value_at(it, GS_MSE_MEAN, 0);
    if (it->schedules.lasting_noise || half == 0)
        return false;
    if (ends_geometrically(it) && it->stretch.rate < 1 && it->schedules.constant &&
        chance_in(it, GS_MSE_MEAN) == 0) {
        const gs_line *line = &it->stretch.line;
        const double level_share = fmax(fabs(slowing_of(it)), line->scatter / pow(line->change, 2));
        if (final * level_share <= unseen)
            return true;
    }
    const gs_line late = gs_fit_line(&it->curve, GS_MSE_MEAN, GS_AGAINST_TIME, half, last);
    const double in_last = log(final / value_at(it, GS_MSE_MEAN, last - 1)),
                 expected =
                     late.slope * (double)(it->curve.times[last] - it->curve.times[last - 1]);
    return final <= unseen && late.change < -3 && in_last < 0.5 * expected &&
           (it->schedules.constant || !it->schedules.stop_early);
}

typedef enum { UNCLEAR, ABSENT, FALLING, LEVEL, RISING } course;

/* Its changes are tiny, and shrink so fast that it cannot go much further. */
static bool has_come_to_rest(const gs_trend *it, gs_error_column part) {
    const int last = last_of(it), half = gs_record_before(&it->curve, last, 2),
              quarter = gs_record_before(&it->curve, half, 2);
    double late = 0, early = 0;
    for (int k = quarter; k < last; k++) {
        const double away =
            fabs(log(value_at(it, part, k) / value_at(it, part, k < half ? half : last)));
        *(k < half ? &early : &late) = fmax(k < half ? early : late, isnan(away) ? INFINITY : away);
    }
    const bool frozen = late < 1e-9 + it->curve.floor / sqrt(value_at(it, part, last));
    return quarter > 0 && (frozen || (late < 0.05 && late < 0.6 * early));
}

/* It only scatters, over a stretch in which a random walk would have shown. */
static bool is_stationary(const gs_trend *it, gs_error_column part) {
    static const double ratios[] = {10, 4, 2.5};
    const int last = last_of(it);
    const double chance = chance_in(it, part);
    for (size_t k = 0; k < GS_COUNT(ratios); k++) {
        const int first = gs_record_before(&it->curve, last, ratios[k]);
        if (first == 0 || last - first < 4)
            continue;
        const gs_line line = gs_fit_line(&it->curve, part, GS_AGAINST_LOG_TIME, first, last);
        const double doubt = line.scatter * sqrt(12.0 / (last - first + 2));
        if (fabs(line.change) < 3 * doubt && line.scatter < 2.5 * chance &&
            fabs(line.change) + 2 * fmax(doubt, chance) < 0.8 * log(ratios[k]))
            return true;
    }
    return false;
}

/* A part's power of t over the last decade. It counts only if both halves of the decade show it. */
static course course_as_power(const gs_trend *it, gs_error_column part) {
    const int last = last_of(it), first = gs_record_before(&it->curve, last, 10),
              middle = (first + last) / 2;
    if (first == 0 || last - first < 2)
        return UNCLEAR;
    const gs_line whole = gs_fit_line(&it->curve, part, GS_AGAINST_LOG_TIME, first, last);
    const double early = gs_fit_line(&it->curve, part, GS_AGAINST_LOG_TIME, first, middle).slope,
                 late = gs_fit_line(&it->curve, part, GS_AGAINST_LOG_TIME, middle, last).slope;
    const double chance = chance_in(it, part), sign = whole.slope > 0 ? 1 : -1;
    /* Under constant coefficients the slowest growth is that of a random walk, t^1. */
    const double least = it->schedules.constant ? 0.75 : 0.25;
    const bool steady = sign * (early - late) < 0.1 * fabs(whole.slope) + 3 * chance &&
                        sign * late > least * 0.8 &&
                        whole.scatter < 0.03 * fabs(whole.change) + 1.5 * chance;
    if (!steady || fabs(whole.slope) < least || fabs(whole.change) < 5 * chance)
        return UNCLEAR;
    if (sign > 0)
        return RISING;
    /* A fall that steepens is a transient, which says nothing of what lies beneath it. */
    return early - late < 0.25 * fabs(whole.slope) + 3 * chance ? FALLING : UNCLEAR;
}

static course course_of(const gs_trend *it, gs_error_column part) {
    const int last = last_of(it);
    const double value = value_at(it, part, last);
    if (value <= 100 * pow(it->curve.floor, 2) || value <= 1e-10 * value_at(it, GS_MSE_MEAN, last))
        return ABSENT;
    if (has_come_to_rest(it, part) || (it->schedules.constant && is_stationary(it, part)))
        return LEVEL;
    return course_as_power(it, part);
}

/* Whether a rising part will go on. The disagreement may only be on its way back to where it
 * started, and so may a bias that no chance drives. */
static bool rises_for_good(const gs_trend *it, gs_error_column part) {
    const gs_channel *c = &it->problem->channel;
    const int last = last_of(it);
    const bool passed_start = value_at(it, part, last) > 4 * value_at(it, GS_MSE_MEAN, 0);
    const bool walks = part == GS_BIAS_SQ_MEAN && gs_has_chance(it->problem);
    return it->schedules.mature && !c->bits && c->air_amplitude == 0 && (passed_start || walks);
}

static bool is_falling(const gs_trend *it, gs_error_column part) {
    const int last = last_of(it), half = gs_record_before(&it->curve, last, 2);
    return half > 0 && gs_fit_line(&it->curve, part, GS_AGAINST_LOG_TIME, half, last).change <
                           -0.1 - 4 * chance_in(it, part);
}

/* The bias and the disagreement are read apart, since the smaller may have the last word. */
static gs_outcome_kind outcome_of_parts(const gs_trend *it) {
    static const gs_error_column parts[] = {GS_BIAS_SQ_MEAN, GS_DISAGREEMENT_MEAN};
    const int last = last_of(it);
    bool all_vanish = it->schedules.mature && !it->schedules.stop_early && !it->schedules.constant,
         all_bounded = true;
    double level = 0;
    for (size_t k = 0; k < GS_COUNT(parts); k++) {
        const course found = course_of(it, parts[k]);
        if (found == RISING && rises_for_good(it, parts[k]))
            return GS_GROWS;
        all_vanish &= found == ABSENT || found == FALLING;
        all_bounded &= found == ABSENT || found == LEVEL || is_falling(it, parts[k]);
        level += found == LEVEL ? value_at(it, parts[k], last) : 0;
    }
    if (all_vanish)
        return GS_CONVERGES;
    return all_bounded && level > 0.01 * value_at(it, GS_MSE_MEAN, last) ? GS_STALLS
                                                                         : GS_OUTCOME_UNDECIDED;
}

gs_outcome_kind gs_outcome_by_simulation(const gs_trend *it) {
    const int last = last_of(it);
    if (isinf(value_at(it, GS_MSE_MEAN, last)))
        return outcome_of_divergence(it);
    if (it->at_floor) { /* faint noise may hold a level below the floor */
        const bool faint = it->problem->channel.noise_std < 1e4 * it->curve.floor;
        return it->schedules.lasting_noise && faint ? GS_OUTCOME_UNDECIDED : GS_CONVERGES;
    }
    if (grows_geometrically(it))
        return GS_GROWS;
    return falls_out_of_sight(it) ? GS_CONVERGES : outcome_of_parts(it);
}
