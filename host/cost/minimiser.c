#include "cost/minimiser.h"

#include <math.h>
#include <string.h>

/* Below this, a Hessian's smallest eigenvalue cannot be told from rounding. */
static const double LEAST_INVERSE_CONDITION = 1e-14;
enum { MOST_STEPS = 100, MOST_HALVINGS = 60 };

typedef struct {
    gs_cost *cost;
    int32_t agents;
    gs_matrix features;
    double *x, *gradient, *step, *of_agent; /* [coordinate] */
    /* These are [sample]: its share of the mean cost; its products with x and with the step; its
     * share times its loss's curvature; and room to work in. */
    double *share, *product, *moved, *curvature, *spare;
    double steepest; /* the largest entry of any agent's gradient */
    gs_matrix
        outer; /* the samples' products with each other, if there are fewer than coordinates */
    gs_cholesky factor;
    gs_arena of_factor;
} search;

static double loss_at(const gs_cost *cost, double product, double label) {
    if (cost->loss == GS_LEAST_SQUARES)
        return (product - label) * (product - label) / 2;
    return fmax(0, -label * product) + log1p(exp(-fabs(product)));
}

/* The mean cost at x less `part` of the step. */
static double cost_along(const search *it, double part) {
    double squares = 0, sum = 0;
    for (size_t c = 0; c < it->features.columns; c++)
        squares += pow(it->x[c] - part * it->step[c], 2);
    for (size_t s = 0; s < it->features.rows; s++)
        sum += it->share[s] *
               loss_at(it->cost, it->product[s] - part * it->moved[s], it->cost->labels[s]);
    return sum + it->cost->ridge * squares / 2;
}

static void multiply(gs_matrix a, const double *x, double *product) {
    for (size_t s = 0; s < a.rows; s++)
        product[s] = gs_dot(gs_row_of(a, s), x, a.columns);
}

static double largest_of(const double *values, size_t count) {
    double largest = 0;
    for (size_t k = 0; k < count; k++)
        largest = isnan(values[k]) ? INFINITY : fmax(largest, fabs(values[k]));
    return largest;
}

/* Fills in the products, the gradient and the curvatures at x. */
static void differentiate(search *it) {
    const gs_cost *cost = it->cost;
    const size_t d = it->features.columns;
    multiply(it->features, it->x, it->product);
    memset(it->gradient, 0, d * sizeof(double));
    it->steepest = 0;
    for (int32_t i = 0; i < it->agents; i++) {
        for (size_t c = 0; c < d; c++)
            it->of_agent[c] = cost->ridge * it->x[c] / it->agents;
        for (int32_t s = cost->first[i]; s < cost->first[i + 1]; s++) {
            const double b = cost->labels[s], z = it->product[s];
            double slope = z - b, curvature = 1;
            if (cost->loss == GS_LOGISTIC) {
                slope = -b / (1 + exp(b * z));
                curvature = fabs(slope) / (1 + exp(-b * z));
            }
            it->curvature[s] = it->share[s] * curvature;
            gs_add_scaled(it->of_agent, it->share[s] * slope, gs_row_of(it->features, (size_t)s),
                          d);
        }
        gs_add_scaled(it->gradient, 1, it->of_agent, d);
        it->steepest = fmax(it->steepest, it->agents * largest_of(it->of_agent, d));
    }
}

/* With B the samples times the roots of their curvatures, the Hessian is B'B + ridge. Where the
 * samples are few, this factorises the smaller B B' + ridge instead. False if it is singular. */
static bool factorise(search *it) {
    gs_arena_free(&it->of_factor);
    const gs_matrix matrix = it->outer.rows ? gs_copy_of(it->outer, &it->of_factor)
                                            : gs_gram(it->features, it->curvature, &it->of_factor);
    for (size_t i = 0; i < matrix.rows; i++) {
        for (size_t j = 0; it->outer.rows && j < matrix.rows; j++)
            gs_row_of(matrix, i)[j] *= sqrt(it->curvature[i] * it->curvature[j]);
        gs_row_of(matrix, i)[i] += it->cost->ridge;
    }
    it->factor = gs_factorise(matrix, &it->of_factor);
    return it->factor.inverse_condition > LEAST_INVERSE_CONDITION;
}

/* The gradient divided by the Hessian; by Woodbury's identity where the samples are few. */
static void find_step(search *it) {
    const size_t d = it->features.columns;
    memcpy(it->step, it->gradient, d * sizeof(double));
    if (!it->outer.rows) {
        gs_solve(&it->factor, it->step);
        return;
    }
    multiply(it->features, it->gradient, it->spare);
    for (size_t s = 0; s < it->features.rows; s++)
        it->spare[s] *= sqrt(it->curvature[s]);
    gs_solve(&it->factor, it->spare);
    for (size_t s = 0; s < it->features.rows; s++)
        gs_add_scaled(it->step, -sqrt(it->curvature[s]) * it->spare[s], gs_row_of(it->features, s),
                      d);
    for (size_t c = 0; c < d; c++)
        it->step[c] /= it->cost->ridge;
}

/* Halves the step until the cost falls by enough, as far as its rounding lets that be seen. */
static void take_step(search *it) {
    const double before = cost_along(it, 0),
                 promised = gs_dot(it->gradient, it->step, it->features.columns);
    double part = 1;
    for (int k = 0;
         k < MOST_HALVINGS && !(cost_along(it, part) <= before * (1 + 1e-10) - part * promised / 4);
         k++)
        part /= 2;
    gs_add_scaled(it->x, -part, it->step, it->features.columns);
}

static bool separates(const search *it) {
    for (size_t s = 0; s < it->features.rows; s++)
        if (!(it->cost->labels[s] * it->product[s] > 0))
            return false;
    return true;
}

typedef enum { FOUND, DEPENDENT, NEVER_ENDS } ending;

/* Near the minimiser each step is far shorter than the last, until only rounding is left. On
 * separable samples the steps never shrink. A step is measured by what it does to the products. */
static ending run_newton(search *it) {
    const bool logistic = it->cost->loss == GS_LOGISTIC;
    const double short_step = 1e-6 * largest_of(it->cost->labels, it->features.rows);
    double last = INFINITY;
    for (int k = 0; k < MOST_STEPS; k++) {
        differentiate(it);
        if (logistic && it->cost->ridge == 0 && separates(it))
            return NEVER_ENDS;
        const bool needs_factor = k == 0 || (logistic && last > short_step);
        if (needs_factor && !factorise(it))
            return k == 0 ? DEPENDENT : NEVER_ENDS;
        find_step(it);
        multiply(it->features, it->step, it->moved);
        const double length = largest_of(it->moved, it->features.rows);
        if (length <= short_step && length >= last / 2)
            return FOUND;
        take_step(it);
        last = length;
    }
    return logistic ? NEVER_ENDS : DEPENDENT;
}

static bool refuse_ending(const search *it, ending end, gs_context *context) {
    const gs_matrix *features = &it->features;
    if (it->cost->ridge > 0)
        return gs_refuse(context,
                         "a ridge of %g is too small beside these features for double precision to "
                         "find the minimiser; raise cost.ridge, or scale the features down",
                         it->cost->ridge);
    if (end == NEVER_ENDS)
        return gs_refuse(
            context,
            "the samples are separable: some direction makes no row's fit worse, so the cost falls "
            "along it for ever and has no minimiser; add cost.ridge, such as 0.01");
    for (size_t c = 0; c < features->columns; c++) {
        size_t s = 0;
        while (s < features->rows && gs_row_of(*features, s)[c] == 0)
            s++;
        if (s == features->rows)
            return gs_refuse(context,
                             "feature %zu is 0 in every row, so the minimiser is not unique; add "
                             "cost.ridge, such as 0.01",
                             c + 1);
    }
    return gs_refuse(context, "%s, so the minimiser is not unique; add cost.ridge, such as 0.01",
                     features->rows < features->columns
                         ? "there are fewer samples than features"
                         : "some feature is a combination of the others in every row");
}

/* The factor's own estimate is that after scaling, so the scales' spread counts too. */
static double condition_of(const search *it) {
    if (it->outer.rows)
        return it->cost->smoothness / it->cost->ridge;
    double low = INFINITY, high = 0;
    for (size_t c = 0; c < it->features.columns; c++) {
        low = fmin(low, it->factor.scale[c]);
        high = fmax(high, it->factor.scale[c]);
    }
    return fmax(pow(high / low, 2), 1 / it->factor.inverse_condition);
}

/* The gradient there must be rounding, beside the sizes of what it is made of. */
static bool keep_minimiser(const search *it, gs_context *context) {
    gs_cost *cost = it->cost;
    const size_t d = it->features.columns;
    const double of_samples = sqrt(cost->smoothness) * largest_of(cost->labels, it->features.rows);
    cost->minimiser = it->x;
    cost->condition = condition_of(it);
    cost->least = cost_along(it, 0);
    cost->last_gradient = sqrt(gs_dot(it->gradient, it->gradient, d));
    cost->size = fmax(largest_of(it->x, d), it->steepest / cost->smoothness);
    return cost->last_gradient <=
               1e-11 * sqrt((double)d) * (cost->smoothness * cost->size + of_samples) ||
           refuse_ending(it, DEPENDENT, context);
}

bool gs_find_minimiser(gs_cost *cost, const gs_shares *shares, gs_arena *arena,
                       gs_context *context) {
    const size_t count = (size_t)shares->first[shares->agents], d = (size_t)shares->dimension;
    gs_arena scratch = {0};
    search it = {.cost = cost,
                 .agents = shares->agents,
                 .features = {count, d, shares->features},
                 .x = gs_new(arena, double, d),
                 .gradient = gs_new(&scratch, double, d),
                 .step = gs_new(&scratch, double, d),
                 .of_agent = gs_new(&scratch, double, d),
                 .share = gs_new(&scratch, double, count),
                 .product = gs_new(&scratch, double, count),
                 .moved = gs_new(&scratch, double, count),
                 .curvature = gs_new(&scratch, double, count),
                 .spare = gs_new(&scratch, double, GS_MIN(count, d))};
    if (count < d && cost->ridge > 0)
        it.outer = gs_gram(gs_transposed(it.features, &scratch), NULL, &scratch);
    scratch.failed |= arena->failed;
    for (int32_t i = 0; i < shares->agents && !scratch.failed; i++)
        for (int32_t s = shares->first[i]; s < shares->first[i + 1]; s++)
            it.share[s] = 1.0 / shares->agents / (shares->first[i + 1] - shares->first[i]);
    const ending end =
        scratch.failed || (count < d && cost->ridge == 0) ? DEPENDENT : run_newton(&it);
    bool ok = !(scratch.failed || it.of_factor.failed) || gs_no_memory(context);
    ok = ok && (end == FOUND ? keep_minimiser(&it, context) : refuse_ending(&it, end, context));
    gs_arena_free(&it.of_factor);
    gs_arena_free(&scratch);
    return ok;
}
