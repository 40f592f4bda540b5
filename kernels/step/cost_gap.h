/* How far the cost at the agents' mean estimate lies above its minimum.
 *
 * Taking one cost from the other would leave only rounding long before a method has converged. The
 * agents' gradients add up to 0 at the minimiser, so each agent's share is measured from its own
 * tangent there instead. Every term is then positive, and keeps its digits however small it is. */
#ifndef GS_STEP_COST_GAP_H
#define GS_STEP_COST_GAP_H

#include "step/gradient.h"

/* log(1 + y), for y from 0 to 1. */
GS_INLINE gs_real gs_log_one_plus(gs_real y) {
    const gs_real s = y / (y + 2);
    return s * gs_fma(s * s, gs_log_tail(s * s, GS_DOUBLE_LANES ? 17 : 8), gs_splat(2));
}

/* exp(u) - 1 - u, for u from -1 to 1. */
GS_INLINE gs_real gs_exp_above_tangent(gs_real u) {
    return u * u * gs_exp_tail(u, GS_DOUBLE_LANES ? 18 : 11);
}

/* How far the logistic loss lies above its tangent, where a sample's margin has moved by `moved`.
 * With p the chance of the wrong label and q = 1 - p, that is log(q e^(p moved) + p e^(-q moved)).
 */
GS_INLINE gs_real gs_logistic_gap(gs_real moved, const gs_scalar *fact) {
    const gs_scalar p = fact[GS_WRONG_CHANCE], q = fact[GS_RIGHT_CHANCE];
    const gs_mask near = gs_abs(moved) < 1;
    const gs_real margin = moved + fact[GS_MARGIN];
    const gs_real if_near =
        q * gs_exp_above_tangent(p * moved) + p * gs_exp_above_tangent(-q * moved);
    const gs_real logarithm = gs_log_one_plus(gs_select(near, if_near, gs_exp(-gs_abs(margin))));
    const gs_real loss = gs_max(gs_splat(0), -margin) + logarithm;
    return gs_select(near, logarithm, loss - fact[GS_SAMPLE_LOSS] + p * moved);
}

/* Kahan's sum, since an agent may have a million samples. */
typedef struct {
    gs_real sum, lost;
} gs_careful_sum;

GS_INLINE void gs_add_carefully(gs_careful_sum *to, gs_real term) {
    const gs_real owed = term - to->lost, sum = to->sum + owed;
    to->lost = (sum - to->sum) - owed;
    to->sum = sum;
}

/* One agent's share of the gap, times the number of agents. `error` is the row that holds the mean
 * estimate less the minimiser. */
GS_APART void gs_find_cost_gap(const gs_vector_model *cost, int32_t agent, const gs_real *error,
                               size_t stride, gs_real gap[GS_TOGETHER]) {
    const int32_t first = GS_BY_HESSIANS ? agent * GS_COORDINATES : cost->first_sample[agent];
    const int32_t count = GS_BY_HESSIANS ? GS_COORDINATES : cost->first_sample[agent + 1] - first;
    gs_careful_sum of_rows[GS_TOGETHER];
    GS_EACH_TOGETHER (k)
        of_rows[k].sum = of_rows[k].lost = gap[k] = gs_splat(0);
    GS_KEEP_LOOP
    for (int32_t r = 0; r < count; r++) {
        const size_t number = (size_t)first + (size_t)r;
        const gs_scalar *row =
            gs_matrix_row(GS_BY_HESSIANS ? cost->hessians : cost->features, number);
        gs_real moved[1][GS_TOGETHER];
        GS_EACH_TOGETHER (k)
            moved[0][k] = gs_splat(0);
        gs_multiply_rows(&row, 1, error, stride, moved);
        GS_EACH_TOGETHER (k) {
            const gs_real other =
                GS_BY_HESSIANS ? error[gs_place((size_t)r, stride, k)] : moved[0][k];
            gs_add_carefully(
                &of_rows[k],
                GS_LOSS == GS_LOGISTIC
                    ? gs_logistic_gap(moved[0][k], (const gs_scalar *)cost->at_minimiser +
                                                       number * GS_LOGISTIC_FACTS)
                    : 0.5F * moved[0][k] * other);
        }
    }
    if (GS_BY_HESSIANS) { /* which hold the ridge too */
        GS_EACH_TOGETHER (k)
            gap[k] = gs_max(gs_splat(0), of_rows[k].sum);
        return;
    }
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const gs_real entry = error[gs_place((size_t)c, stride, k)];
            gap[k] = gs_fma(entry, entry, gap[k]);
        }
    GS_EACH_TOGETHER (k)
        gap[k] =
            gs_fma(gap[k], gs_splat(GS_GET(cost->ridge) / 2), of_rows[k].sum / (gs_scalar)count);
}

#endif
