/* The arguments of the kernels in probes.cu. */
#ifndef PTX_PROBES_H
#define PTX_PROBES_H

#include "step/model.h"

typedef struct {
    uint32_t *words; /* [block][4]: counters, which become random words */
    size_t blocks;
    uint32_t key[2];
} philox_probe;

typedef struct {
    float positions[4];
    gs_frame frame;
    uint32_t *word;
    int32_t within;
} packing_probe;

#endif
