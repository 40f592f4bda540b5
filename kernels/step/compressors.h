/* The compressors of docs/costs.md. Each changes a whole message in place. */
#ifndef GS_STEP_COMPRESSORS_H
#define GS_STEP_COMPRESSORS_H

#include "kinds.h"
#include "step/rows.h"

/* One message of one agent. */
typedef struct {
    gs_real *first; /* its entry at coordinate 0 */
    size_t stride;
    const gs_scalar *dither; /* that entry's draw, if the compressor takes draws */
    size_t dither_pitch;     /* from one coordinate's draw to the next */
    bool dither_shared;      /* as in gs_lane */
} gs_whole_message;

GS_INLINE gs_real *gs_part(const gs_whole_message *message, int32_t c, int k) {
    return &message->first[gs_place((size_t)c, message->stride, k)];
}

/* A coordinate's uniform number on (0, 1). */
GS_INLINE gs_real gs_part_chance(const gs_whole_message *message, int32_t c, int k) {
    const gs_scalar *at = message->dither + (size_t)c * message->dither_pitch;
    return (message->dither_shared ? gs_splat(*at) : ((const gs_real *)at)[k]) + 0.5F;
}

/* A NaN counts as the largest, so that it is sent and not lost. */
GS_INLINE gs_real gs_part_size(const gs_whole_message *message, int32_t c, int k) {
    return gs_min(gs_abs(*gs_part(message, c, k)), gs_infinity());
}

/* The next two find the size of the `keep`-th largest coordinate. This one goes down from size to
 * size, and so takes `keep` rounds. */
GS_INLINE void gs_descend_to_kept(const gs_whole_message *message, int32_t keep,
                                  gs_real bar[GS_TOGETHER]) {
    GS_EACH_TOGETHER (k)
        bar[k] = gs_infinity();
    GS_KEEP_LOOP
    for (int32_t round = 0; round < keep; round++) {
        gs_real reached[GS_TOGETHER], next[GS_TOGETHER];
        GS_EACH_TOGETHER (k)
            reached[k] = next[k] = gs_splat(0);
        GS_EACH_COORDINATE (c)
            GS_EACH_TOGETHER (k) {
                const gs_real size = gs_part_size(message, c, k);
                reached[k] += gs_truth(size >= bar[k]);
                next[k] = gs_select(size >= bar[k], next[k], gs_max(size, next[k]));
            }
        GS_EACH_TOGETHER (k)
            bar[k] = gs_select(reached[k] < (gs_scalar)keep, next[k], bar[k]);
    }
}

enum { GS_SIZE_BITS = 8 * sizeof(gs_scalar) - 1 };

/* This one takes a round for each bit of a size, from the highest, since sizes are ordered as their
 * bits are. */
GS_INLINE void gs_bisect_to_kept(const gs_whole_message *message, int32_t keep,
                                 gs_real bar[GS_TOGETHER]) {
    GS_EACH_TOGETHER (k)
        bar[k] = gs_splat(0);
    GS_KEEP_LOOP
    for (int round = 0; round < GS_SIZE_BITS; round++) {
        gs_real reached[GS_TOGETHER], higher[GS_TOGETHER];
        GS_EACH_TOGETHER (k) {
            reached[k] = gs_splat(0);
            higher[k] = gs_from_bits(gs_bits(bar[k]) | gs_bits(gs_splat(2)) >> round);
        }
        GS_EACH_COORDINATE (c)
            GS_EACH_TOGETHER (k)
                reached[k] += gs_truth(gs_part_size(message, c, k) >= higher[k]);
        GS_EACH_TOGETHER (k)
            bar[k] = gs_select(reached[k] < (gs_scalar)keep, bar[k], higher[k]);
    }
}

GS_INLINE void gs_keep_largest(const gs_whole_message *message, int32_t keep) {
    gs_real bar[GS_TOGETHER], ties_left[GS_TOGETHER];
    if (keep <= GS_SIZE_BITS / 2)
        gs_descend_to_kept(message, keep, bar);
    else
        gs_bisect_to_kept(message, keep, bar);
    GS_EACH_TOGETHER (k)
        ties_left[k] = gs_splat((gs_scalar)keep);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k)
            ties_left[k] -= gs_truth(gs_part_size(message, c, k) > bar[k]);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const gs_real size = gs_part_size(message, c, k);
            const gs_mask ties = (size == bar[k]) & (ties_left[k] > 0);
            ties_left[k] -= gs_truth(ties);
            *gs_part(message, c, k) =
                gs_select(ties | (size > bar[k]), *gs_part(message, c, k), gs_splat(0));
        }
}

/* A coordinate is kept with the chance (still wanted) / (still to come), which makes every set of
 * `keep` as likely. The FMA's sign is exact, so both precisions keep the same ones. */
GS_INLINE void gs_keep_at_random(const gs_whole_message *message, int32_t keep, gs_scalar gain) {
    gs_real wanted[GS_TOGETHER];
    GS_EACH_TOGETHER (k)
        wanted[k] = gs_splat((gs_scalar)keep);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const gs_real to_come = gs_splat((gs_scalar)(GS_COORDINATES - c));
            const gs_mask kept = gs_fnma(gs_part_chance(message, c, k), to_come, wanted[k]) > 0;
            wanted[k] -= gs_truth(kept);
            *gs_part(message, c, k) = gs_select(kept, *gs_part(message, c, k) * gain, gs_splat(0));
        }
}

/* The sum of the coordinates' magnitudes, or of their squares. */
GS_INLINE void gs_add_sizes(const gs_whole_message *message, bool squared,
                            gs_real sum[GS_TOGETHER]) {
    GS_EACH_TOGETHER (k)
        sum[k] = gs_splat(0);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const gs_real size = gs_abs(*gs_part(message, c, k));
            sum[k] = gs_fma(size, squared ? size : gs_splat(1), sum[k]);
        }
}

GS_INLINE void gs_round_to_norm(const gs_whole_message *message, gs_scalar levels, gs_scalar gain) {
    gs_real norm[GS_TOGETHER], per_level[GS_TOGETHER];
    gs_add_sizes(message, true, norm);
    GS_EACH_TOGETHER (k) {
        norm[k] = gs_sqrt(norm[k]);
        per_level[k] = gs_select(norm[k] == 0, gs_splat(0), levels / norm[k]);
    }
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            gs_real *value = gs_part(message, c, k);
            const gs_real level =
                gs_floor(gs_fma(gs_abs(*value), per_level[k], gs_part_chance(message, c, k)));
            *value = gs_sign(*value) * level * (norm[k] * gain);
        }
}

GS_INLINE void gs_keep_signs(const gs_whole_message *message, gs_scalar gain) {
    gs_real sum[GS_TOGETHER];
    gs_add_sizes(message, false, sum);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k)
            *gs_part(message, c, k) = gs_sign(*gs_part(message, c, k)) * (sum[k] * gain);
}

/* The draw meets only the fraction of a level, so that it keeps its digits beside a large value. */
GS_INLINE void gs_round_to_spacing(const gs_whole_message *message, gs_scalar spacing) {
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const gs_real position = *gs_part(message, c, k) / spacing, below = gs_floor(position);
            *gs_part(message, c, k) =
                (below + gs_floor(position - below + gs_part_chance(message, c, k))) * spacing;
        }
}

/* The kind is data, so that an axis of compressors needs no compile for each. */
GS_APART void gs_compress(const gs_vector_model *model, gs_whole_message message) {
    const int32_t kind = model->compressor;
    if (kind == GS_TOP_K)
        gs_keep_largest(&message, model->keep);
    else if (kind == GS_RANDOM_K || kind == GS_RANDOM_K_UNBIASED)
        gs_keep_at_random(&message, model->keep, GS_GET(model->gain));
    else if (kind == GS_QSGD || kind == GS_QSGD_CONTRACTIVE)
        gs_round_to_norm(&message, GS_GET(model->levels), GS_GET(model->gain));
    else if (kind == GS_SCALED_SIGN)
        gs_keep_signs(&message, GS_GET(model->gain));
    else
        gs_round_to_spacing(&message, GS_GET(model->spacing));
}

#endif
