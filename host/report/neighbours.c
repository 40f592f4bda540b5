#include "report/neighbours.h"

#include <stdlib.h>
#include <string.h>

/* The configurations that differ in one key alone, in the order of its values. */
typedef struct {
    gs_crossing_list *list;
    int key;
    const int32_t *points;
    int32_t count, instance;
} grid_line;

static int32_t config_at(const grid_line *line, int32_t k) {
    return line->points[k] * line->list->plan->instances + line->instance;
}

static double value_at(const grid_line *line, int32_t k) {
    return gs_value_on_axis(line->list->plan, config_at(line, k), line->key);
}

/* NULL beyond the line's ends. */
static const gs_conclusion *conclusion_at(const grid_line *line, int32_t k) {
    return k >= 0 && k < line->count ? &line->list->conclusions[config_at(line, k)] : NULL;
}

static bool is_inside(const gs_conclusion *it, gs_region region) {
    if (region == GS_GROWTH)
        return it->outcome == GS_GROWS;
    return region == GS_CLAIM ? it->claim == GS_HOLDS : it->proved_exact;
}

static gs_crossing crossing_between(const grid_line *line, gs_region region, int32_t inside,
                                    int32_t outside) {
    const double a = value_at(line, inside), b = value_at(line, outside);
    return (gs_crossing){.region = region,
                         .key = line->key,
                         .inside = config_at(line, inside),
                         .neighbour = config_at(line, inside + (outside > inside ? 1 : -1)),
                         .outside = config_at(line, outside),
                         .by = GS_BY_THEORY,
                         .value = (a + b) / 2,
                         .low = fmin(a, b),
                         .high = fmax(a, b)};
}

static void add(gs_crossing_list *list, gs_crossing crossing) {
    if (gs_reserve(&list->crossing, &list->capacity, list->count, sizeof crossing))
        list->crossing[list->count++] = crossing;
    else
        list->out_of_memory = true;
}

typedef struct {
    double value, rate;
} rated_value;

/* The value at which the rate is 1, on the line through two points, or on the curve a + b rate +
 * c / rate through three. That is how a mode's rate goes in a method with momentum. */
static double value_at_rate_one(const rated_value *points, int count) {
    double value = 0;
    for (int k = 0; k < count; k++) {
        double weight = count == 3 ? points[k].rate : 1;
        for (int other = 0; other < count; other++)
            weight *=
                other == k ? 1 : (1 - points[other].rate) / (points[k].rate - points[other].rate);
        value += weight * points[k].value;
    }
    return value;
}

static rated_value rated_at(const grid_line *line, int32_t k, gs_evidence by) {
    const gs_conclusion *it = conclusion_at(line, k);
    if (!it)
        return (rated_value){NAN, NAN};
    return (rated_value){value_at(line, k), by == GS_BY_THEORY ? it->rate_theory : it->rate};
}

/* NaN unless the rate rises from one to the other. */
static double rise_between(rated_value one, rated_value other) {
    return other.rate > one.rate ? (other.rate - one.rate) / fabs(other.value - one.value) : NAN;
}

/* A rate is the largest of several modes', so it has corners, and only the mode that grows says
 * where growth begins. Where the rate rises less on the way from the calm side than beyond, it has
 * a corner there, and the growing side is carried back alone. */
static double interpolated(const grid_line *line, int32_t growing, int32_t calm, gs_evidence by) {
    const int32_t away = growing > calm ? 1 : -1;
    const rated_value points[] = {rated_at(line, calm, by), rated_at(line, growing, by),
                                  rated_at(line, growing + away, by),
                                  rated_at(line, growing + 2 * away, by)};
    const rated_value *first = &points[1];
    const double across = points->rate < 1 ? rise_between(points[0], points[1]) : NAN,
                 beyond = rise_between(points[1], points[2]),
                 further = rise_between(points[2], points[3]);
    const bool leaps = first->rate > 1.2 && beyond > 1.05 * further;
    /* The first that lies between the two sides counts. */
    const double estimates[] = {leaps ? value_at_rate_one(first, 3) : NAN,
                                across > 0.85 * beyond ? value_at_rate_one(points, 2) : NAN,
                                beyond > 0 ? value_at_rate_one(first, 2) : NAN,
                                across > 0 ? value_at_rate_one(points, 2) : NAN};
    for (size_t k = 0; first->rate > 1 && k < GS_COUNT(estimates); k++)
        if ((estimates[k] - points->value) * (first->value - estimates[k]) >= 0)
            return estimates[k];
    return (points->value + first->value) / 2;
}

static bool is_open(const gs_conclusion *it) {
    return it && it->outcome == GS_OUTCOME_UNDECIDED;
}

/* Growth is sought from a configuration that grows, past those that are undecided and whose rate
 * is not below 1 either. */
static void add_growth(const grid_line *line, int32_t inside, int32_t toward) {
    const gs_conclusion *near = conclusion_at(line, inside),
                        *far = conclusion_at(line, inside + toward);
    const bool marginal = fabs(far->rate_theory - 1) <= GS_MARGINAL;
    int32_t growing = inside, calm = inside + toward;
    for (; !marginal && is_open(far) && !(far->rate < 1); far = conclusion_at(line, calm)) {
        growing = far->rate > 1 ? calm : growing;
        calm += toward;
    }
    if (!far || far->outcome == GS_GROWS)
        return;
    gs_crossing crossing = crossing_between(line, GS_GROWTH, inside, calm);
    if (near->outcome_by != GS_BY_THEORY || (far->outcome_by != GS_BY_THEORY && !marginal))
        crossing.by = GS_BY_SIMULATION;
    crossing.value = interpolated(line, growing, calm, crossing.by);
    add(line->list, crossing);
}

/* An outline along a key that cannot be searched gets no row, and is drawn half way. */
static void add_crossings(const grid_line *line) {
    const bool searchable = gs_can_search(&line->list->plan->keys.row[line->key]);
    for (gs_region region = GS_GROWTH; region < GS_REGIONS; region++)
        for (int32_t k = 1; k < line->count; k++) {
            const bool holds = is_inside(conclusion_at(line, k), region);
            if (holds == is_inside(conclusion_at(line, k - 1), region))
                continue;
            const int32_t inside = holds ? k : k - 1, toward = holds ? -1 : 1;
            if (region == GS_GROWTH)
                add_growth(line, inside, toward);
            else if (searchable)
                add(line->list, crossing_between(line, region, inside, inside + toward));
        }
}

typedef struct {
    const gs_variant *variant;
    int axis;
} along_axis;

static const int32_t *choices_of(const along_axis *along, int32_t point) {
    const gs_variant *variant = along->variant;
    return variant->choices + (size_t)(point - variant->first_point) * variant->axis_count;
}

static int compare_lines(const along_axis *along, int32_t a, int32_t b) {
    for (int axis = 0; axis < along->variant->axis_count; axis++) {
        const int32_t difference = choices_of(along, a)[axis] - choices_of(along, b)[axis];
        if (axis != along->axis && difference)
            return difference;
    }
    return 0;
}

static const gs_value *value_of(const along_axis *along, int32_t point) {
    const gs_binding *binding = &along->variant->layer.binding[along->variant->axes[along->axis]];
    return &binding->values[choices_of(along, point)[along->axis]];
}

static int by_line_and_value(const void *left, const void *right, void *along) {
    const int32_t a = *(const int32_t *)left, b = *(const int32_t *)right;
    const int order = compare_lines(along, a, b);
    const double difference = value_of(along, a)->real - value_of(along, b)->real;
    if (order || difference == 0)
        return order ? order : a - b;
    return difference > 0 ? 1 : -1;
}

/* `points` has room for the variant's. */
static void walk_axis(gs_crossing_list *list, along_axis along, int32_t *points) {
    const gs_variant *variant = along.variant;
    int32_t count = 0;
    for (int32_t point = variant->first_point; point < variant->first_point + variant->point_count;
         point++)
        if (!value_of(&along, point)->text) /* a formula has no place among numbers */
            points[count++] = point;
    qsort_r(points, (size_t)count, sizeof *points, by_line_and_value, &along);
    for (int32_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && !compare_lines(&along, points[first], points[end]))
            end++;
        grid_line line = {list, variant->axes[along.axis], points + first, end - first};
        for (; line.instance < list->plan->instances; line.instance++)
            add_crossings(&line);
    }
}

/* These numbers say how a method is tried, and not what it is. */
static bool has_borders(const gs_key *key) {
    static const char *const others[] = {"seed", "iterations", "tolerance"};
    for (size_t k = 0; k < GS_COUNT(others); k++)
        if (!strcmp(key->name, others[k]))
            return false;
    return (key->type == GS_REAL || key->type == GS_INTEGER || key->type == GS_NUMBER_OR_FORMULA) &&
           !(key->flags & GS_INCIDENTAL);
}

void gs_list_crossings(gs_crossing_list *list) {
    const gs_plan *plan = list->plan;
    int32_t *points = calloc((size_t)plan->point_count, sizeof *points);
    list->out_of_memory = !points;
    for (const gs_variant *it = plan->variants; points && it < plan->variants + plan->variant_count;
         it++)
        for (int axis = 0; axis < it->axis_count; axis++)
            if (has_borders(&plan->keys.row[it->axes[axis]]))
                walk_axis(list, (along_axis){it, axis}, points);
    free(points);
}
