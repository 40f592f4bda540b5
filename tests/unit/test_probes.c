/* Two functions of the kernels, as nvcc compiles them; see ptx/probes.cu. */
#include "address.h"
#include "compile/cache.h"
#include "ptx/probes.h"
#include "ptx/ptx.h"
#include "support.h"

#include <curand.h>
#include <stdlib.h>
#include <string.h>

static ptx_module *load_probes(void) {
    size_t size = 0;
    gs_context context = {.error = PROBES " cannot be read"};
    char *text = gs_load_file(PROBES, &size);
    ptx_module *module = text ? ptx_load(text, &context) : NULL;
    free(text);
    CHECK(module != NULL, "%s", context.error);
    return module;
}

/* Runs a kernel on one thread. `words` goes to the device and comes back, and `pointer` is where
 * the argument wants its address. */
static void run_probe(const ptx_module *module, const char *kernel, const void *argument,
                      uint32_t **pointer, void *words, size_t bytes) {
    gs_context context = {0};
    const uint64_t address = ptx_allocate(bytes, 0);
    memcpy((void *)pointer, &address, sizeof address);
    memcpy(ptx_reach(address, bytes, 0, true), words, bytes);
    const ptx_launch launch = {.kernel = ptx_find_kernel(module, kernel),
                               .grid = {1, 1},
                               .block = {1, 1},
                               .argument = argument};
    CHECK(ptx_run(&launch, &context), "%s", context.error);
    memcpy(words, ptx_reach(address, bytes, 0, false), bytes);
    ptx_free(address);
}

/* The project's Philox against cuRAND's host generator and its device function. */
TEST(probes, curand_agrees_on_a_million_blocks) {
    enum { BLOCKS = 1 << 20 };
    const uint64_t seed = 0x123456789ABCDEF0ULL;
    uint32_t(*theirs)[4] = gs_allocate(test_arena(), BLOCKS, sizeof *theirs);
    uint32_t(*kernels)[4] = gs_allocate(test_arena(), BLOCKS, sizeof *kernels);
    curandGenerator_t generator = NULL;
    ptx_module *module = load_probes();
    CU_ASSERT_FATAL(module &&
                    !curandCreateGeneratorHost(&generator, CURAND_RNG_PSEUDO_PHILOX4_32_10) &&
                    !curandSetPseudoRandomGeneratorSeed(generator, seed) &&
                    !curandGenerate(generator, *theirs, 4L * BLOCKS));
    curandDestroyGenerator(generator);
    for (uint32_t j = 0; j < BLOCKS; j++)
        memcpy(kernels[j], (const uint32_t[]){j, ~j, 3 * j, j % 1000 * GS_PURPOSES + GS_DRAW_LINK},
               sizeof *kernels);
    philox_probe probe = {.blocks = BLOCKS, .key = {(uint32_t)seed, (uint32_t)(seed >> 32)}};
    run_probe(module, "probe_philox", &probe, &probe.words, kernels, BLOCKS * sizeof *kernels);
    int host = 0, device = 0;
    for (uint32_t j = 0; j < BLOCKS; j++) { /* the host generator's block j is at this counter */
        uint32_t ours[4];
        gs_random_block(seed, 0, 0, j % 65536, 0, j / 65536, ours);
        host += !memcmp(ours, theirs[j], sizeof ours);
        gs_random_block(seed, j % 1000, GS_DRAW_LINK, 3 * j, ~j, j, ours);
        device += !memcmp(ours, kernels[j], sizeof ours);
    }
    CU_ASSERT_EQUAL(host, BLOCKS);
    CU_ASSERT_EQUAL(device, BLOCKS);
    ptx_unload(module);
}

/* Rounding takes a state past the range too rarely for a simulation to test this. */
TEST(probes, packed_levels_are_clamped_one_level_past_either_end) {
    ptx_module *module = load_probes();
    CU_ASSERT_FATAL(module != NULL);
    for (int bits = 1; bits <= 6; bits++)
        for (int top = (1 << bits) - 1, lowest = -top; lowest <= 0; lowest++) {
            const int wanted[] = {-1, top + 1, 0, top, top / 2, -1, -1, top + 1, top + 1};
            for (int turn = 0; turn < 2 * 9; turn++) {
                packing_probe probe = {.frame = {.lowest.as_float = (float)lowest,
                                                 .highest.as_float = (float)(lowest + top)},
                                       .within = turn % 2};
                uint8_t levels[4] = {0};
                for (int k = 0; k < 4; k++)
                    probe.positions[k] = (float)(lowest + wanted[(k + turn) % 9]);
                run_probe(module, "probe_packing", &probe, &probe.word, levels, sizeof levels);
                for (int k = 0; k < 4; k++)
                    CU_ASSERT_EQUAL(levels[k], GS_MAX(0, GS_MIN(top, wanted[(k + turn) % 9])));
            }
        }
    ptx_unload(module);
}
