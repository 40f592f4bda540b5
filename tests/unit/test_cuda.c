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
    if (!gs_choose_devices(&found, &options, &context))
        skip_suite(context.error);
    found.device->route = route;
    return found.device[0];
}

static void expect_as_on_cpu(const gs_plan *plan, const gs_device *device, const gs_sums *expected,
                             const gs_sums *found, const char *what) {
    const gs_problem *problem = plan->families->problems;
    const gs_batch batch = batch_of(plan);
    const double gap = largest_gap(expected, found, total_count(plan), problem);
    bool ok = gap < 1e-5;
    if (gs_must_be_identical(device->route == GS_ROUTE_SPARSE, &batch))
        ok = same_sums(expected, found, total_count(plan));
    else if (problem->channel.bits)
        ok = !against_reference(plan, device).wrong_rows;
    CHECK(ok, "%s: apart by %g", what, gap);
}

/* Runs every kernel that the device has for the sweep, and returns their names. */
static const char *compare_on(const char *settings, gs_device device) {
    const gs_device cpu = device_named("cpu", NULL, 1);
    write_variant_files();
    const gs_plan *plan = plan_of(NULL, settings);
    const gs_sums *expected = simulate(plan, &cpu);
    const gs_kernel_choice choice = kernels_for(&device, batch_of(plan));
    const char *names = "";
    CHECK(choice.count > 0, "%s has no kernel", settings);
    for (int k = 0; k < choice.count; k++) {
        const char *name = choice.kernel[k].name;
        device.only_kernel = choice.kernel[k].number;
        /* The interpreter is strictest on fresh memory of the right size. */
        device.backend->release();
        expect_as_on_cpu(plan, &device, expected, simulate(plan, &device),
                         gs_format(test_arena(), "%s, %s", settings, name));
        names = gs_format(test_arena(), "%s%s\n", names, name);
    }
    return names;
}

static const char *compare(const char *settings, gs_route route) {
    return compare_on(settings, gpu(route));
}

/* A real GPU needs far more trajectories before the wide kernels fit it. */
static int many(int under_standin) {
    return strstr(gpu(GS_ROUTE_AUTO).hardware, "Stand-in") ? under_standin : 401;
}

/* `kernels` are parts of names that must be among those that ran; NULL ends them. */
static void expect_to_have_run(const char *names, const char *const *kernels) {
    for (; *kernels; kernels++)
        CHECK(strstr(names, *kernels) != NULL, "no kernel was \"%s\"", *kernels);
}

static void compare_variants(gs_route route, const char *shape, const char *const *kernels) {
    const char *names = "";
    for (size_t k = 0; k < VARIANT_COUNT; k++) {
        const char *settings = gs_format(
            test_arena(), "iterations=20 output.points_per_decade=2 %s %s", shape, VARIANTS[k]);
        names = gs_format(test_arena(), "%s%s", names, compare(settings, route));
    }
    expect_to_have_run(names, kernels);
}

TEST(cuda_wide, fused_route_with_many_configurations) {
    compare_variants(
        GS_ROUTE_FUSED,
        gs_format(test_arena(), "alpha.scale={from=0.05,to=0.6,count=11} realizations=%d", many(3)),
        (const char *[]){"resident", "packed", "wide", "narrow", NULL});
}

TEST(cuda, fused_route_with_few_configurations) {
    compare_variants(GS_ROUTE_FUSED, "alpha.scale=[0.3,0.9] realizations=3",
                     (const char *[]){"narrow", NULL});
}

TEST(cuda, sparse_route) {
    compare_variants(GS_ROUTE_SPARSE, "alpha.scale=[0.3,0.9] realizations=3",
                     (const char *[]){"gathering bytes", "gathering floats", "cuSPARSE", NULL});
}

TEST(cuda, every_kernel_that_is_built_in_for_the_papers_case) {
    const char *settings = gs_format(
        test_arena(),
        QUANTIZER "iterations=40 alpha.scale={from=0.05,to=0.6,count=11} realizations=%d", many(3));
    expect_to_have_run(
        compare(settings, GS_ROUTE_AUTO),
        (const char *[]){"resident", "packed", "wide", "narrow", "gathering bytes", NULL});
}

TEST(cuda, every_built_in_method_in_both_precisions) {
    static const char *const methods[] = {"aac", "monte_carlo monte_carlo.period=4",
                                          "push_sum eta.exponent=2"};
    for (size_t k = 0; k < 2 * GS_COUNT(methods); k++)
        expect_to_have_run(
            compare(
                gs_format(test_arena(),
                          "method=%s precision=%s noise.std=0.05 noise.kind=uniform iterations=9 "
                          "graph.agents=9 realizations=3",
                          methods[k / 2], k % 2 ? "double" : "single"),
                GS_ROUTE_AUTO),
            (const char *[]){"narrow kernel, built in", "sparse, gathering floats, built in",
                             NULL});
}

TEST(cuda_wide, both_routes_on_awkward_sizes) {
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

typedef struct {
    const char *busiest;
    double most_updates;
    int kernels;
} usage;

static bool go_on(void *user, double updates) {
    (void)user, (void)updates;
    return true;
}

static bool note_use(void *user, const gs_device *device, const char *kernel, double updates,
                     gs_context *context) {
    (void)device, (void)context;
    usage *seen = user;
    seen->kernels++;
    if (updates > seen->most_updates)
        *seen = (usage){gs_format(test_arena(), "%s", kernel), updates, seen->kernels};
    return true;
}

/* Leaves the choice of kernel to the clock, in a run of so many updates. */
static usage run_as_in_a_sweep(const char *settings, gs_route route, double updates) {
    const gs_device device = gpu(route), cpu = device_named("cpu", NULL, 1);
    write_variant_files();
    const gs_plan *plan = plan_of(NULL, settings);
    gs_batch batch = batch_of(plan);
    gs_sums *found = gs_new(test_arena(), gs_sums, total_count(plan));
    gs_context context = {0};
    usage seen = {.busiest = ""};
    const gs_watch watch = {.progress = go_on, .ran = note_use, .user = &seen};
    batch.size_updates = updates;
    device.backend->release(); /* which forgets earlier timings */
    CHECK(gs_run_totals(&device, batch, plan->families->times, found, &watch, &context), "%s: %s",
          settings, context.error);
    expect_as_on_cpu(plan, &device, simulate(plan, &cpu), found, settings);
    return seen;
}

/* On this clock every step is a timed window, so the kernels change at each of the first steps. */
TEST(standin, kernels_take_turns_within_a_batch_and_change_no_bit) {
    setenv("STANDIN_CLOCK", "other=2e9", 1);
    for (size_t k = 0; k < VARIANT_COUNT; k++) {
        const char *settings = gs_format(test_arena(),
                                         "iterations=14 output.points_per_decade=1 graph.agents=9 "
                                         "realizations=2 alpha.scale={from=0.05,to=0.6,count=9} %s",
                                         VARIANTS[k]);
        CHECK(run_as_in_a_sweep(settings, GS_ROUTE_AUTO, 1e12).kernels > 1, "%s", settings);
    }
    unsetenv("STANDIN_CLOCK");
}

#define TIMED                                                                                      \
    QUANTIZER "iterations=90 graph.agents=6 alpha.scale={from=0.1,to=0.6,count=9} realizations=4 "

static bool mostly_runs_on(const char *kernel, const char *settings, double updates) {
    return strstr(run_as_in_a_sweep(settings, GS_ROUTE_AUTO, updates).busiest, kernel) != NULL;
}

TEST(standin, a_long_run_keeps_the_quickest_kernel_and_a_short_one_the_first) {
    static const char *const kernels[][2] = {{"fused_resident", "resident"},
                                             {"fused_packed", "packed"},
                                             {"fused_wide", "wide"},
                                             {"fused_narrow", "narrow"},
                                             {"sparse_update", "gathering"}};
    for (size_t k = 0; k < GS_COUNT(kernels); k++) {
        setenv("STANDIN_CLOCK", gs_format(test_arena(), "other=2e7 %s=1.9e7", kernels[k][0]), 1);
        CHECK(mostly_runs_on(kernels[k][1], TIMED, 1e6), "%s", kernels[k][1]);
        CU_ASSERT(mostly_runs_on("resident", TIMED, 1e4));
    }
    unsetenv("STANDIN_CLOCK");
}

TEST(standin, quick_steps_are_timed_between_recorded_times_that_lie_close) {
    setenv("STANDIN_CLOCK", "other=1e5 fused_wide=1e4", 1);
    CU_ASSERT(mostly_runs_on("wide", TIMED "iterations=200 output.points_per_decade=30", 1e9));
    unsetenv("STANDIN_CLOCK");
}

TEST(standin, the_clock_chooses_cusparse_only_where_it_gives_the_same_bits) {
    setenv("STANDIN_CLOCK", "other=2e7 cusparse=1e7", 1);
    CU_ASSERT(mostly_runs_on("cuSPARSE", TIMED "quantizer.bits=12", 1e6));
    CU_ASSERT(!mostly_runs_on("cuSPARSE", TIMED "quantizer= noise.std=1", 1e6));
    unsetenv("STANDIN_CLOCK");
}

TEST(standin, a_batch_shrinks_when_an_allocation_fails) {
    const gs_device device = gpu(GS_ROUTE_AUTO);
    device.backend->release();
    setenv("STANDIN_REAL_MEMORY", "400000", 1);
    run_as_in_a_sweep(QUANTIZER
                      "iterations=6 alpha.scale={from=0.1,to=0.6,count=10} realizations=150",
                      GS_ROUTE_FUSED, 0);
    device.backend->release();
    run_as_in_a_sweep(QUANTIZER "iterations=3 realizations=300", GS_ROUTE_SPARSE, 0);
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
    const char *large = "graph.kind=star graph.agents=6000 iterations=2 realizations=1";
    CU_ASSERT(!strstr(compare(large, GS_ROUTE_AUTO), "fused"));
    const gs_device forced = gpu(GS_ROUTE_FUSED);
    const gs_plan *plan = plan_of(NULL, large);
    gs_context context = {0};
    CU_ASSERT(!gs_run_totals(&forced, batch_of(plan), plan->families->times,
                             gs_new(test_arena(), gs_sums, total_count(plan)), NULL, &context));
    CU_ASSERT_EQUAL(context.status, GS_BAD_INPUT);
}

static gs_shape shape_on_a_large_gpu(gs_kernel_kind kernel, const char *settings) {
    const gs_gpu_limits limits = {
        .multiprocessors = 132, .shared_bytes = 227 << 10, .threads = 1024};
    const gs_batch batch = batch_of(plan_of(NULL, settings));
    gs_shape shape;
    CU_ASSERT(gs_fit_tile(&shape, kernel, &batch, &limits));
    return shape;
}

TEST(standin, the_papers_trajectories_spread_over_a_large_gpu) {
    CU_ASSERT(shape_on_a_large_gpu(GS_KERNEL_NARROW, QUANTIZER "method=[aac,pac] realizations=100")
                  .blocks >= 132);
}

TEST(standin, the_main_job_fits_the_resident_kernel) {
    const gs_shape shape =
        shape_on_a_large_gpu(GS_KERNEL_RESIDENT, QUANTIZER
                             "realizations=100 alpha.exponent={from=0.3,to=1.2,count=512}");
    CU_ASSERT(shape.width == 16 && shape.height == 36);
    CHECK(shape.tile.bytes <= 22 << 10, "%u bytes", shape.tile.bytes);
}

TEST(cuda_compiled, rules_on_both_routes) {
    static const char *const rules[] = {
        EVERY_FUNCTION QUANTIZER "noise.std=1 links.failure=0.2 alpha.scale=[0.1,0.2,0.3]",
        EVERY_FUNCTION "precision=double noise.std=1 links.delay=1",
        "method=choco precision=double quantizer.bits=4 "
        "quantizer.range=[-200,200] parameters.gamma=[0.2,0.3,0.5]"};
    const char *names[2 * GS_COUNT(rules)];
    for (size_t k = 0; k < GS_COUNT(names); k++)
        names[k] = compare(gs_format(test_arena(), "%s iterations=9 graph.agents=9 realizations=%d",
                                     rules[k / 2], many(4)),
                           k % 2 ? GS_ROUTE_SPARSE : GS_ROUTE_FUSED);
    /* The last rule is the one place where double precision has a wide kernel. */
    expect_to_have_run(names[GS_COUNT(names) - 2], (const char *[]){"wide", "narrow", NULL});
}

/* The realizations' cost gaps are held against the reference, and so cover the last two kernels. */
static void compare_vectors(const char *settings) {
    const gs_device device = gpu(GS_ROUTE_AUTO);
    const char *all = gs_format(
        test_arena(), "%s iterations=5 output.points_per_decade=1 graph.agents=5 realizations=%d",
        settings, many(3));
    expect_to_have_run(compare_on(all, device), (const char *[]){"sparse", NULL});
    CHECK(!against_reference(plan_of(NULL, all), &device).wrong_rows, "%s", settings);
}

TEST(cuda, vectors_with_a_cost_and_every_compressor) {
    static const char *const kinds[] = {"top_k compressor.keep=3",
                                        "top_k compressor.keep=17",
                                        "sign",
                                        "random_k_unbiased compressor.keep=4",
                                        "qsgd compressor.levels=3",
                                        "uniform compressor.spacing=0.3"};
    for (size_t k = 0; k < GS_COUNT(kinds); k++)
        compare_vectors(
            gs_format(test_arena(),
                      "method=choco_sgd dimension=19 alpha.scale=[0.1,0.2] cost.kind=logistic "
                      "cost.samples=13 cost.ridge=0.1 cost.batch=5 compressor.kind=%s",
                      kinds[k]));
}

TEST(cuda_compiled, vectors_through_every_kind_of_channel) {
    static const char *const settings[] = {
        "method=gradient_tracking dimension=11 precision=double cost.kind=least_squares "
        "cost.samples=9 graph.instances=2 noise.std=0.1 links.failure=0.2 links.fading=0.1",
        "method=exact_diffusion dimension=3 precision=double cost.kind=logistic cost.samples=53 "
        "cost.ridge=0.1 agents.asleep=0.2 links.delay=2",
        "method=extra dimension=9 cost.kind=least_squares cost.samples=2 cost.ridge=0.1" QUANTIZER,
        "method=" TEST_DATA
        "/every_reduction.toml dimension=3 cost.kind=logistic cost.samples=4 cost.ridge=0.1 "
        "cost.batch=2 links.failure=0.3 links.burst=3 links.on_loss=hold noise.std=0.1",
        "method=dynamic dimension=2 reference.slope=0.3 over_the_air.amplitude=110"};
    for (size_t k = 0; k < GS_COUNT(settings); k++)
        compare_vectors(settings[k]);
}

TEST(cuda_compiled, changing_graphs_and_agents_that_differ) {
    static const char *const settings[] = {
        "graph.snapshots=3 graph.hold=2 graph.weights=metropolis graph.instances=2 "
        "noise.std=1" QUANTIZER,
        "graph.kind=one_peer_exponential graph.order=random method=gradient_push links.failure=0.2",
        "graph.kind=file graph.file=" TEST_DATA "/random/timed.csv graph.time=time graph.window=25 "
        "graph.weights=metropolis graph.order=random links.gossip=true links.on_loss=hold",
        "method=w_msr agents.faulty=2 agents.fault=message+normal() parameters.trim=[1,2]",
        "agents.file=" TEST_DATA "/random/agents.csv agents.id=other agents.skip_rows=1 "
        "agents.data={faulty=[0,1,0,0,0,0,0]} agents.fault=data.a target=highest(data.a*x0)+t",
        "method=event_triggered links.on_loss=hold parameters.threshold=[3,9]" QUANTIZER,
        EVERY_LINK "graph.snapshots=2 links.delay=1 agents.asleep=0.2 precision=double",
        EVERY_LINK "dimension=3 graph.snapshots=2 graph.order=random links.on_loss=hold "
                   "agents.faulty=1 agents.fault=-message target=agreement"};
    for (size_t k = 0; k < GS_COUNT(settings); k++) {
        const char *all =
            gs_format(test_arena(),
                      "iterations=7 output.points_per_decade=2 graph.agents=7 realizations=%d %s",
                      many(3), settings[k]);
        const gs_device device = gpu(GS_ROUTE_AUTO);
        const bool fuses = gs_may_fuse(plan_of(NULL, all)->families->problems);
        expect_to_have_run(compare_on(all, device),
                           (const char *[]){"sparse", fuses ? "fused" : NULL, NULL});
        CHECK(!against_reference(plan_of(NULL, all), &device).wrong_rows, "%s", all);
    }
}

TEST(cuda_compiled, every_kernel_that_is_compiled_for_the_papers_case) {
    gs_device device = gpu(GS_ROUTE_AUTO);
    device.specialise = GS_ALWAYS;
    const char *settings =
        gs_format(test_arena(),
                  QUANTIZER "iterations=31 output.points_per_decade=1 "
                            "alpha.exponent={from=0.3,to=1.2,count=301} realizations=%d",
                  many(2));
    expect_to_have_run(compare_on(settings, device),
                       (const char *[]){"registers kernel, compiled", "packed kernel, compiled",
                                        "wide kernel, compiled", "narrow kernel, compiled",
                                        "gathering bytes, compiled", NULL});
}

TEST(nvrtc, every_shipped_rule_compiles_for_the_oldest_and_the_newest_gpu) {
    gs_context context = {0};
    if (!gs_find_nvrtc(0, &context))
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
            void *image = gs_gpu_image(&source, newest ? 120 : 75, true, &(gs_device){0}, &context);
            CHECK(image != NULL, "%s: %s", rule->name, context.error);
            free(image);
        }
    }
}
