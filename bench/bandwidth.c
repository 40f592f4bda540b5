/* Prints the memory bandwidth in bytes a second: the best of several in-place passes over an
 * array far larger than any cache, counting a read and a write of each byte. */
#include "base/machine.h"
#include "base/threads.h"

#include <stdio.h>

enum { PIECE = 1 << 20, PIECES = 256 };

static void touch(void *values, int64_t piece, int thread) {
    (void)thread;
    float *own = (float *)values + piece * PIECE;
    for (size_t k = 0; k < PIECE; k++)
        own[k] = own[k] * 0.5F + 1;
}

int main(void) {
    const size_t count = (size_t)PIECE * PIECES;
    gs_threads *threads = gs_threads_start(gs_core_count());
    gs_arena arena = {0};
    float *values = gs_new(&arena, float, count);
    double best = 0;
    for (int pass = 0; values && pass < 10; pass++) {
        const double start = gs_seconds();
        gs_for_each(threads, PIECES, touch, values);
        const double rate = 2.0 * sizeof(float) * (double)count / (gs_seconds() - start);
        best = GS_MAX(best, rate);
    }
    printf("%.4g\n", best);
    gs_threads_end(threads);
    gs_arena_free(&arena);
    return best > 0 ? 0 : 1;
}
