/* The vector generator and the noise transforms. The backends' tests extend these to every width.
 */
#include "cpu/lanes.h"
#include "step/variates.h"
#include "support.h"

TEST(draws, vector_philox_is_random123s_on_a_million_blocks) {
    const uint64_t seed = 0xFEDCBA9876543210ULL;
    const uint32_t key[] = {(uint32_t)seed, (uint32_t)(seed >> 32)};
    int equal = 0;
    for (uint32_t j = 0; j < 1 << 18; j++) {
        const gs_word realization = {j, ~j, 7 * j, j << 12};
        const gs_block block = gs_philox(gs_splat_word(j * 2654435761U), j ^ 0xABCDU, realization,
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
        const gs_real exponential = gs_exponential(words),
                      cosine =
                          gs_normal(gs_splat_word(1U << 31), words, false) / (float)sqrt(2 * M_LN2);
        for (int lane = 0; lane < GS_WIDTH; lane++) {
            const double exact = -log(((words[lane] >> 1) + 0.5) * 0x1p-31);
            log_error = fmax(log_error, fabs(exponential[lane] - exact) / (1 + exact));
            cosine_error =
                fmax(cosine_error, fabs(cosine[lane] - cos(2 * M_PI * words[lane] * 0x1p-32)));
            least = fmin(least, exponential[lane]);
        }
    }
    CHECK(log_error < 3e-7 && cosine_error < 7e-7 && least >= 0, "%g, %g, %g", log_error,
          cosine_error, least);
}

TEST(draws, a_dither_is_exactly_symmetric) {
    const gs_real ends = gs_uniform((gs_word){0, ~0U, 1U << 31, (1U << 31) - 1}, -0.5F);
    CU_ASSERT(ends[0] == -ends[1] && ends[2] == -ends[3] && ends[1] < 0.5F);
}

/* The pairs (w, factor w) are a lattice. No rectangle's share of them is further from its area
 * than one more than the sum of the partial quotients of factor / 2^32, over 2^32. */
TEST(draws, any_two_siblings_are_independent_to_24_bits) {
    uint32_t power = 1;
    for (uint32_t lag = 1; lag < GS_SIBLINGS; lag++) {
        power *= GS_SIBLING_FACTOR;
        CU_ASSERT_EQUAL(gs_sibling_factor(gs_splat_word(5 * GS_SIBLINGS + lag))[0], power);
        uint64_t quotients = 1, divisor = power, dividend = 1ULL << 32;
        while (divisor) {
            const uint64_t rest = dividend % divisor;
            quotients += dividend / divisor;
            dividend = divisor;
            divisor = rest;
        }
        CHECK(dividend == 1 && quotients < 256, "lag %u: %g", lag, (double)quotients);
    }
}

TEST(draws, the_siblings_that_round_up_are_binomial) {
    enum { WORDS = 1 << 20 };
    gs_word factor[GS_SIBLINGS / GS_WIDTH];
    for (uint32_t r = 0; r < GS_SIBLINGS; r++)
        factor[r / GS_WIDTH][r % GS_WIDTH] = gs_sibling_factor(gs_splat_word(r))[0];
    for (int eighths = 1; eighths <= 4; eighths++) {
        const double chance = eighths / 8.0;
        double seen[GS_SIBLINGS + 1] = {0}, expected = WORDS * pow(1 - chance, GS_SIBLINGS);
        for (uint32_t j = 0; j < WORDS; j++) {
            uint32_t words[4];
            gs_random_block(7, 0, GS_DRAW_ROUNDING, 0, (uint32_t)eighths, j, words);
            gs_int up = {0};
            for (size_t k = 0; k < GS_COUNT(factor); k++)
                up -= gs_dither(gs_splat_word(words[0]), factor[k], (float)chance) > 0.5F;
            seen[up[0] + up[1] + up[2] + up[3]]++;
        }
        for (uint32_t k = 0; k <= GS_SIBLINGS; k++) {
            CHECK(fabs(seen[k] - expected) < 4 * sqrt(expected) + 2, "%u at %g: %g, not %g", k,
                  chance, seen[k], expected);
            expected *= (GS_SIBLINGS - k) / (k + 1.0) * chance / (1 - chance);
        }
    }
}
