/* What a comparison gave, as a rule's choices need it. It is a gs_mask, except with AVX-512, which
 * keeps it as a bit for each lane. The instruction that such bits guard then also makes the choice,
 * and compilers do not find that from a gs_mask. & and | join two conditions. */
#ifndef GS_STEP_CONDITIONS_H
#define GS_STEP_CONDITIONS_H

#include "step/portable.h"

#if defined(GS_ISA_AVX512) && !defined(GS_INTRINSICS_HEADER)

#if GS_DOUBLE_LANES
typedef __mmask8 gs_condition;
#define GS_COMPARE(a, sign, name, b) _mm512_cmp_pd_mask(a, b, _CMP_##name)
#else
typedef __mmask16 gs_condition;
#define GS_COMPARE(a, sign, name, b) _mm512_cmp_ps_mask(a, b, _CMP_##name)
#endif

GS_INLINE gs_condition gs_always(void) {
    return (gs_condition)~0U;
}

GS_INLINE gs_real gs_pick(gs_condition holds, gs_real then, gs_real otherwise) {
    return GS_ON_REALS(mask_blend)(holds, otherwise, then);
}

GS_INLINE gs_condition gs_are_numbers(gs_real a, gs_real b) {
    return GS_COMPARE(a, , ORD_Q, b);
}

/* The sum must not be -0, or this would differ from the form without AVX-512 below. */
GS_INLINE gs_real gs_add_where(gs_condition holds, gs_real sum, gs_real term) {
    return gs_pick(holds, sum + term, sum);
}

#else

typedef gs_mask gs_condition;
#define GS_COMPARE(a, sign, name, b) ((gs_condition)((a)sign(b)))

GS_INLINE gs_condition gs_always(void) {
    return (gs_condition)(gs_splat(0) < gs_splat(1));
}

GS_INLINE gs_real gs_pick(gs_condition holds, gs_real then, gs_real otherwise) {
    return gs_select(holds, then, otherwise);
}

GS_INLINE gs_condition gs_are_numbers(gs_real a, gs_real b) {
#if defined(GS_ISA_AVX2) && !defined(GS_INTRINSICS_HEADER)
    return (gs_condition)GS_ON_REALS(cmp)(a, b, _CMP_ORD_Q);
#else
    const gs_mask first_is_nan = gs_is_nan(a), second_is_nan = gs_is_nan(b);
    return (first_is_nan | second_is_nan) ^ gs_always();
#endif
}

/* Adding 0 elsewhere is quicker than choosing between two sums. */
GS_INLINE gs_real gs_add_where(gs_condition holds, gs_real sum, gs_real term) {
    return sum + gs_pick(holds, term, gs_splat(0));
}

#endif

GS_INLINE gs_condition gs_not(gs_condition holds) {
    return holds ^ gs_always();
}

GS_INLINE gs_condition gs_is_less(gs_real a, gs_real b) {
    return GS_COMPARE(a, <, LT_OQ, b);
}

GS_INLINE gs_condition gs_is_at_most(gs_real a, gs_real b) {
    return GS_COMPARE(a, <=, LE_OQ, b);
}

GS_INLINE gs_condition gs_is_same(gs_real a, gs_real b) {
    return GS_COMPARE(a, ==, EQ_OQ, b);
}

GS_INLINE gs_condition gs_is_different(gs_real a, gs_real b) {
    return GS_COMPARE(a, !=, NEQ_UQ, b);
}

GS_INLINE gs_condition gs_is_true(gs_real a) {
    return gs_is_different(a, gs_splat(0));
}

GS_INLINE gs_condition gs_is_number(gs_real a) {
    return gs_is_same(a, a);
}

#endif
