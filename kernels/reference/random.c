#include "reference/random.h"

gs_stream gs_open_stream(const gs_trajectory *trajectory, int64_t t, gs_purpose purpose) {
    gs_stream opened = {trajectory->problem, t, -1, purpose, trajectory->realization, .factor = 1};
    if (purpose == GS_DRAW_ROUNDING) {
        opened.realization /= GS_SIBLINGS;
        for (uint32_t k = trajectory->realization % GS_SIBLINGS, power = GS_SIBLING_FACTOR; k;
             k /= 2, power *= power)
            opened.factor *= k % 2 ? power : 1;
    }
    return opened;
}

uint32_t gs_stream_word(gs_stream *from, uint64_t index) {
    if (from->block != (int64_t)(index / 4)) {
        from->block = (int64_t)(index / 4);
        gs_random_block(from->problem->seed, from->problem->instance, from->purpose,
                        from->realization, (uint32_t)from->t, (uint32_t)from->block, from->words);
    }
    return from->words[index % 4] * from->factor;
}

double gs_stream_uniform(gs_stream *from, uint64_t index) {
    return ((gs_stream_word(from, index) >> 9) + 0.5) * 0x1p-23;
}

double gs_stream_exponential(gs_stream *from, uint64_t index) {
    return -log(((gs_stream_word(from, index) >> 1) + 0.5) * 0x1p-31);
}

double gs_stream_variate(gs_stream *from, gs_distribution distribution, uint64_t index) {
    if (distribution == GS_UNIFORM)
        return sqrt(12) * (gs_stream_uniform(from, index) - 0.5);
    if (distribution == GS_LAPLACE)
        return (gs_stream_word(from, index) % 2 ? -1 : 1) * gs_stream_exponential(from, index) /
               sqrt(2);
    /* Box and Muller: words 2k and 2k + 1 make normals 2k and 2k + 1. */
    const uint64_t pair = index - index % 2;
    const double angle = 2 * M_PI * gs_stream_word(from, pair + 1) * 0x1p-32;
    return sqrt(2 * gs_stream_exponential(from, pair)) * (index % 2 ? sin(angle) : cos(angle));
}
