#include "theory/course.h"

#include "theory/bounds.h"

#include <math.h>

/* How many stretches may be bounded, within the run and after it. */
enum { BUDGET_IN_RUN = 100000, BUDGET_AFTER_RUN = 200 };
/* Trying so many steps costs less than halving them further. */
enum { SHORT_STRETCH = 64 };
/* A value that has fallen below this may underflow to 0. */
static const double VANISHED = 1e-20;

typedef struct {
    gs_tree tree;
    gs_term root;
    gs_bounds *bounds; /* [term] */
    double *values;    /* [term] */
    const gs_course_limits *limits;
    int64_t iterations;
    int budget_in_run, budget_after_run;
    gs_course found;
} search;

typedef struct {
    int64_t t;
    double value;
} point;

static point point_at(const search *in, int64_t t) {
    double *of = in->values;
    for (gs_term term = 0; term <= in->root; term++) {
        const gs_node *node = &in->tree.node[term];
        if (gs_operand_count(node->operation))
            of[term] = gs_compute(node->operation, of[node->operand[0]], of[node->operand[1]],
                                  of[node->operand[2]]);
        else
            of[term] = node->operation == GS_T ? (double)t : node->number;
    }
    return (point){t, of[in->root]};
}

static bool is_within(const search *in, double low, double high) {
    const bool vanishes = low == 0 && high < VANISHED;
    return (low > in->limits->low || vanishes) && high < in->limits->high;
}

/* Whether bounds show that nothing more is to be found between two points. */
static bool is_settled(search *in, point from, point to) {
    gs_bound_terms(&in->tree, in->root, (double)from.t, (double)to.t, in->bounds);
    gs_bounds all = in->bounds[in->root];
    const bool falls = all.slope.high <= 0 && !isnan(all.value.low);
    if (falls)
        all.value = (gs_range){to.value, from.value};
    return (in->found.leaves_range || is_within(in, all.value.low, all.value.high)) &&
           (in->found.rises || !in->limits->must_not_rise || falls);
}

static void judge_point(search *in, point before, point now) {
    in->found.rises |= in->limits->must_not_rise && now.value > before.value * (1 + 1e-12);
    if (now.value != 0 || now.t - before.t <= 1) /* a 0 is judged by what comes just before it */
        in->found.leaves_range |=
            !is_within(in, now.value, now.value == 0 ? before.value : now.value);
}

static void try_every_step(search *in, point from, int64_t last) {
    while (from.t < last) {
        const point next = point_at(in, from.t + 1);
        judge_point(in, from, next);
        from = next;
    }
}

static void search_between(search *in, point from, point to) {
    const bool in_run = from.t < in->iterations;
    int *budget = in_run ? &in->budget_in_run : &in->budget_after_run;
    judge_point(in, from, to);
    if (to.t - from.t <= 1 || (*budget > 0 && is_settled(in, from, to)))
        return;
    if (to.t - from.t <= SHORT_STRETCH) {
        try_every_step(in, from, to.t);
        return;
    }
    /* With the budget spent, it only tries sixteen steps in each doubling of t. */
    if (--*budget < 0 && to.t - from.t <= from.t / 16) {
        in->found.undecided |= in_run;
        return;
    }
    const point middle = point_at(in, from.t + (to.t - from.t) / 2);
    search_between(in, from, middle);
    search_between(in, middle, to);
}

static gs_term expand_blend(gs_expansion *expansion, const gs_blend *blend) {
    gs_tree *tree = expansion->to;
    gs_term sum = gs_number_term(tree, 0);
    for (size_t k = 0; k < GS_COUNT(blend->schedule) && blend->schedule[k]; k++) {
        const gs_term weight = gs_number_term(tree, blend->weight[k]);
        const gs_term schedule = gs_expand_schedule(expansion, blend->schedule[k]);
        sum = gs_operate(tree, GS_ADD, sum, gs_operate(tree, GS_MULTIPLY, weight, schedule));
    }
    return sum;
}

gs_course gs_follow_course(const gs_problem *problem, const gs_config *config,
                           const gs_blend *blend, const gs_course_limits *limits) {
    gs_arena arena = {0};
    search in = {.tree = {&arena},
                 .limits = limits,
                 .iterations = (int64_t)problem->constants.iterations,
                 .budget_in_run = BUDGET_IN_RUN,
                 .budget_after_run = BUDGET_AFTER_RUN};
    in.root = expand_blend(&(gs_expansion){&in.tree, &problem->constants, config}, blend);
    in.bounds = gs_new(&arena, gs_bounds, (size_t)in.root + 1);
    in.values = gs_new(&arena, double, (size_t)in.root + 1);
    in.found.undecided = arena.failed;
    if (!arena.failed) {
        const point first = point_at(&in, 0);
        const point end_of_run = point_at(&in, GS_MIN(in.iterations, limits->last_step));
        in.found.leaves_range = !(first.value > limits->low && first.value < limits->high);
        search_between(&in, first, end_of_run);
        search_between(&in, end_of_run, point_at(&in, limits->last_step));
    }
    gs_arena_free(&arena);
    return in.found;
}
