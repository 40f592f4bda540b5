/* From estimates to bias and disagreement, in double.
 *
 * Estimates are taken about a pivot, the first honest agent's, against cancellation. Faulty agents
 * are left out. They are added in order within each span of agents, and then the spans are added in
 * order. */
#ifndef GS_STEP_MEASURE_H
#define GS_STEP_MEASURE_H

#include "step/model.h"
#include "sums.h"

enum { GS_MEASURED_SPAN = 256 };

typedef struct {
    double sum, squares;
} gs_tally;

GS_INLINE bool gs_is_measured(const gs_model *model, int32_t agent) {
    return !model->faulty || !model->faulty[agent];
}

GS_INLINE double gs_mean_estimate(const gs_model *model, double pivot, gs_tally tally) {
    return pivot + tally.sum / model->honest;
}

/* A trajectory's sample at t, from the tally of its estimates. `marks` are its two marks, `stride`
 * apart. A kernel prepares the messages of t a step early, so only marks before t count. A NaN
 * that was sent has reached the others as a level, so it shows here as a huge bias. */
GS_INLINE gs_sample gs_sample_of(const gs_model *model, int32_t coordinate, double pivot,
                                 gs_tally tally, const uint32_t *marks, size_t stride, uint32_t t) {
    const double mean = tally.sum / model->honest,
                 variance = tally.squares / model->honest - mean * mean;
    const double harm = ~marks[GS_NAN_MARK * stride] < t ? 1e300 : 0;
    const double bias =
        model->seeks_agreement
            ? 0
            : (gs_mean_estimate(model, pivot, tally) + model->residuals[coordinate]) * model->unit;
    const gs_sample sample = {bias + harm,
                              (variance < 0 ? 0 : variance) * model->unit * model->unit,
                              ~marks[GS_SATURATED_MARK * stride] < t};
    return sample;
}

/* Vectors are measured coordinate by coordinate, each in one span. This joins the sample of
 * coordinate c to that of all before it. */
GS_INLINE gs_sample gs_join_coordinate(gs_sample before, gs_sample sample, int32_t c) {
    if (c > 0) {
        sample.bias = sqrt(before.bias * before.bias + sample.bias * sample.bias);
        sample.disagreement += before.disagreement;
    }
    return sample;
}

#endif
