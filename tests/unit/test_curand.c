/* The project's Philox against cuRAND's host generator and its device function. */
#include "address.h"
#include "support.h"

#include <curand.h>
#include <string.h>

void standin_philox(const uint32_t counter[4], const uint32_t key[2], uint32_t words[4]);

TEST(standin, curand_agrees_on_a_million_blocks) {
    enum { BLOCKS = 1 << 20 };
    const uint64_t seed = 0x123456789ABCDEF0ULL;
    const uint32_t key[] = {(uint32_t)seed, (uint32_t)(seed >> 32)};
    uint32_t(*theirs)[4] = gs_allocate(test_arena(), BLOCKS, sizeof *theirs);
    curandGenerator_t generator = NULL;
    CU_ASSERT_FATAL(!curandCreateGeneratorHost(&generator, CURAND_RNG_PSEUDO_PHILOX4_32_10) &&
                    !curandSetPseudoRandomGeneratorSeed(generator, seed) &&
                    !curandGenerate(generator, *theirs, 4L * BLOCKS));
    curandDestroyGenerator(generator);
    int host = 0, device = 0;
    for (uint32_t j = 0; j < BLOCKS; j++) { /* the host generator's block j is at this counter */
        uint32_t ours[4], kernels[4];
        gs_random_block(seed, 0, 0, j % 65536, 0, j / 65536, ours);
        host += !memcmp(ours, theirs[j], sizeof ours);
        gs_random_block(seed, j % 1000, GS_DRAW_LINK, 3 * j, ~j, j, ours);
        standin_philox((const uint32_t[]){j, ~j, 3 * j, j % 1000 * GS_PURPOSES + GS_DRAW_LINK}, key,
                       kernels);
        device += !memcmp(ours, kernels, sizeof ours);
    }
    CU_ASSERT_EQUAL(host, BLOCKS);
    CU_ASSERT_EQUAL(device, BLOCKS);
}
