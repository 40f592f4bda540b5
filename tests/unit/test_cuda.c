/* The CUDA backend against the CPU: under the stand-in, and on a GPU where there is one. */
#include "compile/nvrtc.h"
#include "cuda/shape.h"
#include "step/lower.h"
#include "support.h"
#include "sweep/methods.h"

#include <stdlib.h>
#include <string.h>

static gs_device gpu(gs_route route) {
    const gs_options options = {.backend = "cuda", .specialise = "never"};
    gs_context context = {0};
    gs_devices found;
    if (!gs_choose_devices(&found, NULL, &options, &context))
        skip_suite(context.error);
    found.device->route = route;
    return found.device[0];
}

static void compare(const char *settings, gs_route route) {
    const gs_device device = gpu(route), cpu = device_named("cpu", NULL, 1);
    write_variant_files();
    const gs_plan *plan = plan_of(NULL, settings);
    const gs_problem *problem = plan->families->problems;
    const gs_batch batch = batch_of(plan);
    const gs_sums *expected = simulate(plan, &cpu), *found = simulate(plan, &device);
    const double gap = largest_gap(expected, found, total_count(plan), problem);
    const bool ok = gs_must_be_identical(route == GS_ROUTE_SPARSE, &batch)
                        ? same_sums(expected, found, total_count(plan))
                    : problem->channel.bits ? !against_reference(plan, &device).wrong_rows
                                            : gap < 1e-5;
    CHECK(ok, "%s: apart by %g", settings, gap);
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
    const gs_device device = gpu(GS_ROUTE_AUTO);
    device.backend->release();
    setenv("STANDIN_REAL_MEMORY", "400000", 1);
    compare(QUANTIZER "iterations=6 alpha.scale={from=0.1,to=0.6,count=10} realizations=150",
            GS_ROUTE_FUSED);
    device.backend->release();
    compare(QUANTIZER "iterations=3 realizations=300", GS_ROUTE_SPARSE);
    device.backend->release();
    setenv("STANDIN_REAL_MEMORY", "100", 1);
    const gs_plan *plan = plan_of(NULL, "");
    gs_context context = {0};
    CU_ASSERT(!gs_run_totals(&device, batch_of(plan), plan->families->times,
                             gs_new(test_arena(), gs_sums, total_count(plan)), NULL, &context));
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
                             gs_new(test_arena(), gs_sums, total_count(plan)), NULL, &context));
    CU_ASSERT_EQUAL(context.status, GS_BAD_INPUT);
    unsetenv("STANDIN_SHARED");
}

void standin_quantize(const float states[8], const gs_frame *frame, bool within, uint8_t levels[8]);

/* Rounding takes a state past the range too rarely for a simulation to test this. */
TEST(standin, packed_levels_are_clamped_one_level_past_either_end) {
    for (int bits = 1; bits <= 6; bits++)
        for (int top = (1 << bits) - 1, lowest = -top; lowest <= 0; lowest++) {
            const gs_frame frame = {.lowest.as_float = (float)lowest,
                                    .highest.as_float = (float)(lowest + top)};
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
    const gs_gpu_limits limits = {
        .multiprocessors = 132, .shared_bytes = 227 << 10, .threads = 1024};
    const gs_batch batch = batch_of(plan_of(NULL, settings));
    gs_shape shape;
    gs_gpu_kernels built_in = {.rule = 0};
    for (int kind = GS_KERNEL_RESIDENT; kind < GS_KERNELS; kind++)
        built_in.of[kind] = &limits;
    CU_ASSERT(gs_fit_tile(&shape, &batch, &built_in, &limits));
    return shape;
}

TEST(standin, the_papers_trajectories_spread_over_a_large_gpu) {
    CU_ASSERT(shape_on_a_large_gpu(QUANTIZER "method=[aac,pac] realizations=100").blocks >= 132);
}

TEST(standin, without_nvrtc_the_main_job_gets_the_resident_kernel) {
    const gs_shape shape = shape_on_a_large_gpu(
        QUANTIZER "realizations=100 alpha.exponent={from=0.3,to=1.2,count=512}");
    CU_ASSERT(shape.kernel == GS_KERNEL_RESIDENT && shape.width == 16 && shape.height == 36);
    CHECK(shape.tile.bytes <= 22 << 10, "%u bytes", shape.tile.bytes);
}

TEST(cuda_compiled, rules_on_both_routes) {
    static const char *const rules[] = {EVERY_FUNCTION QUANTIZER
                                        "noise.std=1 links.failure=0.2 alpha.scale=[0.1,0.2,0.3]",
                                        "method=choco precision=double quantizer.bits=4 "
                                        "quantizer.range=[-200,200] parameters.gamma=[0.2,0.5]"};
    for (size_t k = 0; k < 2 * GS_COUNT(rules); k++)
        compare(
            gs_format(test_arena(), "%s iterations=9 graph.agents=9 realizations=3", rules[k / 2]),
            k % 2 ? GS_ROUTE_SPARSE : GS_ROUTE_FUSED);
}

TEST(cuda_compiled, whole_trajectories_in_registers) {
    const gs_device cpu = device_named("cpu", NULL, 1);
    gs_device device = gpu(GS_ROUTE_FUSED);
    device.specialise = GS_ALWAYS;
    const gs_plan *plan = plan_of(
        NULL, gs_format(test_arena(),
                        QUANTIZER "iterations=31 output.points_per_decade=1 "
                                  "alpha.exponent={from=0.3,to=1.2,count=301} realizations=%d",
                        many(7)));
    char name[GS_NAME_BYTES] = "";
    gs_batch batch = batch_of(plan);
    gs_sums *totals = gs_new(test_arena(), gs_sums, total_count(plan));
    gs_context context = {0};
    batch.kernel_name = name;
    CHECK(gs_run_totals(&device, batch, plan->families->times, totals, NULL, &context), "%s",
          context.error);
    CHECK(strstr(name, "registers") && same_sums(totals, simulate(plan, &cpu), total_count(plan)),
          "%s", name);
}

TEST(nvrtc, every_shipped_rule_compiles_for_the_oldest_and_the_newest_gpu) {
    gs_context context = {0};
    if (!gs_find_nvrtc(&context))
        skip_suite(context.error);
    int turn = 0;
    for (const gs_embedded *rule = gs_shipped_rules; rule->name; rule++) {
        const gs_plan *plan =
            plan_of(NULL, gs_format(test_arena(), "method=%s noise.std=1 monte_carlo.period=5",
                                    gs_stem(rule->name, test_arena())));
        for (int newest = 0; newest < 2 && plan->families->problems->rule; newest++) {
            gs_batch batch = batch_of(plan);
            batch.precision = (gs_precision)(turn++ / 2 % 2 ^ newest);
            const gs_kernel_source source = gs_gpu_source_of(&batch, false, test_arena());
            void *image = gs_gpu_image(&source, newest ? 120 : 75, true, &context);
            CHECK(image != NULL, "%s: %s", rule->name, context.error);
            free(image);
        }
    }
}
