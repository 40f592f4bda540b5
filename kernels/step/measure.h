/* From states to bias and disagreement: one pass over the agents, in order, in double. */
#ifndef GS_MEASURE_H
#define GS_MEASURE_H

#include "step/model.h"
#include "sums.h"

/* Agent i's error in units, from a trajectory whose nodes lie `stride` floats apart. */
GS_INLINE double gs_estimate(bool paired, const float *nodes, size_t stride, size_t agent) {
    return paired ? (double)nodes[2 * agent * stride] / (double)nodes[(2 * agent + 1) * stride]
                  : (double)nodes[agent * stride];
}

GS_INLINE int32_t gs_model_agents(const gs_model *model) {
    return model->features & GS_PAIRED ? model->nodes / 2 : model->nodes;
}

/* `sum` and `squares` are taken about `pivot`, the first agent's estimate, against cancellation. */
GS_INLINE gs_sample gs_sample_of(const gs_model *model, double residual, double pivot, double sum,
                                 double squares, bool saturated) {
    const double mean = sum / gs_model_agents(model);
    const double variance = squares / gs_model_agents(model) - mean * mean;
    const gs_sample sample = {(pivot + mean + residual) * model->unit,
                              (variance < 0 ? 0 : variance) * model->unit * model->unit, saturated};
    return sample;
}

#endif
