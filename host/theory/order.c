#include "theory/order.h"

#include <math.h>

static const double TINY = 1e-100, LARGE = 1e100;
static const gs_order UNKNOWN = {false};

static gs_order between(double low, double high) {
    return (gs_order){isfinite(low) && isfinite(high), low, high, .tidy = true};
}

/* Which of two grows faster, whatever their coefficients. */
static int compare_scales(gs_order a, gs_order b) {
    const int growth = (a.growth > b.growth + 1e-15) - (a.growth < b.growth - 1e-15),
              power = gs_compare(a.power, b.power);
    return growth ? growth : power ? power : gs_compare(a.logs, b.logs);
}

/* -1 if it vanishes, 1 if it may grow without bound. */
static int trend(gs_order a) {
    return gs_is_zero(a) ? -1 : compare_scales(a, between(1, 1));
}

/* 0 where it is not settled. */
static int sign_of(gs_order a) {
    return a.known ? (a.low > 0) - (a.high < 0) : 0;
}

static bool are_comparable(gs_order a, gs_order b) {
    return a.known && b.known && !((a.vague || b.vague) && a.growth * b.growth > 0);
}

static gs_order negated(gs_order a) {
    return (gs_order){a.known, -a.high, -a.low, a.growth, a.power, a.logs, a.vague, a.tidy};
}

/* Leading terms that cancel leave only a bound. */
static gs_order sum(gs_order a, gs_order b) {
    if (gs_is_zero(a) || gs_is_zero(b))
        return gs_is_zero(a) ? b : a;
    if (!are_comparable(a, b))
        return sign_of(a) && sign_of(a) == sign_of(b) ? (a.vague ? a : b) : UNKNOWN;
    const int order = compare_scales(a, b);
    gs_order result = order < 0 ? b : a;
    result.tidy = order ? result.tidy && trend(order < 0 ? a : b) <= 0 : a.tidy && b.tidy;
    if (order)
        return result;
    const double rounding = 1e-12 * fmin(fabs(a.high), fabs(b.high));
    result.low += b.low;
    result.high += b.high;
    if (fabs(result.low) <= rounding)
        result.low = -TINY;
    if (fabs(result.high) <= rounding)
        result.high = TINY;
    return result;
}

gs_order gs_order_product(gs_order a, gs_order b) {
    if (gs_is_zero(a) || gs_is_zero(b))
        return between(0, 0);
    const double corner[] = {a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high};
    gs_order result = between(fmin(fmin(corner[0], corner[1]), fmin(corner[2], corner[3])),
                              fmax(fmax(corner[0], corner[1]), fmax(corner[2], corner[3])));
    const bool vague = a.vague || b.vague;
    return (gs_order){result.known && !gs_is_zero(result) && a.known && b.known &&
                          !(vague && a.growth * b.growth < 0),
                      result.low,
                      result.high,
                      a.growth + b.growth,
                      a.power + b.power,
                      a.logs + b.logs,
                      vague,
                      trend(a) <= 0 && trend(b) <= 0};
}

static gs_order raised(gs_order a, double exponent) {
    const bool whole = exponent == floor(exponent);
    if (gs_is_zero(a) && exponent > 0)
        return a;
    if (!a.known || (!sign_of(a) && exponent < 0) || (a.high < 0 && !whole))
        return UNKNOWN;
    const double ends[] = {pow(whole ? a.low : fmax(a.low, 0), exponent), pow(a.high, exponent)};
    const gs_order size =
        between(fmin(fmin(ends[0], ends[1]), sign_of(a) ? INFINITY : 0), fmax(ends[0], ends[1]));
    return (gs_order){size.known && !gs_is_zero(size),
                      size.low,
                      size.high,
                      a.growth * exponent,
                      a.power * exponent,
                      a.logs * exponent,
                      a.vague,
                      trend(a) * exponent <= 0};
}

gs_order gs_order_inverse(gs_order a) {
    return raised(a, -1);
}

static gs_order logarithm(gs_order a) {
    if (sign_of(a) <= 0 || a.vague)
        return UNKNOWN;
    if (a.growth != 0)
        return (gs_order){true, a.growth, a.growth, .power = 1,
                          .tidy = a.power == 0 && a.logs == 0};
    if (gs_compare(a.power, 0))
        return (gs_order){true, a.power, a.power, .logs = 1, .tidy = a.logs == 0};
    return a.logs != 0 ? UNKNOWN
                       : between(a.low == 1 ? -TINY : log(a.low), a.high == 1 ? TINY : log(a.high));
}

static gs_order exponential(gs_order a) {
    if (!a.known || trend(a) <= 0)
        return !a.known ? UNKNOWN : trend(a) < 0 ? between(1, 1) : between(exp(a.low), exp(a.high));
    const int beside_log = compare_scales(a, (gs_order){.logs = 1});
    const bool exact = a.tidy && a.low == a.high;
    if (!sign_of(a) || beside_log < 0 || (!beside_log && !exact))
        return UNKNOWN;
    if (!beside_log)
        return (gs_order){true, TINY, LARGE, .power = a.low};
    const bool geometric = exact && !compare_scales(a, (gs_order){.power = 1});
    return (gs_order){true, TINY, LARGE, geometric ? a.low : sign_of(a), .vague = !geometric};
}

/* Sometimes the one, and sometimes the other. */
static gs_order either(gs_order a, gs_order b) {
    if (!are_comparable(a, b))
        return UNKNOWN;
    const int order = gs_is_zero(a) ? -1 : gs_is_zero(b) ? 1 : compare_scales(a, b);
    gs_order result = order < 0 ? b : a;
    result.low = fmin(result.low, order ? -TINY : b.low);
    result.high = fmax(result.high, order ? TINY : b.high);
    result.tidy = trend(result) <= 0;
    return result;
}

static gs_order truth(int settled) {
    return between(settled > 0, settled >= 0);
}

/* 1 if it is true for good, -1 if false, else 0. */
static int is_true(gs_order a) {
    return gs_is_zero(a) ? -1 : sign_of(a) != 0;
}

static gs_order bounded_function(gs_operation operation, gs_order a) {
    if (!a.known)
        return between(-1, 1);
    if (trend(a) < 0 && operation != GS_SIGN)
        return operation == GS_COS ? between(1, 1) : a;
    if (operation == GS_SIGN || (operation == GS_TANH && trend(a) > 0))
        return sign_of(a) || gs_is_zero(a) ? between(sign_of(a), sign_of(a)) : between(-1, 1);
    if (trend(a) || (operation != GS_TANH && a.low != a.high))
        return between(-1, 1);
    return between(gs_compute(operation, a.low, 0, 0) - 1e-15,
                   gs_compute(operation, a.high, 0, 0) + 1e-15);
}

static gs_order product(const gs_tree *tree, const gs_node *node, gs_order a, gs_order b) {
    gs_order result = gs_order_product(a, b);
    result.tidy |= (tree->node[node->operand[0]].operation == GS_NUMBER && b.tidy) ||
                   (tree->node[node->operand[1]].operation == GS_NUMBER && a.tidy);
    return result;
}

static gs_order order_at(const gs_tree *tree, const gs_node *node, const gs_order *of) {
    const gs_order a = of[node->operand[0]], b = of[node->operand[1]];
    const int above = sign_of(sum(a, negated(b)));
    switch (node->operation) {
    case GS_NUMBER:
        return between(node->number, node->number);
    case GS_T:
        return (gs_order){true, 1, 1, .power = 1, .tidy = true};
    case GS_NEGATE:
        return negated(a);
    case GS_ADD:
        return sum(a, b);
    case GS_SUBTRACT:
        return sum(a, negated(b));
    case GS_MULTIPLY:
        return product(tree, node, a, b);
    case GS_DIVIDE:
        return product(tree, node, a, gs_order_inverse(b));
    case GS_POWER:
        return tree->node[node->operand[1]].operation == GS_NUMBER
                   ? raised(a, b.low)
                   : exponential(product(tree, node, logarithm(a), b));
    case GS_SQRT:
        return raised(a, 0.5);
    case GS_EXP:
        return exponential(a);
    case GS_LOG:
        return logarithm(a);
    case GS_ABS:
        return sign_of(a) ? (a.low > 0 ? a : negated(a)) : raised(raised(a, 2), 0.5);
    case GS_FLOOR:
        return !a.known || trend(a) > 0 ? a
               : trend(a) < 0           ? between(-(a.low < 0), -(a.high < 0))
                                        : between(floor(a.low - 1e-9), floor(a.high + 1e-9));
    case GS_LESSER:
    case GS_GREATER:
        return !above ? either(a, b) : (above > 0) == (node->operation == GS_GREATER) ? a : b;
    case GS_LESS:
    case GS_AT_MOST:
        return truth(-above);
    case GS_SAME:
        return truth(-(above != 0));
    case GS_DIFFERENT:
        return truth(above != 0);
    case GS_NOT:
        return truth(-is_true(a));
    case GS_AND:
        return truth(GS_MIN(is_true(a), is_true(b)));
    case GS_OR:
        return truth(GS_MAX(is_true(a), is_true(b)));
    case GS_IF:
        return !is_true(a) ? either(b, of[node->operand[2]])
                           : of[node->operand[is_true(a) > 0 ? 1 : 2]];
    default:
        return bounded_function(node->operation, a);
    }
}

gs_order gs_order_of(const gs_problem *problem, const gs_config *config,
                     const gs_schedule *schedule) {
    if (!schedule->formula) {
        const double decay = schedule->rate > 0 ? schedule->exponent : 0,
                     size = schedule->scale * (decay != 0 ? pow(schedule->rate, -decay) : 1);
        return (gs_order){true, size, size, .power = -decay};
    }
    gs_arena arena = {0};
    gs_tree tree = {&arena};
    const gs_term root =
        gs_expand_schedule(&(gs_expansion){&tree, &problem->constants, config}, schedule);
    gs_order *of = gs_new(&arena, gs_order, (size_t)root + 1);
    for (gs_term term = 0; term <= root && !arena.failed; term++)
        of[term] = order_at(&tree, &tree.node[term], of);
    const gs_order result = arena.failed ? UNKNOWN : of[root];
    gs_arena_free(&arena);
    return result;
}

gs_order gs_noise_order(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    return gs_order_of(problem, &(gs_config){.parameters = c->noise_parameters},
                       &(gs_schedule){c->noise_std, 1, -c->noise_growth, c->noise_formula});
}

/* A bound can prove that something is small, but not that it is large. */
static gs_verdict is_below(gs_order a, gs_order limit, bool strictly) {
    if (!a.known)
        return GS_NOT_APPLICABLE;
    return gs_is_zero(a) || compare_scales(a, limit) < !strictly ? GS_HOLDS
           : sign_of(a)                                          ? GS_FAILS
                                                                 : GS_NOT_APPLICABLE;
}

gs_verdict gs_is_summable(gs_order a) {
    return is_below(a, (gs_order){.power = -1, .logs = -1}, true);
}

gs_verdict gs_is_bounded(gs_order a) {
    return is_below(a, between(1, 1), false);
}
