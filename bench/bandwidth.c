/* Prints the memory bandwidth in bytes a second: the best of several in-place passes over an
 * array far larger than any cache, counting a read and a write of each byte. */
#include "base/base.h"

#include <stdio.h>

int main(void) {
    const size_t count = (size_t)1 << 28;
    gs_arena arena = {0};
    float *values = gs_new(&arena, float, count);
    double best = 0;
    for (int pass = 0; values && pass < 10; pass++) {
        const double start = gs_seconds();
#pragma omp parallel for simd
        for (size_t k = 0; k < count; k++)
            values[k] = values[k] * 0.5F + 1;
        const double rate = 2.0 * sizeof(float) * (double)count / (gs_seconds() - start);
        best = GS_MAX(best, rate);
    }
    printf("%.4g\n", best);
    gs_arena_free(&arena);
    return best > 0 ? 0 : 1;
}
