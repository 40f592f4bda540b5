/* Random numbers by their address, from libm's functions. */
#ifndef GS_REFERENCE_RANDOM_H
#define GS_REFERENCE_RANDOM_H

#include "address.h"
#include "reference/reference.h"

/* One purpose's draws at one step. It keeps its last block, since a block serves four agents. */
typedef struct {
    const gs_problem *problem;
    int64_t t, block;
    gs_purpose purpose;
    uint32_t realization, factor, words[4];
} gs_stream;

gs_stream gs_open_stream(const gs_trajectory *trajectory, int64_t t, gs_purpose purpose);
uint32_t gs_stream_word(gs_stream *from, uint64_t index);
/* On (0, 1). */
double gs_stream_uniform(gs_stream *from, uint64_t index);
double gs_stream_exponential(gs_stream *from, uint64_t index);
/* With mean 0 and variance 1. */
double gs_stream_variate(gs_stream *from, gs_distribution distribution, uint64_t index);

#endif
