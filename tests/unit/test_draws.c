/* The vector generator and the noise transforms. The backends' tests extend these to every width.
 */
#include "cpu/lanes.h"
#include "step/draws.h"
#include "support.h"

TEST(draws, vector_philox_is_random123s_on_a_million_blocks) {
    const uint64_t seed = 0xFEDCBA9876543210ULL;
    const uint32_t key[] = {(uint32_t)seed, (uint32_t)(seed >> 32)};
    int equal = 0;
    for (uint32_t j = 0; j < 1 << 18; j++) {
        const gs_word realization = {j, ~j, 7 * j, j << 12};
        const gs_block block = gs_philox(j * 2654435761U, j ^ 0xABCDU, realization,
                                         j % 99 * GS_PURPOSES + GS_DRAW_NOISE, key);
        for (int lane = 0; lane < GS_WIDTH; lane++) {
            uint32_t words[4];
            gs_random_block(seed, j % 99, GS_DRAW_NOISE, realization[lane], j ^ 0xABCDU,
                            j * 2654435761U, words);
            for (int k = 0; k < 4; k++)
                equal += words[k] == block.word[k][lane];
        }
    }
    CU_ASSERT_EQUAL(equal, 4 << 20);
}

TEST(draws, the_transforms_match_libm_to_their_ends) {
    double log_error = 0, cosine_error = 0, least = 1;
    for (uint32_t j = 0; j < 1 << 18; j++) {
        const gs_word words = {j, ~j, j << 14, j * 2654435761U};
        const gs_real exponential = gs_exponential(words), cosine = gs_cosine(words);
        for (int lane = 0; lane < GS_WIDTH; lane++) {
            const double exact = -log(((words[lane] >> 1) + 0.5) * 0x1p-31);
            log_error = fmax(log_error, fabs(exponential[lane] - exact) / (1 + exact));
            cosine_error =
                fmax(cosine_error, fabs(cosine[lane] - cos(2 * M_PI * words[lane] * 0x1p-32)));
            least = fmin(least, exponential[lane]);
        }
    }
    CHECK(log_error < 3e-7 && cosine_error < 5e-7 && least >= 0, "%g, %g, %g", log_error,
          cosine_error, least);
}

TEST(draws, a_dither_is_exactly_symmetric) {
    const gs_real ends = gs_uniform((gs_word){0, ~0U, 1U << 31, (1U << 31) - 1}, -0.5F);
    CU_ASSERT(ends[0] == -ends[1] && ends[2] == -ends[3] && ends[1] < 0.5F);
}
