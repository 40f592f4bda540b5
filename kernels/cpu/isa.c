/* Which instruction sets this processor has. */
#include "cpu/cpu.h"
#include "cpu/work.h"

const char *const gs_isa_names[GS_ISAS] = {"avx512", "avx2", "portable"};

const gs_cpu_kernel *gs_kernel_for(int isa) {
#ifdef __x86_64__
    if (isa == GS_AVX512 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw"))
        return &gs_kernel_avx512;
    if (isa == GS_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &gs_kernel_avx2;
#endif
    return isa == GS_PORTABLE ? &gs_kernel_portable : NULL;
}

bool gs_isa_available(gs_isa isa) {
    return gs_kernel_for((int)isa) != NULL;
}

double gs_fma_peak(gs_isa isa) {
    double peak = 0;
    for (const double end = gs_seconds() + 0.1; gs_seconds() < end;) {
        float sink = 0.5F;
        const double start = gs_seconds(), lanes = gs_kernel_for((int)isa)->spin(&sink);
        peak = fmax(peak, lanes / (gs_seconds() - start));
    }
    return peak;
}
