/* Lowering: turns problems into the models that the fast backends' kernels read. */
#ifndef GS_STEP_LOWER_H
#define GS_STEP_LOWER_H

#include "backend.h"
#include "base/digest.h"
#include "step/model.h"
#include "target.h"

/* The features that all of a batch's models have. */
uint32_t gs_features_of(const gs_batch *batch);
/* A model for each of the batch's problems, in the arena; NULL if memory runs out. Arrays by agent
 * are padded to a multiple of four. */
gs_model *gs_lower(const gs_batch *batch, gs_arena *arena);
/* Whether the sums of messages are of whole numbers that a float holds. */
bool gs_sums_integers(const gs_problem *problem);
/* Whether they are exact in any order: of such numbers, or of levels times rounded weights. */
bool gs_sums_exactly(const gs_problem *problem, gs_precision precision);
/* The same, for every part of a batch. */
bool gs_all_sums_exact(const gs_batch *batch);
/* Whether no agent's sum of levels can overflow a byte. */
bool gs_fits_bytes(const gs_problem *problem);

/* The unit of step/model.h. Without a quantizer, the anchored step takes a power of two near the
 * size of the values, which keeps a float far from overflow and changes no bit. */
static inline double gs_channel_unit(const gs_problem *problem) {
    return problem->channel.bits ? gs_level_spacing(&problem->channel)
           : problem->rule       ? 1
                                 : ldexp(1, ilogb(problem->scale));
}

/* The channel's centre at one time, and all that follows from it. */
typedef struct {
    gs_frame frame;
    double value, unit;
    double shift; /* a value v is (v - value) / unit - shift in the channel's units */
} gs_centre;

gs_centre gs_centre_at(const gs_problem *problem, gs_precision precision, int64_t t);
/* Writes the residuals of gs_model, for a measurement at t. */
void gs_find_residuals(const gs_problem *problem, gs_precision precision, int64_t t,
                       double *residuals);
/* A plain value as the method's states hold it. */
double gs_as_state(const gs_problem *problem, const gs_centre *centre, double value);

/* How many scalars one trajectory has. */
typedef struct {
    size_t states, memory; /* a checkpoint keeps these; for the second, see gs_lane */
    size_t scratch;        /* what one agent's vectors need while it takes its step */
    size_t messages;       /* in one buffer, which holds what was sent at one step */
    size_t buffers; /* how many of those form the ring; a checkpoint keeps it only under a delay */
} gs_trajectory_size;

gs_trajectory_size gs_size_of(const gs_batch *batch);
/* Batches with the same digest take about as long for a step, so one timing serves them all. It
 * lasts only as long as the plan. */
gs_digest gs_kind_of(const gs_batch *batch);
/* The most arcs that one step of a batch has. */
int32_t gs_most_arcs(const gs_batch *batch);
/* The same for the whole run, which is more where the graph changes. */
int32_t gs_most_union_arcs(const gs_batch *batch);

static inline gs_fields gs_batch_fields(const gs_batch *batch, uint32_t features) {
    const gs_rule *rule = batch->problems->rule;
    return gs_fields_of(features, gs_node_count(batch->problems), rule ? rule->draws : 0);
}

/* Whether a GPU can hold four trajectories' levels in a word; see cuda/levels.cuh. */
static inline bool gs_packs_levels(const gs_batch *batch) {
    return (gs_features_of(batch) & (GS_BYTES | GS_DELAYED)) == GS_BYTES &&
           batch->precision == GS_SINGLE;
}

static inline size_t gs_scalar_bytes(gs_precision precision) {
    return precision == GS_DOUBLE ? sizeof(double) : sizeof(float);
}

static inline gs_number gs_number_of(gs_precision precision, double value) {
    gs_number number = {0};
    if (precision == GS_DOUBLE)
        number.as_double = value;
    else
        number.as_float = (float)value;
    return number;
}

static inline double gs_value_of(gs_precision precision, gs_number number) {
    return precision == GS_DOUBLE ? number.as_double : number.as_float;
}

static inline void gs_set_entry(gs_precision precision, void *array, size_t index, double value) {
    if (precision == GS_DOUBLE)
        ((double *)array)[index] = value;
    else
        ((float *)array)[index] = (float)value;
}

#endif
