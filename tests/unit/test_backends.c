/* The CPU against the reference, and against itself however the work is divided. */
#include "cpu/adder.h"
#include "cpu/cpu.h"
#include "cpu/work.h"
#include "step/lower.h"
#include "support.h"

#include <stdlib.h>
#include <string.h>

#define CONFIG_LANES " alpha.scale={from=0.05,to=0.6,count=67} realizations=2 "
#define REALIZATION_LANES " alpha.scale=[0.3,0.9] realizations=71 "

static const gs_plan *variant(size_t index) {
    write_variant_files();
    return plan_of(NULL,
                   gs_format(test_arena(), "%s %s", index % 2 ? CONFIG_LANES : REALIZATION_LANES,
                             VARIANTS[index / 2]));
}

TEST(agreement, cpu_follows_the_reference_on_the_same_draws) {
    const gs_device cpu = device_named("cpu", NULL, 2),
                    reference = device_named("reference", NULL, 2);
    for (size_t k = 0; k < 2 * VARIANT_COUNT; k++) {
        const gs_plan *plan = variant(k);
        const gs_sums *fast = simulate(plan, &cpu), *slow = simulate(plan, &reference);
        /* A rounding that flips moves one trajectory by a level, and more of them flip on rounded
         * weights. Anything else is float rounding. */
        const gs_agreement agreement = against_reference(plan, &cpu);
        const double least_near = gs_weight_grid(plan->families->problems) > 0 ? 0.85 : 0.98;
        size_t near = 0, saturation = 0;
        for (size_t at = 0; at < total_count(plan); at++) {
            near += fabs(fast[at].ace - slow[at].ace) < 1e-4 * (1 + slow[at].ace) &&
                    fabs(fast[at].bias - slow[at].bias) < 1e-3;
            saturation += fast[at].saturated == slow[at].saturated;
        }
        CHECK(!agreement.wrong_rows && !agreement.rows_decided_by_rounding &&
                  (batch_of(plan).precision == GS_SINGLE || agreement.worst < 1e-6) &&
                  near > least_near * total_count(plan) && saturation == total_count(plan),
              "%s: %g, %zu and %zu of %zu", VARIANTS[k / 2], agreement.worst, near, saturation,
              total_count(plan));
    }
}

#ifdef EMULATED_AVX512
extern const gs_cpu_kernel gs_emulated_anchored_single, gs_emulated_every_function_single,
    gs_emulated_every_function_double;

static void *begin_emulated(const gs_device *device, const gs_batch *batch, gs_dump *dump,
                            gs_context *context) {
    return gs_cpu_begin(!batch->problems->rule          ? &gs_emulated_anchored_single
                        : batch->precision == GS_SINGLE ? &gs_emulated_every_function_single
                                                        : &gs_emulated_every_function_double,
                        device, batch, dump, context);
}

/* The AVX-512 source on SIMDe's emulation, for machines that lack the instructions. */
TEST(emulated, avx512_gives_the_same_bits) {
    const gs_device cpu = device_named("cpu", NULL, 1);
    gs_backend backend = gs_cpu_backend;
    backend.begin = begin_emulated;
    const gs_device emulated = {&backend, 1};
    for (size_t k = 0; k < 2 * VARIANT_COUNT; k++) {
        const gs_plan *plan = variant(k);
        if (!plan->families->problems->rule && batch_of(plan).precision == GS_SINGLE)
            CHECK(same_sums(simulate(plan, &cpu), simulate(plan, &emulated), total_count(plan)),
                  "%s", VARIANTS[k / 2]);
    }
    for (int k = 0; k < 2; k++) {
        const gs_plan *plan = plan_of(NULL, gs_format(test_arena(),
                                                      EVERY_FUNCTION QUANTIZER
                                                      "noise.std=1 iterations=9 precision=%s",
                                                      k ? "double" : "single"));
        CHECK(same_sums(simulate(plan, &cpu), simulate(plan, &emulated), total_count(plan)), "%d",
              k);
    }
}
#endif

TEST(backends, threads_and_instruction_sets_give_the_same_bits) {
    const gs_device single = device_named("cpu", NULL, 1);
    for (size_t k = 0; k < 2 * VARIANT_COUNT; k++) {
        const gs_plan *plan = variant(k);
        const gs_sums *expected = simulate(plan, &single);
        for (int isa = 0; isa < GS_ISAS; isa++) {
            const gs_device other = {&gs_cpu_backend, 2 + isa % 2, isa, .specialise = GS_NEVER};
            if (gs_isa_available((gs_isa)isa))
                CHECK(same_sums(expected, simulate(plan, &other), total_count(plan)), "%s on %s",
                      VARIANTS[k / 2], gs_isa_names[isa]);
        }
    }
}

TEST(backends, threads_share_the_nodes_of_a_large_graph) {
    static const char *const channels[] = {QUANTIZER, "noise.std=3 links.failure=0.1"};
    const gs_device three = device_named("cpu", NULL, 3),
                    reference = device_named("reference", NULL, 2);
    for (size_t k = 0; k < GS_COUNT(channels); k++) {
        const gs_plan *plan = plan_of(
            NULL,
            gs_format(test_arena(),
                      "graph.kind=scale_free graph.agents=9001 iterations=5 realizations=3 %s",
                      channels[k]));
        CHECK(largest_gap(simulate(plan, &reference), simulate(plan, &three), total_count(plan),
                          plan->families->problems) < 1e-6,
              "%s", channels[k]);
    }
}

TEST(backends, a_configuration_is_the_same_alone_as_beside_ones_that_blow_up) {
    const gs_device cpu = device_named("cpu", NULL, 2),
                    reference = device_named("reference", NULL, 2);
    const gs_plan *grid =
        plan_of(NULL, QUANTIZER "realizations=3 alpha.scale={from=0.3,to=60,count=41}");
    const gs_plan *alone = plan_of(NULL, QUANTIZER "realizations=3");
    const gs_sums *among = simulate(grid, &cpu);
    CU_ASSERT(same_sums(among, simulate(alone, &cpu), total_count(alone)));
    CU_ASSERT_EQUAL(among[total_count(alone) - 1].diverged, 0);
    CU_ASSERT_EQUAL(among[total_count(grid) - 1].diverged, 3);
    CU_ASSERT_EQUAL(simulate(grid, &reference)[total_count(grid) - 1].diverged, 3);
}

TEST(backends, realizations_and_instances_differ) {
    const gs_device cpu = device_named("cpu", NULL, 1);
    const gs_plan *plan =
        plan_of(NULL, QUANTIZER
                "graph.kind=complete graph.agents=3 initial.values=[1,20,50] graph.instances=2");
    const gs_sums *last = final_sums(plan, &cpu);
    CU_ASSERT(last->ace_spread > 0 && last->ace_max > last->ace);
    CU_ASSERT(last->ace != last[plan->families->records].ace);
}

/* Siblings share the quantizer's words. If that tied them together, the means of their blocks
 * would scatter more than the standard errors say. */
TEST(backends, standard_errors_are_those_of_independent_realizations) {
    const gs_device cpu = device_named("cpu", NULL, 2);
    static const char *const lengths[] = {"iterations=1", "iterations=30"};
    for (size_t k = 0; k < GS_COUNT(lengths); k++) {
        const gs_plan *plan =
            plan_of(NULL, gs_format(test_arena(),
                                    QUANTIZER "graph.kind=path graph.agents=3 "
                                              "output.points_per_decade=1 realizations=256000 %s",
                                    lengths[k]));
        gs_batch batch = batch_of(plan);
        gs_context context = {0};
        batch.sums = gs_new(test_arena(), gs_sums, gs_batch_sums(&batch));
        CU_ASSERT_FATAL(gs_run_batch(&cpu, &batch, plan->families->times, NULL, &context));
        const int blocks = gs_blocks(0, batch.realizations);
        gs_sums all = {0};
        double within = 0;
        for (int block = 1; block <= blocks; block++) {
            gs_sums_merge(&all, &batch.sums[block * batch.records - 1]);
            within += batch.sums[block * batch.records - 1].ace_spread;
        }
        const double ratio =
            (all.ace_spread - within) / (blocks - 1) / (within / (batch.realizations - blocks));
        CHECK(fabs(ratio - 1) < 4 * sqrt(2.0 / blocks), "%s: %g", lengths[k], ratio);
    }
}

static int64_t tiny_capacity(const gs_device *device, const gs_batch *batch) {
    (void)batch;
    return device->route; /* borrowed to carry the number */
}

typedef struct {
    void *checkpoint;
    size_t size;
    int calls_left;
} interrupter;

static bool count_down(void *user, double updates) {
    return updates <= 0 || --((interrupter *)user)->calls_left > 0;
}

static bool keep_checkpoint(void *user, const void *bytes, size_t size, gs_context *context) {
    (void)context;
    interrupter *it = user;
    it->checkpoint = memcpy(gs_allocate(test_arena(), size, 1), bytes, size);
    it->size = size;
    return true;
}

TEST(backends, pieces_and_checkpoints_change_no_bit) {
    const gs_plan *plan =
        plan_of(NULL, QUANTIZER "method=monte_carlo monte_carlo.period=7 graph.instances=3 "
                                "links.failure=0.3 links.burst=4 links.on_loss=hold links.delay=3 "
                                "alpha.scale=[0.2,0.5,0.9] realizations=70");
    const gs_device cpu = device_named("cpu", NULL, 1);
    gs_batch whole = batch_of(plan), cut = whole;
    gs_context context = {0};
    whole.first = cut.first = 50;
    whole.sums = gs_new(test_arena(), gs_sums, gs_batch_sums(&whole));
    whole.samples = gs_new(test_arena(), gs_sample, (size_t)gs_batch_lanes(&whole));
    const size_t extra_bytes = gs_extra_bytes(&whole, GS_BLOCK_ERRORS);
    whole.extras[GS_BLOCK_ERRORS] = gs_allocate(test_arena(), extra_bytes, 1);
    CU_ASSERT(gs_run_batch(&cpu, &whole, plan->families->times, NULL, &context));
    gs_backend small = gs_cpu_backend;
    small.capacity = tiny_capacity;
    static const int capacities[] = {9, 40, 150, 450};
    for (size_t k = 0; k < GS_COUNT(capacities); k++) {
        const gs_device device = {&small, 1, cpu.variant, (gs_route)capacities[k], GS_NEVER};
        interrupter it = {0};
        int runs = 0;
        for (bool done = false; !done && runs < 1000; runs++) {
            const gs_watch watch = {count_down, keep_checkpoint, &it, 1e9, it.checkpoint, it.size};
            it.calls_left = 11;
            cut.sums = gs_new(test_arena(), gs_sums, gs_batch_sums(&cut));
            cut.samples = gs_new(test_arena(), gs_sample, (size_t)gs_batch_lanes(&cut));
            cut.extras[GS_BLOCK_ERRORS] = gs_allocate(test_arena(), extra_bytes, 1);
            done = gs_run_batch(&device, &cut, plan->families->times, &watch, &context);
        }
        CHECK(runs > 1 && same_sums(whole.sums, cut.sums, gs_batch_sums(&whole)), "capacity %d",
              capacities[k]);
        CU_ASSERT(!memcmp((const void *)whole.extras[GS_BLOCK_ERRORS],
                          (const void *)cut.extras[GS_BLOCK_ERRORS], extra_bytes));
        for (int64_t lane = 0; lane < gs_batch_lanes(&whole); lane++)
            CU_ASSERT(whole.samples[lane].bias == cut.samples[lane].bias &&
                      cut.samples[lane].disagreement > 0);
    }
}

TEST(backends, the_last_agent_of_the_largest_graph_has_its_own_offset) {
    enum { AGENT_BYTES = GS_MAX_MESSAGES * GS_MAX_LANES };
    gs_arena arena = {0};
    int32_t *first_quad = gs_new(&arena, int32_t, GS_MAX_AGENTS + 1);
    first_quad[GS_MAX_AGENTS] = 1;
    const gs_model model = {
        .agents = GS_MAX_AGENTS, .first_quad = first_quad, .quads = &(gs_quad){{GS_MAX_AGENTS}}};
    const gs_adder adder = gs_adder_for(&(gs_problem){0}, &model, AGENT_BYTES, false, &arena);
    CU_ASSERT((uint64_t)adder.quads->sender[0] * GS_QUAD_STEP ==
              (uint64_t)GS_MAX_AGENTS * AGENT_BYTES);
    gs_arena_free(&arena);
}

static void check_specialised(const gs_plan *plan, const char *settings) {
    const gs_device general = device_named("cpu", NULL, 2);
    gs_device specialised = general;
    specialised.specialise = GS_ALWAYS;
    char name[GS_NAME_BYTES] = "";
    gs_batch batch = batch_of(plan);
    gs_context context = {0};
    gs_sums *totals = gs_new(test_arena(), gs_sums, total_count(plan));
    batch.kernel_name = name;
    CHECK(gs_run_totals(&specialised, batch, plan->families->times, totals, NULL, &context) &&
              strstr(name, "compiled") &&
              same_sums(simulate(plan, &general), totals, total_count(plan)),
          "%s: %s", settings, name);
}

/* Each takes a compile, so these are just the ways in which compile/graph.c prints a sum. */
TEST(specialised, every_form_of_sum_gives_the_general_kernels_bits) {
    static const char *const forms[] = {
        REALIZATION_LANES QUANTIZER, CONFIG_LANES QUANTIZER "graph.weights=metropolis noise.std=5",
        REALIZATION_LANES QUANTIZER "quantizer.bits=12", CONFIG_LANES "noise.std=5",
        CONFIG_LANES QUANTIZER "links.failure=0.3 links.fading=0.2"};
    for (size_t k = 0; k < GS_COUNT(forms); k++)
        check_specialised(plan_of(NULL, forms[k]), forms[k]);
}

TEST(backends, rounded_weights_stay_symmetric_and_near_and_sum_exactly) {
    const gs_batch batch = batch_of(plan_of(NULL, QUANTIZER "graph.weights=metropolis"));
    const gs_problem *problem = batch.problems;
    const gs_model *model = gs_lower(&batch, test_arena());
    const float *gain = model->gain, *load = model->load;
    const double grid = gs_weight_grid(problem);
    CU_ASSERT_FATAL(grid == 0x1p-21);
    for (int32_t i = 0; i < model->agents; i++) {
        double sum = 0;
        for (int32_t arc = model->first[i]; arc < model->first[i + 1]; arc++) {
            const double rounded = gain[arc];
            sum += rounded;
            CU_ASSERT(fmod(rounded, grid) == 0 &&
                      fabs(rounded / problem->weights->of_arc[arc] - 1) <= 0x1p-16 &&
                      rounded == gain[gs_find_arc(problem->graph, model->sender[arc], i)]);
        }
        CU_ASSERT(sum == load[i] && 7 * sum / grid < 0x1p24);
    }
    static const char *const kept[] = {"quantizer.bits=8 graph.weights=metropolis",
                                       "graph.weights=column_stochastic"};
    for (size_t k = 0; k < GS_COUNT(kept); k++)
        CU_ASSERT(!gs_weight_grid(
            plan_of(NULL, gs_format(test_arena(), QUANTIZER "%s", kept[k]))->families->problems));
}

TEST(all_specialised, specialised_kernels_give_the_general_ones_bits) {
    for (size_t k = 2; k < 2 * VARIANT_COUNT; k += getenv("GPUSWEEP_TEST_FULL") ? 1 : 3)
        check_specialised(variant(k), VARIANTS[k / 2]);
}
