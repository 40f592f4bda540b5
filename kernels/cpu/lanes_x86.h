/* The part of cpu/lanes.h that is AVX2's and AVX-512's. */
#ifndef GS_CPU_LANES_X86_H
#define GS_CPU_LANES_X86_H

#include "cpu/lanes.h"

GS_INLINE gs_real gs_fma(gs_real a, gs_real b, gs_real c) {
    return GS_ON_REALS(fmadd)(a, b, c);
}

/* c - a b, rounded once. */
GS_INLINE gs_real gs_fnma(gs_real a, gs_real b, gs_real c) {
    return GS_ON_REALS(fnmadd)(a, b, c);
}

GS_INLINE gs_real gs_sqrt(gs_real value) {
    return GS_ON_REALS(sqrt)(value);
}

GS_INLINE gs_real gs_floor(gs_real value) {
    return GS_ON_REALS(floor)(value);
}

/* a < b ? a : b, and a > b ? a : b, on every backend: with a NaN, they give b. */
GS_INLINE gs_real gs_min(gs_real a, gs_real b) {
    return GS_ON_REALS(min)(a, b);
}

GS_INLINE gs_real gs_max(gs_real a, gs_real b) {
    return GS_ON_REALS(max)(a, b);
}

#if GS_DOUBLE_LANES
#define GS_NEAREST_INTEGERS GS_WHOLE(cvtpd_epi32)
#define GS_FROM_FLOATS GS_WHOLE(cvtps_pd)
#else
#define GS_NEAREST_INTEGERS GS_WHOLE(cvtps_epi32)
#define GS_FROM_FLOATS
#endif

/* A word's value as a signed integer. */
GS_INLINE gs_real gs_from_int(gs_word value) {
    return GS_ON_REALS(cvtepi32)((gs_integers)value);
}

GS_INLINE void gs_multiply(gs_word a, uint32_t b, gs_word *high, gs_word *low) {
    const gs_integers factor = (gs_integers)gs_splat_word(b), words = (gs_integers)a;
    const gs_floats front =
        (gs_floats)GS_ON_WORDS(mul_epu32)(GS_ON_WORDS(unpacklo_epi32)(words, words), factor);
    const gs_floats back =
        (gs_floats)GS_ON_WORDS(mul_epu32)(GS_ON_WORDS(unpackhi_epi32)(words, words), factor);
    *high = (gs_word)GS_ON_WORDS(shuffle_ps)(front, back, 0xDD);
    *low = (gs_word)GS_ON_WORDS(shuffle_ps)(front, back, 0x88);
}

/* Turns four vectors of positions into one vector of bytes, each a level counted from the lowest.
 * Saturating arithmetic does the clamping: adding `rise` takes the highest level to 127, where it
 * stops, and taking `fall` away takes the lowest to 0. That is enough for a position just outside
 * the range. With `far`, positions may lie anywhere, and are bounded on both sides first. */
GS_INLINE gs_bytes gs_pack(const gs_real value[4], const gs_packing *to, bool far) {
    gs_integers whole[4];
    GS_UNROLL
    for (int k = 0; k < 4; k++)
        whole[k] = GS_NEAREST_INTEGERS(far ? gs_min(value[k], to->highest) : value[k]);
    const gs_integers narrow = GS_ON_WORDS(packs_epi16)(
        GS_ON_WORDS(packs_epi32)(whole[0], whole[1]), GS_ON_WORDS(packs_epi32)(whole[2], whole[3]));
    const gs_integers raised = GS_ON_WORDS(adds_epi8)(narrow, (gs_integers)to->rise);
    return (gs_bytes)GS_ON_WORDS(subs_epu8)(
        far ? (gs_integers)GS_ON_WORDS(max_epi8)(raised, (gs_integers){0}) : raised,
        (gs_integers)to->fall);
}

/* GS_BYTE_BASE plus the bytes of one vector's lanes. */
GS_INLINE gs_real gs_unpack(gs_bytes bytes, int vector) {
    const gs_integers zero = {0}, base = (gs_integers)gs_splat_word(0x47004700);
    const gs_integers words = vector < 2 ? GS_ON_WORDS(unpacklo_epi8)(zero, (gs_integers)bytes)
                                         : GS_ON_WORDS(unpackhi_epi8)(zero, (gs_integers)bytes);
    return GS_FROM_FLOATS((gs_floats)(vector % 2 ? GS_ON_WORDS(unpackhi_epi16)(words, base)
                                                 : GS_ON_WORDS(unpacklo_epi16)(words, base)));
}

#endif
