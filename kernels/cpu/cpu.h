/* The tuned CPU backend. */
#ifndef GS_CPU_H
#define GS_CPU_H

#include "backend.h"

extern const gs_backend gs_cpu_backend;

/* A gs_device's `variant`, widest first. */
typedef enum { GS_AVX512, GS_AVX2, GS_PORTABLE, GS_ISAS } gs_isa;

extern const char *const gs_isa_names[GS_ISAS];
bool gs_isa_available(gs_isa isa);
/* Measures one thread's peak, in float lanes of FMA a second. */
double gs_fma_peak(gs_isa isa);

#endif
