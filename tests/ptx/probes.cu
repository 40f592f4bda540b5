// Kernels that let a test reach two functions that a simulation exercises too weakly.
#include "cuda/levels.cuh"

#include "ptx/probes.h"

extern "C" __global__ void probe_philox(const philox_probe probe) {
    EACH_ITEM (item, probe.blocks) {
        uint32_t *words = probe.words + 4 * item;
        const gs_block block = gs_philox(words[0], words[1], words[2], words[3], probe.key);
        for (int k = 0; k < 4; k++)
            words[k] = block.word[k];
    }
}

extern "C" __global__ void probe_packing(const packing_probe probe) {
    *probe.word = pack_levels(probe.positions, &probe.frame, probe.within);
}
