#include "theory/bounds.h"

#include <math.h>

static const gs_range ANY = {-INFINITY, INFINITY}, UPWARD = {0, INFINITY};
static const gs_bounds UNKNOWN = {{NAN, NAN}, {-INFINITY, INFINITY}};

static gs_range only(double value) {
    return (gs_range){value, value};
}

static gs_bounds constant(double value) {
    return (gs_bounds){only(value), only(0)};
}

static gs_range hull(gs_range a, gs_range b) {
    return (gs_range){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static gs_range plus(gs_range a, gs_range b) {
    return (gs_range){a.low + b.low, a.high + b.high};
}

/* Among bounds, infinity only stands for "large", so 0 times it is 0. */
static gs_range corner(double a, double b) {
    return only(a == 0 || b == 0 ? 0 : a * b);
}

static gs_range times(gs_range a, gs_range b) {
    if (isnan(a.low) || isnan(a.high) || isnan(b.low) || isnan(b.high))
        return only(NAN);
    return hull(hull(corner(a.low, b.low), corner(a.low, b.high)),
                hull(corner(a.high, b.low), corner(a.high, b.high)));
}

static gs_bounds sum(gs_bounds a, gs_bounds b) {
    return (gs_bounds){plus(a.value, b.value), plus(a.slope, b.slope)};
}

static gs_bounds product(gs_bounds a, gs_bounds b) {
    return (gs_bounds){times(a.value, b.value),
                       plus(times(a.slope, b.value), times(a.value, b.slope))};
}

static gs_bounds difference(gs_bounds a, gs_bounds b) {
    return sum(a, product(constant(-1), b));
}

/* f(a), for an f that never falls, with bounds on its derivative. */
static gs_bounds rising(gs_operation f, gs_bounds a, gs_range derivative) {
    const gs_range value = {gs_compute(f, a.value.low, 0, 0), gs_compute(f, a.value.high, 0, 0)};
    return value.low == value.high ? constant(value.low)
                                   : (gs_bounds){value, times(derivative, a.slope)};
}

static gs_bounds exponential(gs_bounds a) {
    return rising(GS_EXP, a, (gs_range){exp(a.value.low), exp(a.value.high)});
}

static gs_bounds logarithm(gs_bounds a) {
    return a.value.low > 0 ? rising(GS_LOG, a, (gs_range){1 / a.value.high, 1 / a.value.low})
                           : UNKNOWN;
}

static gs_bounds inverse(gs_bounds a) {
    if (a.value.low <= 0 && a.value.high >= 0)
        return UNKNOWN;
    const gs_range value = {1 / a.value.high, 1 / a.value.low};
    return (gs_bounds){value, times(times(only(-1), times(value, value)), a.slope)};
}

static gs_bounds power(gs_bounds a, gs_bounds b) {
    const double exponent = b.value.low;
    if (a.value.low > 0)
        return exponential(product(b, logarithm(a)));
    if (exponent != b.value.high || exponent != floor(exponent) || fabs(exponent) > 16)
        return UNKNOWN;
    gs_bounds result = constant(1);
    for (int k = 0; k < (int)fabs(exponent); k++)
        result = product(result, a);
    return exponent < 0 ? inverse(result) : result;
}

/* sin(a + shift) moves no faster than a does. */
static gs_range sine(gs_range a, double shift) {
    const double middle = sin((a.low + a.high) / 2 + shift), reach = (a.high - a.low) / 2;
    return (gs_range){fmax(middle - reach, -1), fmin(middle + reach, 1)};
}

static gs_bounds wave(gs_bounds a, double shift) {
    return (gs_bounds){sine(a.value, shift), times(sine(a.value, shift + M_PI_2), a.slope)};
}

static gs_bounds greater(gs_bounds a, gs_bounds b) {
    if (a.value.low >= b.value.high)
        return a;
    if (b.value.low >= a.value.high)
        return b;
    return (gs_bounds){{fmax(a.value.low, b.value.low), fmax(a.value.high, b.value.high)},
                       hull(a.slope, b.slope)};
}

/* A truth value that may change within the stretch, with this slope. */
static gs_bounds truth(bool always, bool never, gs_range slope) {
    return always || never ? constant(always) : (gs_bounds){{0, 1}, slope};
}

static bool is_true(gs_bounds a) {
    return a.value.low > 0 || a.value.high < 0;
}

static bool is_false(gs_bounds a) {
    return a.value.low == 0 && a.value.high == 0;
}

static gs_bounds choice(gs_bounds condition, gs_bounds then, gs_bounds otherwise) {
    if (is_true(condition) || is_false(condition))
        return is_true(condition) ? then : otherwise;
    if (isnan(then.value.low) || isnan(otherwise.value.low))
        return UNKNOWN;
    return (gs_bounds){hull(then.value, otherwise.value), ANY};
}

static gs_bounds bound_operation(gs_operation operation, gs_bounds a, gs_bounds b, gs_bounds c) {
    const gs_bounds zero = constant(0), gap = difference(b, a);
    switch (operation) {
    case GS_NEGATE:
        return difference(zero, a);
    case GS_ADD:
        return sum(a, b);
    case GS_SUBTRACT:
        return difference(a, b);
    case GS_MULTIPLY:
        return product(a, b);
    case GS_DIVIDE:
        return product(a, inverse(b));
    case GS_POWER:
        return power(a, b);
    case GS_SQRT:
        return a.value.low >= 0
                   ? rising(GS_SQRT, a,
                            (gs_range){0.5 / sqrt(a.value.high), 0.5 / sqrt(a.value.low)})
                   : UNKNOWN;
    case GS_EXP:
        return exponential(a);
    case GS_LOG:
        return logarithm(a);
    case GS_SIN:
        return wave(a, 0);
    case GS_COS:
        return wave(a, M_PI_2);
    case GS_TANH:
        return rising(GS_TANH, a, (gs_range){0, 1});
    case GS_FLOOR:
    case GS_SIGN:
        return rising(operation, a, UPWARD);
    case GS_ABS:
        return greater(a, difference(zero, a));
    case GS_GREATER:
        return greater(a, b);
    case GS_LESSER:
        return difference(zero, greater(difference(zero, a), difference(zero, b)));
    case GS_LESS:
        return truth(gap.value.low > 0, gap.value.high <= 0, times(UPWARD, gap.slope));
    case GS_AT_MOST:
        return truth(gap.value.low >= 0, gap.value.high < 0, times(UPWARD, gap.slope));
    case GS_SAME:
        return truth(is_false(gap), is_true(gap), ANY);
    case GS_DIFFERENT:
        return truth(is_true(gap), is_false(gap), ANY);
    case GS_NOT:
        return truth(is_false(a), is_true(a), ANY);
    case GS_AND:
        return truth(is_true(a) && is_true(b), is_false(a) || is_false(b), ANY);
    case GS_OR:
        return truth(is_true(a) || is_true(b), is_false(a) && is_false(b), ANY);
    case GS_IF:
        return choice(a, b, c);
    default:
        return UNKNOWN;
    }
}

static bool is_unknown(gs_bounds a) {
    return isnan(a.value.low) || isnan(a.value.high);
}

static gs_bounds bound_node(const gs_node *node, const gs_bounds *bounds) {
    const gs_bounds a = bounds[node->operand[0]], b = bounds[node->operand[1]];
    if (is_unknown(a) || (gs_operand_count(node->operation) == 2 && is_unknown(b)))
        return UNKNOWN;
    gs_bounds result = bound_operation(node->operation, a, b, bounds[node->operand[2]]);
    if (isnan(result.slope.low) || isnan(result.slope.high))
        result.slope = ANY;
    return is_unknown(result) ? UNKNOWN : result;
}

void gs_bound_terms(const gs_tree *tree, gs_term root, double from, double to, gs_bounds *bounds) {
    for (gs_term term = 0; term <= root; term++) {
        const gs_node *node = &tree->node[term];
        if (node->operation == GS_NUMBER)
            bounds[term] = constant(node->number);
        else if (node->operation == GS_T)
            bounds[term] = (gs_bounds){{from, to}, only(1)};
        else
            bounds[term] = bound_node(node, bounds);
    }
}
