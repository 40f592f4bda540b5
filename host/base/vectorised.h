/* Marks a host function whose loops should use AVX2 where the processor has it. Contraction is
 * off, so both copies give the same bits. Clang 14 gives the copies no symbol that another file
 * could call, so it gets only the plain one. */
#ifndef GS_BASE_VECTORISED_H
#define GS_BASE_VECTORISED_H

#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define GS_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define GS_VECTORISED
#endif

/* For loops that the compiler does not vectorise well by itself. It may lie wherever a double
 * does. */
enum { GS_DOUBLES = 4 };
typedef double gs_doubles
    __attribute__((vector_size(GS_DOUBLES * sizeof(double)), aligned(8), may_alias));

#endif
