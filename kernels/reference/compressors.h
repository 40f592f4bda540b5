/* The compressors, as docs/costs.md writes them. */
#ifndef GS_REFERENCE_COMPRESSORS_H
#define GS_REFERENCE_COMPRESSORS_H

#include "reference/random.h"

/* Compresses each of an agent's messages in place. `nodes` is [coordinate][message]. */
void gs_reference_compress(const gs_trajectory *trajectory, gs_stream *draws, int32_t agent,
                           double *nodes);

#endif
