#include "cpu/code.h"

#include "compile/cc.h"
#include "compile/graph.h"
#include "cpu/work.h"

#include <stdio.h>
#include <string.h>

const char *const gs_isa_names[GS_ISAS] = {"avx512", "avx2", "portable"};

/* kernels/CMakeLists.txt writes this list, as BUILT_IN(symbol, isa, precision). */
#define BUILT_IN(symbol, isa, precision) extern const gs_cpu_kernel symbol;
#include "built_in_cpu.h"
#undef BUILT_IN
#define BUILT_IN(symbol, isa, precision) {&(symbol), isa, precision},

static const struct {
    const gs_cpu_kernel *kernel;
    gs_isa isa;
    gs_precision precision;
} BUILT[] = {
#include "built_in_cpu.h"
};

static const gs_cpu_kernel *built_in(gs_isa isa, gs_precision precision, const gs_rule *rule) {
    for (size_t k = 0; k < GS_COUNT(BUILT); k++)
        if (BUILT[k].isa == isa && BUILT[k].precision == precision &&
            BUILT[k].kernel->rule == (rule ? rule->digest.low : 0))
            return BUILT[k].kernel;
    return NULL;
}

/* To keep the build short, AVX-512 has only the commonest general kernel, and borrows the rest. */
static const gs_cpu_kernel *general_kernel(gs_isa isa, const gs_batch *batch) {
    if (gs_needs_own_kernel(batch->problems))
        return NULL;
    const gs_cpu_kernel *own = built_in(isa, batch->precision, batch->problems->rule);
    return own || isa != GS_AVX512 ? own : general_kernel(GS_AVX2, batch);
}

bool gs_isa_available(gs_isa isa) {
    if (!built_in(isa, GS_SINGLE, NULL))
        return false;
#ifdef __x86_64__
    if (isa == GS_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
    if (isa == GS_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
    return isa == GS_PORTABLE;
}

double gs_fma_peak(gs_isa isa) {
    double peak = 0;
    for (const double end = gs_seconds() + 0.1; gs_seconds() < end;) {
        float sink = 0.5F;
        const double start = gs_seconds(), lanes = built_in(isa, GS_SINGLE, NULL)->spin(&sink);
        peak = fmax(peak, lanes / (gs_seconds() - start));
    }
    return peak;
}

/* Rough times on a core of a few GHz: of a compile, of a look into the cache, and of what
 * specialising saves in one agent update. */
static const double COMPILE_SECONDS = 1.2, LOOKUP_SECONDS = 0.002;
static const double SAVED_BY_CHANNEL = 0.4e-9, SAVED_FOR_EACH_ARC = 0.025e-9,
                    SAVED_FOR_EACH_DRAW = 1.5e-9;

static double seconds_saved(const gs_device *device, const gs_batch *batch, bool for_graph) {
    const gs_graph *graph = batch->problems->graph;
    const uint32_t features = gs_features_of(batch);
    const bool tuned = !batch->problems->rule && batch->precision == GS_SINGLE &&
                       (features & ~GS_MAY_CLAMP) == (GS_QUANTIZED | GS_BYTES);
    const double draws = /* of links, for an update; configurations share them */
        features & GS_ARC_DRAWS ? (double)graph->arcs / graph->agents / batch->configs : 0;
    const double by_channel = tuned ? 0 : SAVED_BY_CHANNEL + SAVED_FOR_EACH_DRAW * draws,
                 by_graph = SAVED_FOR_EACH_ARC * graph->arcs / graph->agents /
                            (features & GS_BYTES ? 6 : 1);
    return (for_graph ? batch->graph_updates * (by_channel + by_graph)
                      : batch->channel_updates * by_channel) *
           (double)(batch->precision + 1) / device->threads;
}

/* The guards of GCC's and Clang's immintrin.h spare them reading thousands of AVX-512 functions. */
static const char AVX2_FLAGS[] =
    "-DGS_ISA_AVX2 -mavx2 -mfma -D_IMMINTRIN_H_INCLUDED -D__IMMINTRIN_H -include smmintrin.h "
    "-include avxintrin.h -include avx2intrin.h -include fmaintrin.h";

#ifdef __x86_64__ /* where it is only a last resort */
static const char PORTABLE_FLAGS[] = "-DGS_ISA_PORTABLE -DGS_COMPACT";
#else
static const char PORTABLE_FLAGS[] = "-DGS_ISA_PORTABLE";
#endif

/* The trusted kernel was built with gpusweep itself. */
static bool answers_alike(const void *kernel, const void *trusted) {
    double found[GS_ANSWERS], expected[GS_ANSWERS];
    ((const gs_cpu_kernel *)kernel)->answer(1, found);
    ((const gs_cpu_kernel *)trusted)->answer(1, expected);
    return !memcmp((const void *)found, (const void *)expected, sizeof found);
}

/* With `needed` it compiles whatever that costs; otherwise only where it pays, or takes what the
 * cache already has. */
static const gs_cpu_kernel *specialised(const gs_device *device, const gs_batch *batch,
                                        bool for_graph, bool needed, gs_context *context) {
    static const char *const flags[GS_ISAS] = {"-DGS_ISA_AVX512 -mavx512f -mavx512bw -mfma",
                                               AVX2_FLAGS, PORTABLE_FLAGS};
    const gs_isa isa = (gs_isa)device->variant;
    const double saved = seconds_saved(device, batch, for_graph);
    gs_kernel_order order = {.flags = flags[isa],
                             .is_sound = answers_alike,
                             .trusted = built_in(GS_PORTABLE, batch->precision, NULL)};
    if (needed)
        order.effort = GS_NEEDED;
    else if (device->specialise == GS_ALWAYS || saved > COMPILE_SECONDS)
        order.effort = GS_IF_POSSIBLE;
    else if (saved < LOOKUP_SECONDS)
        return NULL;
    gs_arena arena = {0};
    const char *graph = "";
    if (for_graph) {
        const int lanes =
            built_in(isa, GS_SINGLE, NULL)->lanes / (batch->precision == GS_DOUBLE ? 2 : 1);
        graph = gs_format(&arena, "#define GS_LANES_ARE_CONFIGS %d\n%s",
                          gs_lanes_are_configs(batch, lanes), gs_print_graph(batch, &arena));
    }
    order.source = gs_kernel_source_of(batch, "cpu/kernel.c", graph, &arena);
    const gs_cpu_kernel *kernel =
        !arena.failed || gs_no_memory(context) ? gs_load_compiled(&order, device, context) : NULL;
    gs_arena_free(&arena);
    return kernel;
}

const gs_cpu_kernel *gs_cpu_kernel_for(const gs_device *device, const gs_batch *batch,
                                       gs_context *context) {
    const gs_cpu_kernel *general = general_kernel((gs_isa)device->variant, batch), *kernel = NULL;
    const bool may = device->specialise != GS_NEVER;
    const char *name = "compiled for the channel and the graph";
    gs_context optional = {0};
    if (may && gs_can_print_graph(batch))
        kernel = specialised(device, batch, true, false, &optional);
    if (optional.status == GS_INTERRUPTED) {
        gs_set_error(context, GS_INTERRUPTED, "%s", optional.error);
        return NULL;
    }
    if (!kernel && (may || !general)) {
        name = "compiled for the channel";
        kernel = specialised(device, batch, false, !general, general ? &optional : context);
    }
    if (batch->kernel_name)
        snprintf(batch->kernel_name, GS_NAME_BYTES, "%s", kernel ? name : "general");
    return kernel ? kernel : general;
}
