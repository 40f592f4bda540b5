// The built-in kernels' own source, compiled for the host.
#include "builtins.h"

#include "cuda/kernels.cu" // NOLINT(bugprone-suspicious-include)

#if GS_ANCHORED && !GS_DOUBLE_LANES
// For the test of the generator.
extern "C" void standin_philox(const uint32_t counter[4], const uint32_t key[2],
                               uint32_t words[4]) {
    const gs_block block = gs_philox(counter[0], counter[1], counter[2], counter[3], key);
    std::copy_n(block.word, 4, words);
}

// For the test of the two ways to clamp.
extern "C" void standin_quantize(const float states[8], const gs_frame *frame, bool within,
                                 uint8_t levels[8]) {
    const uint32_t packed[] = {pack_levels(states, frame, within),
                               pack_levels(states + 4, frame, within)};
    std::memcpy(levels, packed, sizeof packed);
}
#endif
