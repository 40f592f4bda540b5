/* From estimates to bias and disagreement, in double.
 *
 * Estimates are taken about a pivot, the first agent's, against cancellation. They are added in
 * order within each span of agents, and then the spans are added in order. */
#ifndef GS_STEP_MEASURE_H
#define GS_STEP_MEASURE_H

#include "step/model.h"
#include "sums.h"

enum { GS_MEASURED_SPAN = 256 };

typedef struct {
    double sum, squares;
} gs_tally;

/* A trajectory's sample at t, from the tally of its estimates. `marks` are its two marks, `stride`
 * apart. A kernel prepares the messages of t a step early, so only marks before t count. A NaN
 * that was sent has reached the others as a level, so it shows here as a huge bias. */
GS_INLINE gs_sample gs_sample_of(const gs_model *model, double residual, double pivot,
                                 gs_tally tally, const uint32_t *marks, size_t stride, uint32_t t) {
    const double mean = tally.sum / model->agents,
                 variance = tally.squares / model->agents - mean * mean;
    const double harm = ~marks[GS_NAN_MARK * stride] < t ? 1e300 : 0;
    const gs_sample sample = {(pivot + mean + residual) * model->unit + harm,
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
