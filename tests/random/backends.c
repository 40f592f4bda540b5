#include "cpu/cpu.h"
#include "properties.h"

typedef struct {
    drawn_sweep *drawn;
    gs_yardstick yardstick;
} subject;

static bool run_on(subject *it, const gs_device *device, gs_batch batch, gs_detailed_run *run) {
    gs_context context = {0};
    const bool ran =
        gs_run_in_detail(run, device, batch, it->yardstick.times, &it->drawn->arena, &context);
    EXPECT(it->drawn, ran, "%s: %s", device->backend->name, context.error);
    return ran;
}

static void expect_near_reference(subject *it, const gs_detailed_run *run, const char *name) {
    gs_context context = {0};
    gs_agreement agreement = {0};
    const bool measured = gs_measure_run(&it->yardstick, run, NULL, &agreement, &context);
    EXPECT(it->drawn, measured && !agreement.wrong_rows,
           "seed %d, %s in %s: %lld rows stray from the reference, by up to %g %s", it->drawn->seed,
           name, gs_precision_names[GS_ONLY_SINGLE + run->batch.precision],
           (long long)agreement.wrong_rows, agreement.worst, context.error);
    counted.errors += agreement.compared;
    counted.too_sensitive += agreement.too_sensitive;
}

static void expect_same_bits(subject *it, const gs_device *device, const gs_detailed_run *expected,
                             const char *name) {
    const gs_batch *batch = &expected->batch;
    gs_detailed_run run;
    if (!run_on(it, device, *batch, &run))
        return;
    static const int measured[] = {GS_BLOCK_COST_GAPS, GS_BLOCK_BROADCASTS};
    bool same_extras = true;
    for (const int *extra = measured; extra < measured + GS_COUNT(measured); extra++) {
        const double *own = batch->extras[*extra];
        for (size_t k = 0; own && k < gs_batch_sums(batch) * GS_BLOCK; k++)
            same_extras &= own[k] == run.batch.extras[*extra][k] || isnan(own[k]);
    }
    if (gs_must_be_identical(device->route == GS_ROUTE_SPARSE, batch))
        EXPECT(it->drawn,
               same_extras && same_sums(expected->totals, run.totals,
                                        (size_t)batch->parts * batch->configs * batch->records),
               "seed %d, %s in %s: other bits", it->drawn->seed, name,
               gs_precision_names[GS_ONLY_SINGLE + batch->precision]);
    else
        expect_near_reference(it, &run, name);
}

/* The stand-in where the build has one, or a real GPU, with one of the kernels that it has for the
 * batch. Returns that kernel's name, or NULL. */
static const char *find_gpu(gs_device *device, const gs_batch *batch, gs_arena *arena) {
    gs_devices found;
    if (!gs_choose_devices(&found, &(gs_options){.backend = "cuda", .specialise = "never"},
                           &(gs_context){0}))
        return NULL;
    *device = found.device[0];
    device->route = pick(2) && gs_may_fuse(batch->problems) ? GS_ROUTE_FUSED : GS_ROUTE_SPARSE;
    const gs_kernel_choice choice = kernels_for(device, *batch);
    if (!choice.count)
        return NULL;
    const gs_timed_kernel *kernel = &choice.kernel[pick(choice.count)];
    device->only_kernel = kernel->number;
    device->backend->release(); /* the interpreter is strictest on fresh memory of the right size */
    return gs_format(arena, "cuda, %s", kernel->name);
}

/* Whatever takes a compile is tried on a share of the sweeps. */
static void try_other_kernels(subject *it, const gs_detailed_run *general, bool compiles) {
    gs_device device = {.backend = &gs_cpu_backend,
                        .threads = 2 + pick(2),
                        .variant = pick(GS_ISAS),
                        .specialise = GS_NEVER};
    if (gs_isa_available((gs_isa)device.variant) && (!compiles || chance(0.1)))
        expect_same_bits(it, &device, general, gs_isa_names[device.variant]);
    device = device_named("cpu", NULL, 1);
    device.specialise = GS_ALWAYS;
    if (chance(0.07)) {
        expect_same_bits(it, &device, general, "the specialised kernel");
        counted.specialised++;
    }
    const char *on_gpu = chance(compiles ? 0.06 : 0.25)
                             ? find_gpu(&device, &general->batch, &it->drawn->arena)
                             : NULL;
    if (on_gpu) {
        expect_same_bits(it, &device, general, on_gpu);
        counted.on_standin++;
    }
}

static double *moved(const double *values, int64_t count, double scale, double shift,
                     gs_arena *arena) {
    double *copy = gs_new(arena, double, (size_t)count);
    for (int64_t k = 0; k < count; k++)
        copy[k] = scale * values[k] + shift;
    return values ? copy : NULL;
}

static gs_problem moved_problem(gs_problem problem, double scale, double shift, gs_arena *arena) {
    gs_channel *c = &problem.channel;
    gs_signal *signal = &problem.signal;
    problem.initial =
        moved(problem.initial, (int64_t)gs_element_count(&problem), scale, shift, arena);
    signal->readings =
        moved(signal->readings, signal->rows * problem.graph->agents, scale, shift, arena);
    signal->slope *= scale;
    signal->amplitude *= scale;
    c->low = c->bits ? scale * c->low + shift : 0;
    c->high = c->bits ? scale * c->high + shift : 0;
    c->noise_std *= scale;
    c->noise_mean *= scale;
    c->air_amplitude *= scale;
    problem.constants.air_limit *= scale;
    problem.scale = gs_problem_scale(&problem);
    return problem;
}

/* The anchored step has no unit of its own. It has no origin either, unless a fade multiplies the
 * values, the air bounds them, or an agent sleeps through the end of a pass. */
static void try_moving_values(subject *it, gs_batch batch) {
    const gs_channel *c = &batch.problems->channel;
    const gs_device cpu = device_named("cpu", NULL, 1);
    if (!batch.problems->anchored_form || c->noise_formula || c->compressor.kind ||
        batch.problems->faulty || batch.problems->target.formula)
        return;
    const double scale = 0.003 * (1 + pick(3000));
    const bool has_origin =
        c->fading > 0 || c->air_amplitude > 0 || (batch.problems->restart_period && c->asleep > 0);
    const double shift = has_origin ? 0 : scale * batch.problems->scale * (pick(9) - 4.1) / 4;
    gs_problem *problems = gs_new(&it->drawn->arena, gs_problem, (size_t)batch.parts);
    for (int part = 0; part < batch.parts; part++)
        problems[part] = moved_problem(batch.problems[part], scale, shift, &it->drawn->arena);
    batch.problems = problems;
    gs_detailed_run run;
    if (!run_on(it, &cpu, batch, &run))
        return;
    gs_own_error *errors = (gs_own_error *)run.batch.extras[GS_BLOCK_ERRORS];
    for (size_t k = 0; k < gs_batch_sums(&batch) * GS_BLOCK; k++) {
        errors[k].ace /= scale;
        errors[k].bias /= scale;
    }
    run.batch.problems = it->yardstick.batch.problems;
    expect_near_reference(it, &run, "shifted and scaled");
}

/* Under random gains, runs that are too rare for a small sample can carry the mean square, so the
 * sample is only held below it. test_linear.c has samples that are large enough for both sides. */
static bool fits_theory(const gs_sums *found, const gs_moments *exact, const gs_problem *problem,
                        double shaken_by) {
    const bool random_gains = gs_has_random_links(&problem->channel);
    const double by_chance =
        gs_has_chance(problem) * 6 *
        fmax(sqrt(found->mse_spread) / found->count, exact->mse * sqrt(2.0 / found->count));
    const double room = by_chance + 1e-6 * exact->mse +
                        pow(1e-11 * problem->scale + 10 * exact->resolution, 2) +
                        20 * exact->resolution * sqrt(exact->mse) + shaken_by;
    return found->mse <= exact->mse + room && (random_gains || found->mse >= exact->mse - room);
}

/* Exact theory must give the mean square of the realizations, within their sampling error. */
static void try_theory(subject *it, const gs_detailed_run *run, int part) {
    enum { MOST_NUMBERS = 150 }; /* of a whole network, which takes its time */
    const gs_batch *batch = &run->batch;
    const gs_problem *problem = &batch->problems[part];
    const size_t count = (size_t)batch->configs * batch->records;
    gs_subject theory;
    bool ok = gs_open_subject(&theory, problem, &it->drawn->arena);
    if (theory.theory != GS_EXACT_THEORY || (!theory.block && theory.numbers > MOST_NUMBERS) ||
        (gs_has_chance(problem) && batch->realizations < 20))
        return;
    const gs_moments *moments =
        cases_of(batch, part, it->yardstick.times, batch->records, &it->drawn->arena)->moments;
    for (size_t k = 0; ok && k < count; k++) {
        const int row = part * batch->configs + (int)(k / batch->records),
                  record = (int)(k % batch->records);
        const gs_sums *found = &run->totals[(size_t)row * batch->records + record];
        const gs_sums *shaken = &it->yardstick.shaken[GS_DOUBLE]
                                     .totals[(size_t)row * batch->records + record],
                      *plain = &it->yardstick.plain.totals[(size_t)row * batch->records + record];
        ok = found->diverged || shaken->diverged ||
             fits_theory(found, &moments[k], problem, 100 * fabs(shaken->mse - plain->mse));
    }
    EXPECT(it->drawn, ok, "seed %d: theory departs", it->drawn->seed);
    counted.with_theory++;
}

static void check_batch(drawn_sweep *drawn, const gs_family *family, gs_batch batch,
                        const gs_sums **totals[2]) {
    const gs_device cpu = device_named("cpu", NULL, 1);
    const bool compiles = gs_needs_compiler(family);
    subject it = {drawn, {batch, family->times, 1, &drawn->arena}};
    gs_detailed_run run;
    for (batch.precision = GS_SINGLE; batch.precision <= GS_DOUBLE; batch.precision++) {
        if (!run_on(&it, &cpu, batch, &run))
            return;
        expect_near_reference(&it, &run, "cpu");
        try_other_kernels(&it, &run, compiles);
        for (int row = 0; row < batch.parts * batch.configs; row++) {
            const int32_t config = family->points[row % batch.configs] * drawn->plan.instances +
                                   (int32_t)batch.problems[row / batch.configs].instance;
            totals[batch.precision][config] = run.totals + (size_t)row * batch.records;
            counted.diverged += batch.precision == GS_DOUBLE &&
                                totals[GS_DOUBLE][config][batch.records - 1].diverged;
        }
    }
    try_theory(&it, &run, pick(batch.parts));
    try_moving_values(&it, run.batch);
}

void check_backends(drawn_sweep *drawn, const gs_sums **totals[2]) {
    const gs_plan *plan = &drawn->plan;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        gs_config *configs = gs_new(&drawn->arena, gs_config, (size_t)family->point_count);
        for (int32_t k = 0; k < family->point_count; k++)
            configs[k] = plan->points[family->points[k]].config;
        for (int32_t first = 0, end = 1; first < plan->instances; first = end++) {
            while (end < plan->instances &&
                   gs_can_share_batch(&family->problems[first], &family->problems[end]))
                end++;
            check_batch(drawn, family,
                        (gs_batch){.problems = family->problems + first,
                                   .parts = end - first,
                                   .config = configs,
                                   .configs = family->point_count,
                                   .realizations = (int)family->settings.realizations,
                                   .records = family->records},
                        totals);
        }
    }
}
