/* The CUDA backend against the CPU: under the stand-in, and on a GPU where there is one. */
#include "cuda/shape.h"
#include "step/lower.h"
#include "support.h"

#include <stdlib.h>

static gs_device gpu(gs_route route) {
    const gs_options options = {.backend = "cuda"};
    gs_context context = {0};
    gs_devices found;
    if (!gs_choose_devices(&found, &options, &context))
        skip_suite(context.error);
    found.device->route = route;
    return found.device[0];
}

static void compare(const char *settings, gs_route route) {
    const gs_device device = gpu(route), cpu = device_named("cpu", NULL, 1);
    write_variant_files();
    const gs_plan *plan = plan_of(NULL, settings);
    const gs_problem *problem = plan->families->problems;
    const gs_agreement found =
        gs_compare_sums(simulate(plan, &cpu), simulate(plan, &device), total_count(plan), problem);
    const bool ok = gs_must_be_identical(&device, problem)
                        ? found.identical
                        : found.close && (problem->channel.bits || found.worst < 1e-5);
    CHECK(ok, "%s: apart by %g", settings, found.worst);
}

/* A real GPU needs far more trajectories before the wide kernels are chosen. */
static int many(int under_standin) {
    return getenv("GPUSWEEP_CUDA_MODULE") ? under_standin : 401;
}

static void compare_variants(gs_route route, const char *shape) {
    for (size_t k = 0; k < VARIANT_COUNT; k++)
        compare(gs_format(test_arena(), "iterations=20 output.points_per_decade=2 %s %s", shape,
                          VARIANTS[k]),
                route);
}

TEST(cuda, fused_route_with_many_configurations) {
    compare_variants(GS_ROUTE_FUSED,
                     gs_format(test_arena(),
                               "alpha.scale={from=0.05,to=0.6,count=11} realizations=%d", many(3)));
}

TEST(cuda, fused_route_with_few_configurations) {
    compare_variants(GS_ROUTE_FUSED, "alpha.scale=[0.3,0.9] realizations=3");
}

TEST(cuda, sparse_route) {
    compare_variants(GS_ROUTE_SPARSE, "alpha.scale=[0.3,0.9] realizations=3");
}

TEST(cuda, both_routes_on_awkward_sizes) {
    static const char *const sizes[] = {
        QUANTIZER "graph.agents=1000 graph.link_probability=0.02 iterations=4 "
                  "alpha.scale={from=0.1,to=0.5,count=9} realizations=2",
        QUANTIZER "iterations=14 output.points_per_decade=1 " /* one launch of 13 steps */
                  "alpha.scale={from=0.1,to=0.6,count=133} realizations=2",
        QUANTIZER "graph.agents=5 graph.link_probability=0.9 iterations=5 realizations=131",
        QUANTIZER "graph.agents=5 graph.link_probability=0.9 alpha.scale=[0.1,0.2,0.3,0.4,0.5,900] "
                  "realizations=9 graph.instances=2"};
    for (size_t k = 0; k < 2 * GS_COUNT(sizes); k++)
        compare(sizes[k / 2], k % 2 ? GS_ROUTE_SPARSE : GS_ROUTE_FUSED);
}

TEST(standin, a_batch_shrinks_when_an_allocation_fails) {
    setenv("STANDIN_REAL_MEMORY", "230000", 1);
    compare(QUANTIZER "iterations=6 alpha.scale={from=0.1,to=0.6,count=10} realizations=150",
            GS_ROUTE_FUSED);
    compare(QUANTIZER "iterations=3 realizations=300", GS_ROUTE_SPARSE);
    setenv("STANDIN_REAL_MEMORY", "100", 1);
    const gs_device device = gpu(GS_ROUTE_AUTO);
    const gs_plan *plan = plan_of(NULL, "");
    gs_context context = {0};
    CU_ASSERT(!gs_run_totals(&device, batch_of(plan), plan->families->times,
                             gs_new(test_arena(), gs_sums, total_count(plan)), &context));
    CU_ASSERT_EQUAL(context.status, GS_NO_MEMORY);
    unsetenv("STANDIN_REAL_MEMORY");
}

TEST(standin, the_route_follows_the_devices_limits) {
    setenv("STANDIN_SHARED", "700", 1);
    compare(QUANTIZER "iterations=5", GS_ROUTE_AUTO);
    const gs_device forced = gpu(GS_ROUTE_FUSED);
    const gs_plan *plan = plan_of(NULL, QUANTIZER);
    gs_context context = {0};
    CU_ASSERT(!gs_run_totals(&forced, batch_of(plan), plan->families->times,
                             gs_new(test_arena(), gs_sums, total_count(plan)), &context));
    CU_ASSERT_EQUAL(context.status, GS_BAD_INPUT);
    unsetenv("STANDIN_SHARED");
}

void standin_quantize(const float states[8], const gs_frame *frame, bool within, uint8_t levels[8]);

/* Rounding takes a state past the range too rarely for a simulation to test this. */
TEST(standin, packed_levels_are_clamped_one_level_past_either_end) {
    for (int bits = 1; bits <= 6; bits++)
        for (int top = (1 << bits) - 1, lowest = -top; lowest <= 0; lowest++) {
            const gs_frame frame = {.lowest = (float)lowest, .highest = (float)(lowest + top)};
            const int wanted[] = {-1, top + 1, 0, top, top / 2, -1, -1, top + 1, top + 1};
            for (int turn = 0; turn < 2 * 9; turn++) {
                float states[8];
                uint8_t levels[8];
                for (int k = 0; k < 8; k++)
                    states[k] = (float)(lowest + wanted[(k + turn) % 9]);
                standin_quantize(states, &frame, turn % 2, levels);
                for (int k = 0; k < 8; k++)
                    CU_ASSERT_EQUAL(levels[k], GS_MAX(0, GS_MIN(top, wanted[(k + turn) % 9])));
            }
        }
}

static gs_shape shape_on_a_large_gpu(const char *settings) {
    const gs_gpu_limits limits = {132, 227 << 10, 1024};
    const gs_batch batch = batch_of(plan_of(NULL, settings));
    gs_shape shape;
    CU_ASSERT(gs_fit_tile(&shape, &batch, gs_lower(&batch, test_arena()), &limits));
    return shape;
}

TEST(standin, the_papers_trajectories_spread_over_a_large_gpu) {
    CU_ASSERT(shape_on_a_large_gpu(QUANTIZER "method=[aac,pac] realizations=100").blocks >= 132);
}

/* scripts/cuda_figures.py takes this shape for its occupancy. */
TEST(standin, the_main_job_gets_the_documented_tile) {
    const gs_shape shape = shape_on_a_large_gpu(
        QUANTIZER "realizations=100 alpha.exponent={from=0.3,to=1.2,count=512}");
    CU_ASSERT(shape.kernel == GS_KERNEL_RESIDENT && shape.width == 16 && shape.height == 36);
    CHECK(shape.tile.bytes <= 22 << 10, "%u bytes", shape.tile.bytes);
}
