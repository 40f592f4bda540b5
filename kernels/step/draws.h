/* From random words to one step's disturbances, for every fast backend.
 *
 * The includer first defines its lanes (cpu/lanes.h or cuda/lanes.cuh): the types gs_real and
 * gs_word, a few exactly rounded operations, and gs_philox. A lane is a realization here. Nothing
 * below calls libm, so the bits are the same everywhere. */
#ifndef GS_DRAWS_H
#define GS_DRAWS_H

#include "address.h"
#include "problem.h"
#include "step/model.h"

GS_INLINE gs_block gs_draw(const gs_model *model, gs_purpose purpose, gs_word realization,
                           uint32_t t, uint32_t block) {
    return gs_philox(gs_splat_word(block), t, realization, model->stream + purpose, model->key);
}

/* Uniform on (offset, offset + 1), from 23 bits. */
GS_INLINE gs_real gs_uniform(gs_word word, float offset) {
    return gs_fma(gs_from_int(word >> 9), gs_splat(0x1p-23F), gs_splat(offset + 0x1p-24F));
}

/* What turns the word that siblings share into a realization's own; see address.h. */
GS_INLINE gs_word gs_sibling_factor(gs_word realization) {
    gs_word factor = gs_splat_word(1);
    uint32_t power = GS_SIBLING_FACTOR;
    GS_UNROLL
    for (uint32_t bit = 1; bit < GS_SIBLINGS; bit *= 2, power *= power)
        factor *= 1 + (realization & bit) / bit * (power - 1);
    return factor;
}

GS_INLINE gs_real gs_dither(gs_word shared, gs_word factor, float fraction) {
    return gs_uniform(shared * factor, fraction - 0.5F);
}

/* -log u, for u uniform from 31 bits: u = m 2^e with m near 1, and log m = 2 atanh s. */
GS_INLINE gs_real gs_exponential(gs_word word) {
    const uint32_t root_half = 0x3F3504F3U;
    const gs_word bits = gs_bits(gs_from_int(word >> 1) + 0.5F) + (0x3F800000U - root_half);
    const gs_real m = gs_from_bits((bits & 0x007FFFFFU) + root_half);
    const gs_real halvings = (127.0F + 31.0F) - gs_from_int(bits >> 23);
    const gs_real s = (1.0F - m) / (1.0F + m), s2 = s * s;
    gs_real series = gs_fma(s2, gs_splat(2.0F / 9), gs_splat(2.0F / 7));
    series = gs_fma(s2, series, gs_splat(2.0F / 5));
    series = gs_fma(s2, series, gs_splat(2.0F / 3));
    series = gs_fma(s2, series, gs_splat(2.0F));
    return gs_fma(halvings, gs_splat(0.69314718F), s * series);
}

/* cos(2 pi word / 2^32), as the Taylor series of a sine on [-pi/2, pi/2]. */
GS_INLINE gs_real gs_cosine(gs_word word) {
    const gs_real turn = gs_from_bits(gs_bits(gs_from_int(word)) & 0x7FFFFFFFU);
    const gs_real x = (0x1p30F - turn) * (3.14159265F * 0x1p-31F), x2 = x * x;
    gs_real series = gs_fma(x2, gs_splat(-1.0F / 39916800.0F), gs_splat(1.0F / 362880));
    series = gs_fma(x2, series, gs_splat(-1.0F / 5040));
    series = gs_fma(x2, series, gs_splat(1.0F / 120));
    series = gs_fma(x2, series, gs_splat(-1.0F / 6));
    return gs_fma(x * x2, series, x);
}

/* Box and Muller's first or second normal. */
GS_INLINE gs_real gs_normal(gs_word radius, gs_word angle, bool second) {
    return gs_sqrt(2.0F * gs_exponential(radius)) * gs_cosine(angle - (second ? 1U << 30 : 0U));
}

/* The first or second variate of unit variance in a pair of words. */
GS_INLINE gs_real gs_variate(int kind, gs_word even, gs_word odd, bool second) {
    if (kind == GS_GAUSSIAN)
        return gs_normal(even, odd, second);
    const gs_word word = second ? odd : even;
    if (kind == GS_UNIFORM)
        return gs_uniform(word, -0.5F) * 3.46410162F;
    return gs_from_bits(gs_bits(gs_exponential(word) * 0.70710678F) ^ (word << 31));
}

/* Noise number `index`, out of block index / 4. */
GS_INLINE gs_real gs_noise(const gs_model *model, gs_block block, uint32_t index) {
    const gs_word even = index & 2 ? block.word[2] : block.word[0];
    const gs_word odd = index & 2 ? block.word[3] : block.word[1];
    const gs_real noise = gs_variate(model->noise_kind, even, odd, index & 1);
    if (!(model->features & GS_PAIRED) || index & 1)
        return noise;
    return gs_fma(gs_splat(-model->target), gs_variate(model->noise_kind, even, odd, true), noise);
}

/* Where draws go: slot k is at `at[k * stride]`. A node's fields start at slot
 * (node - first_node) * fields, and an arc's gain is in slot `gains` + arc. */
typedef struct {
    gs_real *at;
    size_t stride;
    int32_t first_node;
    int64_t gains;
} gs_slots;

GS_INLINE gs_real *gs_field(const gs_model *model, gs_slots out, int32_t node, int32_t field) {
    return &out.at[(size_t)((node - out.first_node) * model->fields + field) * out.stride];
}

/* The draws that belong to a node's arcs. `normal` is the node's own, for pooled noise. */
GS_INLINE void gs_draw_arcs(const gs_model *model, uint32_t features, gs_tick tick, float origin,
                            gs_word realization, int32_t node, gs_real normal, gs_slots out) {
    const gs_real zero = gs_splat(0);
    gs_real load = zero, squares = zero, noise = zero, excess = zero;
    for (int32_t arc = model->first[node]; arc < model->first[node + 1]; arc++) {
        const uint32_t address = model->address[arc];
        gs_real weight = gs_splat(model->gain ? model->gain[arc] : 1.0F);
        if (features & GS_LOSSY) {
            const gs_block link = gs_draw(model, GS_DRAW_LINK, realization, tick.t, address / 2);
            weight =
                gs_if_less(gs_uniform(link.word[0], 0), gs_splat(model->failure), zero, weight);
            gs_real fade = zero;
            if (model->fading > 0)
                fade = weight * model->fading * gs_normal(link.word[2], link.word[3], address & 1);
            out.at[(size_t)(out.gains + arc) * out.stride] = weight + fade;
            excess += fade;
            load += weight;
            squares = gs_fma(weight, weight, squares);
        }
        if (features & GS_ARC_NOISE) {
            const uint32_t index = model->per_sender ? (uint32_t)model->sender[arc] : address;
            const gs_block block = gs_draw(model, GS_DRAW_NOISE, realization, tick.t, index / 4);
            noise = gs_fma(weight, gs_noise(model, block, index), noise);
        }
    }
    if (features & GS_POOLED_NOISE)
        noise = gs_sqrt(squares) * normal;
    /* Fading scales the whole value, of which messages carry only the part beyond the origin. */
    *gs_field(model, out, node, model->noise_at) =
        gs_fma(excess, gs_splat(origin), noise * (model->noise_std * tick.noise));
    if (features & GS_LOSSY)
        *gs_field(model, out, node, model->load_at) = load;
}

/* The draws for the messages that nodes 4 * group to 4 * group + 3 send at t + 1. */
GS_INLINE void gs_draw_sending(const gs_model *model, uint32_t features, gs_tick tick,
                               float next_fraction, gs_word realization, int32_t group,
                               gs_slots out) {
    if (features & GS_QUANTIZED) {
        const gs_block block =
            gs_draw(model, GS_DRAW_ROUNDING, realization / GS_SIBLINGS, tick.t + 1, group);
        const gs_word factor = gs_sibling_factor(realization);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_field(model, out, 4 * group + k, 0) =
                gs_dither(block.word[k], factor, next_fraction);
    }
    if (features & GS_SENDER_NOISE) {
        const gs_block block = gs_draw(model, GS_DRAW_NOISE, realization, tick.t + 1, group);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_field(model, out, 4 * group + k, model->sender_noise_at) =
                gs_noise(model, block, k) * (model->noise_std * tick.next_noise);
    }
}

/* The draws for what the same four nodes receive at t. */
GS_INLINE void gs_draw_receiving(const gs_model *model, uint32_t features, gs_tick tick,
                                 float origin, gs_word realization, int32_t group, gs_slots out) {
    if (features & GS_AIR) {
        for (int side = 0; side < 2; side++) {
            const gs_block block = gs_draw(model, side ? GS_DRAW_FADE_DOWN : GS_DRAW_FADE_UP,
                                           realization, tick.t, group);
            GS_UNROLL
            for (int k = 0; k < 4; k++)
                *gs_field(model, out, 4 * group + k, side) = gs_exponential(block.word[k]);
        }
    }
    if (features & GS_POOLED_NOISE) {
        const gs_block block = gs_draw(model, GS_DRAW_NOISE, realization, tick.t, group);
        GS_UNROLL
        for (int k = 0; k < 4; k++) {
            const int32_t node = 4 * group + k;
            const float scale =
                features & GS_LOSSY ? 1.0F : model->pooled[node] * model->noise_std * tick.noise;
            *gs_field(model, out, node, model->noise_at) = gs_noise(model, block, k) * scale;
        }
    }
    if (features & (GS_LOSSY | GS_ARC_NOISE))
        for (int32_t node = 4 * group; node < 4 * group + 4 && node < model->nodes; node++)
            gs_draw_arcs(model, features, tick, origin, realization, node,
                         features & GS_POOLED_NOISE ? *gs_field(model, out, node, model->noise_at)
                                                    : gs_splat(0),
                         out);
}

#endif
