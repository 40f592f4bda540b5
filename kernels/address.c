#include "address.h"

#include <Random123/philox.h>
#include <string.h>

void gs_random_block(uint64_t seed, uint32_t instance, gs_purpose purpose, uint32_t realization,
                     uint32_t t, uint32_t block, uint32_t words[4]) {
    const philox4x32_ctr_t counter = {{block, t, realization, GS_PURPOSES * instance + purpose}};
    const philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
    const philox4x32_ctr_t result = philox4x32(counter, key);
    memcpy(words, result.v, sizeof result.v);
}

double gs_random_real(uint64_t seed, uint32_t instance, gs_purpose purpose, uint64_t index) {
    uint32_t words[4];
    gs_random_block(seed, instance, purpose, 0, (uint32_t)(index >> 32), (uint32_t)index, words);
    return (double)(((uint64_t)words[0] << 32 | words[1]) >> 11) * 0x1p-53;
}
