/* The gradient of an agent's cost, for every fast backend.
 *
 * It is two small matrix products, in which every lane multiplies its own vector by the same
 * samples. Each result is one chain of FMAs, over the coordinates or over the samples in order. So
 * the sizes of the blocks below change no bit.
 *
 * The source that includes a rule defines GS_LOSS, GS_BY_HESSIANS and GS_BY_BATCHES. */
#ifndef GS_STEP_GRADIENT_H
#define GS_STEP_GRADIENT_H

#include "address.h"
#include "step/vectors.h"

/* So many results are worked out at once, for each of GS_TOGETHER. Their sums fill the registers.
 */
enum { GS_AT_ONCE = GS_SUMS_IN_REGISTERS / GS_TOGETHER };
/* The coordinates are cut into blocks of nearly equal size. */
enum {
    GS_COORDINATE_BLOCKS = (GS_COORDINATES + GS_AT_ONCE - 1) / GS_AT_ONCE,
    GS_COORDINATE_BLOCK = (GS_COORDINATES + GS_COORDINATE_BLOCKS - 1) / GS_COORDINATE_BLOCKS,
    GS_LAST_BLOCK = GS_COORDINATES % GS_COORDINATE_BLOCK
};

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its variable */
#define GS_EACH_OF(r, count)                                                                       \
    GS_UNROLL                                                                                      \
    for (int r = 0; (r) < (count); (r)++)

/* A block of samples goes through both products while its slopes are at hand: on the CPU in the
 * nearest cache, and on a GPU in registers, which only an unrolled loop can index. */
#if GS_TOGETHER > 1
enum { GS_SAMPLE_BLOCK = 48 };
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its variable */
#define GS_EACH_SAMPLE(s, count) for (int s = 0; (s) < (count); (s)++)
#else
enum { GS_SAMPLE_BLOCK = GS_AT_ONCE };
#define GS_EACH_SAMPLE(s, count)                                                                   \
    GS_EACH_OF (s, GS_SAMPLE_BLOCK)                                                                \
        if ((s) < (count))
#endif

typedef struct {
    const gs_model *model;
    int32_t agent;
    const gs_real *point;
    gs_real *result;
    size_t stride; /* of those two rows */
} gs_gradient_task;

GS_INLINE const gs_scalar *gs_matrix_row(const void *matrix, size_t row) {
    return (const gs_scalar *)matrix + row * GS_COORDINATES;
}

/* Adds the products of `count` rows with a point to `sum`. */
GS_INLINE void gs_multiply_rows(const gs_scalar *const *row, int count, const gs_real *point,
                                size_t stride, gs_real (*sum)[GS_TOGETHER]) {
    GS_EACH_COORDINATE (c)
        GS_EACH_OF (r, count)
            GS_EACH_TOGETHER (k)
                sum[r][k] =
                    gs_fma(gs_splat(row[r][c]), point[gs_place((size_t)c, stride, k)], sum[r][k]);
}

/* Coordinates `first` to `first + count` - 1 of H x - pull. */
GS_INLINE void gs_apply_hessian(const gs_gradient_task *task, int32_t first, int count) {
    const gs_vector_model *cost = task->model->vectors;
    const size_t element = (size_t)task->agent * GS_COORDINATES + (size_t)first;
    const gs_scalar *row[GS_AT_ONCE];
    gs_real sum[GS_AT_ONCE][GS_TOGETHER];
    GS_EACH_OF (r, count) {
        row[r] = gs_matrix_row(cost->hessians, element + r);
        GS_EACH_TOGETHER (k)
            sum[r][k] = gs_splat(-gs_entry(cost->pulls, element + r));
    }
    gs_multiply_rows(row, count, task->point, task->stride, sum);
    GS_EACH_OF (r, count)
        GS_EACH_TOGETHER (k)
            task->result[gs_place((size_t)(first + r), task->stride, k)] = sum[r][k];
}

GS_APART void gs_gradient_by_hessian(gs_gradient_task task) {
    GS_KEEP_LOOP
    for (int32_t c = 0; c < GS_COORDINATES - GS_LAST_BLOCK; c += GS_COORDINATE_BLOCK)
        gs_apply_hessian(&task, c, GS_COORDINATE_BLOCK);
    gs_apply_hessian(&task, GS_COORDINATES - GS_LAST_BLOCK, GS_LAST_BLOCK);
}

/* 1 + exp(x), with fewer operations than gs_exp takes. It stops growing at 2^87 in single precision
 * and at 2^983 in double, so that dividing by it gives no subnormal, which would be slow. */
GS_INLINE gs_real gs_one_plus_exp(gs_real x) {
    const gs_real bound = GS_CONSTANT((GS_BIAS - 40) * GS_LN_2),
                  shift = gs_splat(GS_ROUNDER + GS_BIAS);
    x = gs_min(bound, gs_max(-bound, x));
    const gs_real biased = gs_fma(x, GS_CONSTANT(1 / GS_LN_2), shift), twos = biased - shift;
    const gs_real r = gs_fnma(twos, GS_CONSTANT(GS_LN_2), x);
    const gs_real series =
        gs_fma(r, gs_fma(r, gs_exp_tail(r, GS_EXP_TERMS - 1), gs_splat(1)), gs_splat(1));
    return gs_fma(series, gs_from_bits(gs_bits(biased) << GS_FRACTION_BITS), gs_splat(1));
}

/* The slope of a sample's loss at its product with the point, times the sample's share. */
GS_INLINE gs_real gs_slope(gs_real product, gs_real label, gs_scalar share) {
    return GS_LOSS == GS_LOGISTIC ? -share / gs_one_plus_exp(product) : (product - label) * share;
}

GS_INLINE gs_scalar gs_label(const gs_vector_model *cost, int32_t sample) {
    return GS_LOSS == GS_LOGISTIC ? 1 : gs_entry(cost->labels, (size_t)sample);
}

/* Up to GS_SAMPLE_BLOCK samples: those from `first` on or, for a batch, those that are listed. */
typedef struct {
    const int32_t *listed;
    int32_t first, count;
    gs_scalar share;
} gs_samples;

/* A GPU multiplies a whole block, however few its samples, and takes the first for the rest. */
GS_INLINE int32_t gs_sample_number(const gs_samples *samples, int32_t s) {
    if (GS_TOGETHER == 1 && s >= samples->count)
        return samples->listed ? samples->listed[0] : samples->first;
    return samples->listed ? samples->listed[s] : samples->first + s;
}

/* The first product, for `count` of the samples from number s on. */
GS_INLINE void gs_find_products(const gs_gradient_task *task, const gs_samples *samples, int32_t s,
                                int count, gs_real (*product)[GS_TOGETHER]) {
    const gs_vector_model *cost = task->model->vectors;
    const gs_scalar *row[GS_AT_ONCE];
    gs_real sum[GS_AT_ONCE][GS_TOGETHER];
    GS_EACH_OF (r, count) {
        row[r] = gs_matrix_row(cost->features, (size_t)gs_sample_number(samples, s + r));
        GS_EACH_TOGETHER (k)
            sum[r][k] = gs_splat(0);
    }
    gs_multiply_rows(row, count, task->point, task->stride, sum);
    GS_EACH_OF (r, count)
        GS_EACH_TOGETHER (k)
            product[s + r][k] = sum[r][k];
}

/* The second product, for `count` coordinates from `first` on. */
GS_INLINE void gs_spread_slopes(const gs_gradient_task *task, const gs_samples *samples,
                                int32_t first, int count, gs_real (*slope)[GS_TOGETHER]) {
    const void *features = task->model->vectors->features;
    gs_real sum[GS_AT_ONCE][GS_TOGETHER];
    GS_EACH_OF (r, count)
        GS_EACH_TOGETHER (k)
            sum[r][k] = task->result[gs_place((size_t)(first + r), task->stride, k)];
    GS_EACH_SAMPLE (s, samples->count) {
        const gs_scalar *row =
            gs_matrix_row(features, (size_t)gs_sample_number(samples, s)) + first;
        GS_EACH_OF (r, count)
            GS_EACH_TOGETHER (k)
                sum[r][k] = gs_fma(gs_splat(row[r]), slope[s][k], sum[r][k]);
    }
    GS_EACH_OF (r, count)
        GS_EACH_TOGETHER (k)
            task->result[gs_place((size_t)(first + r), task->stride, k)] = sum[r][k];
}

GS_INLINE void gs_find_all_products(const gs_gradient_task *task, const gs_samples *samples,
                                    gs_real (*product)[GS_TOGETHER]) {
    enum { HALF = (GS_AT_ONCE + 1) / 2 };
    if (GS_TOGETHER == 1) {
        gs_find_products(task, samples, 0, GS_AT_ONCE, product);
        return;
    }
    int32_t s = 0;
    for (; s + GS_AT_ONCE <= samples->count; s += GS_AT_ONCE)
        gs_find_products(task, samples, s, GS_AT_ONCE, product);
    for (; s + HALF <= samples->count; s += HALF)
        gs_find_products(task, samples, s, HALF, product);
    for (; s < samples->count; s++)
        gs_find_products(task, samples, s, 1, product);
}

GS_INLINE void gs_add_samples(const gs_gradient_task *task, const gs_samples *samples) {
    gs_real slope[GS_SAMPLE_BLOCK][GS_TOGETHER];
    gs_find_all_products(task, samples, slope);
    GS_EACH_SAMPLE (s, samples->count) {
        const gs_real label =
            gs_splat(gs_label(task->model->vectors, gs_sample_number(samples, s)));
        GS_EACH_TOGETHER (k)
            slope[s][k] = gs_slope(slope[s][k], label, samples->share);
    }
    GS_KEEP_LOOP
    for (int32_t c = 0; c < GS_COORDINATES - GS_LAST_BLOCK; c += GS_COORDINATE_BLOCK)
        gs_spread_slopes(task, samples, c, GS_COORDINATE_BLOCK, slope);
    if (GS_LAST_BLOCK)
        gs_spread_slopes(task, samples, GS_COORDINATES - GS_LAST_BLOCK, GS_LAST_BLOCK, slope);
}

GS_INLINE void gs_start_from_ridge(const gs_gradient_task *task) {
    const gs_scalar ridge = GS_GET(task->model->vectors->ridge);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k)
            task->result[gs_place((size_t)c, task->stride, k)] =
                task->point[gs_place((size_t)c, task->stride, k)] * ridge;
}

GS_INLINE int32_t gs_block_length(int32_t left) {
    return left < GS_SAMPLE_BLOCK ? left : GS_SAMPLE_BLOCK;
}

GS_APART void gs_gradient_by_samples(gs_gradient_task task) {
    const int32_t *first = task.model->vectors->first_sample + task.agent;
    const gs_scalar share = 1 / (gs_scalar)(first[1] - first[0]);
    gs_start_from_ridge(&task);
    for (int32_t s = first[0]; s < first[1]; s += GS_SAMPLE_BLOCK) {
        const gs_samples samples = {NULL, s, gs_block_length(first[1] - s), share};
        gs_add_samples(&task, &samples);
    }
}

/* The samples that are number `drawn` to `drawn` + 3 in an agent's batch at t. */
GS_INLINE gs_block gs_draw_samples(const gs_gradient_task *task, gs_word realization, uint32_t t,
                                   int32_t drawn) {
    const gs_model *model = task->model;
    const int32_t *first = model->vectors->first_sample + task->agent;
    const uint32_t blocks = ((uint32_t)model->vectors->batch + 3) / 4;
    gs_block block = gs_philox(gs_splat_word((uint32_t)task->agent * blocks + (uint32_t)drawn / 4),
                               t, realization, model->stream + GS_DRAW_BATCH, model->key);
    GS_EACH_OF (w, 4) {
        gs_word high, low;
        gs_multiply(block.word[w], (uint32_t)(first[1] - first[0]), &high, &low);
        block.word[w] = high + (uint32_t)first[0];
    }
    return block;
}

/* For lanes that are of one realization, and so have the same batch. */
GS_APART void gs_gradient_by_batch(gs_gradient_task task, uint32_t realization, uint32_t t) {
    const int32_t batch = task.model->vectors->batch;
    gs_start_from_ridge(&task);
    for (int32_t drawn = 0; drawn < batch; drawn += GS_SAMPLE_BLOCK) {
        int32_t listed[GS_SAMPLE_BLOCK] = {0};
        const gs_samples samples = {listed, 0, gs_block_length(batch - drawn),
                                    1 / (gs_scalar)batch};
        GS_EACH_SAMPLE (s, samples.count) {
            if (s % 4)
                continue;
            const gs_block block = gs_draw_samples(&task, gs_splat_word(realization), t, drawn + s);
            GS_EACH_OF (w, 4)
                listed[s + w] = (int32_t)gs_first_lane(block.word[w]);
        }
        gs_add_samples(&task, &samples);
    }
}

#if GS_TOGETHER > 1
/* Adds a sample that differs from lane to lane, after copying its features into a row. */
GS_INLINE void gs_add_own_samples(const gs_gradient_task *task, const gs_block *drawn, int w,
                                  gs_real *features) {
    const gs_vector_model *cost = task->model->vectors;
    gs_real slope[GS_TOGETHER], label[GS_TOGETHER];
    GS_KEEP_LOOP
    for (int k = 0; k < GS_TOGETHER; k++) {
        slope[k] = label[k] = gs_splat(0);
        for (int lane = 0; lane < GS_WIDTH; lane++) {
            const int32_t sample = (int32_t)drawn[k].word[w][lane];
            const gs_scalar *row = gs_matrix_row(cost->features, (size_t)sample);
            label[k][lane] = gs_label(cost, sample);
            GS_UNROLL
            for (int32_t c = 0; c < GS_COORDINATES; c++)
                ((gs_scalar *)&features[gs_place((size_t)c, 0, k)])[lane] = row[c];
        }
    }
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k)
            slope[k] = gs_fma(features[gs_place((size_t)c, 0, k)],
                              task->point[gs_place((size_t)c, 0, k)], slope[k]);
    GS_EACH_TOGETHER (k)
        slope[k] = gs_slope(slope[k], label[k], 1 / (gs_scalar)cost->batch);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const size_t at = gs_place((size_t)c, 0, k);
            task->result[at] = gs_fma(features[at], slope[k], task->result[at]);
        }
}

/* For the CPU's lanes where they are realizations, which follow each other from `first` on. */
GS_APART void gs_gradient_by_own_batches(gs_gradient_task task, gs_word first, uint32_t t,
                                         gs_real *spare) {
    const int32_t batch = task.model->vectors->batch;
    gs_start_from_ridge(&task);
    for (int32_t s = 0; s < batch; s += 4) {
        gs_block drawn[GS_TOGETHER];
        for (int k = 0; k < GS_TOGETHER; k++)
            drawn[k] = gs_draw_samples(&task, first + (uint32_t)(k * GS_WIDTH), t, s);
        for (int w = 0; w < 4 && s + w < batch; w++)
            gs_add_own_samples(&task, drawn, w, spare);
    }
}
#endif

GS_INLINE gs_gradient_task gs_task_of(const gs_vector_agent *own, int from, int to) {
    const gs_gradient_task task = {own->lane.step->model, own->agent, gs_row_of_agent(own, from),
                                   gs_row_of_agent(own, to), own->lane.message_stride};
    return task;
}

/* These two write the gradient at the point in row `from` into row `to`. */
GS_INLINE void gs_full_gradient(const gs_vector_agent *own, int from, int to) {
    if (GS_BY_HESSIANS)
        gs_gradient_by_hessian(gs_task_of(own, from, to));
    else
        gs_gradient_by_samples(gs_task_of(own, from, to));
}

GS_INLINE void gs_gradient(const gs_vector_agent *own, int from, int to) {
    const uint32_t t = own->lane.step->tick.t + !own->in_step;
    if (!GS_BY_BATCHES)
        gs_full_gradient(own, from, to);
#if GS_TOGETHER > 1
    else if (!own->lane.draws_shared)
        gs_gradient_by_own_batches(gs_task_of(own, from, to), own->realization, t,
                                   gs_row_of_agent(own, GS_SPARE_ROW));
#endif
    else
        gs_gradient_by_batch(gs_task_of(own, from, to), gs_first_lane(own->realization), t);
}

#endif
