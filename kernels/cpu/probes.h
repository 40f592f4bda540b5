/* Two questions that the host puts to a kernel: how fast can this processor be, and did the
 * compiler keep to the arithmetic that the source spells out? */
#ifndef GS_CPU_PROBES_H
#define GS_CPU_PROBES_H

#include "cpu/tile.h"
#include "step/variates.h"

static double spin(float *sink) {
    enum { CHAINS = 12, TURNS = 1000000 }; /* enough chains to fill two pipes of latency six */
    const gs_real factor = gs_splat(*sink);
    gs_real chain[CHAINS];
    GS_UNROLL
    for (int k = 0; k < CHAINS; k++)
        chain[k] = gs_splat((gs_scalar)k);
    for (int turn = 0; turn < TURNS; turn++) {
        GS_UNROLL
        for (int k = 0; k < CHAINS; k++)
            chain[k] = gs_fma(chain[k], factor, factor);
    }
    GS_UNROLL
    for (int k = 1; k < CHAINS; k++)
        chain[0] += chain[k];
    for (int lane = 0; lane < GS_WIDTH; lane++)
        *sink += (float)chain[0][lane];
    const int lanes = GS_WIDTH;
    return (double)CHAINS * TURNS * lanes;
}

/* `one` is 1, which the compiler cannot know. Each line goes wrong under some liberty that a
 * compiler may take for speed. */
static void answer(double one, double *answers) {
    const gs_real unit = gs_splat((gs_scalar)one), third = unit / 3, zero = gs_floor(third);
    const gs_real tiny = unit * GS_CONSTANT(GS_DOUBLE_LANES ? 0x1p-1020 : 0x1p-124);
    const uint32_t key[2] = {(uint32_t)one, 2};
    const gs_block block = gs_philox(gs_splat_word(key[0]), 3, gs_splat_word(4), 5, key);
    const gs_real results[GS_ANSWERS] = {
        gs_round(third + 2),                           /* sums in another order */
        third * 3 - unit,                              /* a product fused with a sum */
        gs_fma(third, gs_splat(3), -unit),             /* an FMA taken apart */
        (unit + 2) / 7 + (unit + 4) / 49,              /* a division made a product */
        gs_truth(gs_is_nan(gs_sqrt(-unit))),           /* NaNs assumed away */
        gs_truth(gs_abs(unit / zero) < gs_infinity()), /* infinities assumed away */
        -unit * zero + 0,                              /* zeros without a sign */
        tiny * third * third,                          /* subnormals flushed to 0 */
        third * GS_CONSTANT(GS_PI),                    /* constants of less precision */
        gs_exponential(block.word[3])};
    for (int k = 0; k < GS_ANSWERS; k++)
        answers[k] = results[k][GS_WIDTH - 1];
}

#endif
