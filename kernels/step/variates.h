/* From random words to variates. A lane is a realization here. */
#ifndef GS_STEP_VARIATES_H
#define GS_STEP_VARIATES_H

#include "address.h"
#include "rule/stages.h"
#include "step/functions.h"

/* Uniform on (offset, offset + 1), from 23 bits. */
GS_INLINE gs_real gs_uniform(gs_word word, gs_scalar offset) {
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

/* The quantizer's dither: a uniform number on (-1/2, 1/2), plus the frame's fraction. Adding it to
 * a position and rounding to the nearest level is stochastic rounding. */
GS_INLINE gs_real gs_dither(gs_word shared, gs_word factor, gs_scalar fraction) {
    return gs_uniform(shared * factor, fraction - 0.5F);
}

/* -log u, for u uniform from 31 bits. */
GS_BULKY gs_real gs_exponential(gs_word word) {
    return gs_abs(gs_plain_log(gs_from_int(word >> 1) + 0.5F, gs_splat(31)));
}

/* The first or the second normal of the Box-Muller method. The second takes the angle a quarter
 * turn on, and the angle is folded so that a sine from -pi/2 to pi/2 gives its cosine. */
GS_BULKY gs_real gs_normal(gs_word radius, gs_word angle, bool second) {
    const gs_real turn = gs_abs(gs_from_int(angle - (second ? 1U << 30 : 0U)));
    return gs_sqrt(2 * gs_exponential(radius)) *
           gs_plain_sin((0x1p30F - turn) * GS_CONSTANT(GS_PI * 0x1p-31));
}

/* Variate number `index` of unit variance, out of block index / 4. */
GS_INLINE gs_real gs_variate(int distribution, gs_block block, uint32_t index) {
    const gs_word even = index & 2 ? block.word[2] : block.word[0];
    const gs_word odd = index & 2 ? block.word[3] : block.word[1];
    if (distribution == GS_GAUSSIAN)
        return gs_normal(even, odd, index & 1);
    const gs_word word = index & 1 ? odd : even;
    if (distribution == GS_UNIFORM)
        return gs_uniform(word, -0.5F) * GS_CONSTANT(3.4641016151377546);
    return gs_exponential(word) * gs_fma(gs_from_int(word & 1), GS_CONSTANT(-1.4142135623730951),
                                         GS_CONSTANT(0.70710678118654752));
}

GS_INLINE gs_word gs_word_of(gs_block block, uint32_t index) {
    return index & 2   ? index & 1 ? block.word[3] : block.word[2]
             : index & 1 ? block.word[1]
                       : block.word[0];
}

#endif
