#include "support.h"

#include "address.h"

#include <ftw.h>
#include <stdlib.h>
#include <string.h>

const char PLAIN_SWEEP[] = "iterations = 40\nrealizations = 5\n"
                           "[graph]\nkind = \"erdos_renyi\"\nagents = 36\nlink_probability = 0.5\n"
                           "[alpha]\nscale = 0.3\nrate = 0.05\nexponent = 0.7\n"
                           "[eta]\nscale = 0.3\nrate = 0.9\nexponent = 1\n";

static gs_arena arena;
static char folder[] = "/tmp/gpusweep-test-XXXXXX";
static bool has_folder;
static fixture fixtures[4];

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void clear(fixture *it) {
    gs_plan_free(&it->plan);
    gs_sweep_free(it->sweep);
    *it = (fixture){0};
}

__attribute__((destructor)) static void clean_up(void) {
    for (size_t k = 0; k < GS_COUNT(fixtures); k++)
        clear(&fixtures[k]);
    if (has_folder)
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    gs_arena_free(&arena);
}

gs_arena *test_arena(void) {
    return &arena;
}

static void require(bool ok, const char *what, const char *why) {
    if (!ok) {
        fprintf(stderr, "%s: %s\n", what, why);
        exit(1);
    }
}

const char *scratch_path(const char *name) {
    has_folder = has_folder || mkdtemp(folder);
    return gs_format(&arena, "%s/%s", folder, name);
}

const char *write_bytes(const char *name, const void *bytes, size_t size) {
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0, path,
            "cannot be written");
    return path;
}

const char *write_file(const char *name, const char *text) {
    return write_bytes(name, text, strlen(text));
}

fixture *try_plan(const char *text, const char *settings) {
    static size_t turn;
    fixture *it = &fixtures[turn++ % GS_COUNT(fixtures)];
    clear(it);
    it->sweep = gs_sweep_load(*text == '/' ? text : write_file("sweep.toml", text), &it->context);
    it->ok = it->sweep != NULL;
    for (char *rest = (char *)gs_format(&arena, "%s", settings), *word = NULL;
         it->ok && (word = strsep(&rest, " "));)
        it->ok = !*word || gs_sweep_assign(it->sweep, word, &it->context);
    it->ok = it->ok && gs_make_plan(&it->plan, it->sweep, &it->context);
    return it;
}

const gs_plan *plan_of(const char *text, const char *settings) {
    const fixture *it = try_plan(text ? text : PLAIN_SWEEP, settings);
    require(it->ok, settings, it->context.error);
    return &it->plan;
}

gs_batch batch_of(const gs_plan *plan) {
    const gs_family *family = plan->families;
    gs_config *configs = gs_new(&arena, gs_config, (size_t)family->point_count);
    for (int32_t k = 0; k < family->point_count; k++)
        configs[k] = plan->points[family->points[k]].config;
    return (gs_batch){family->problems,
                      plan->instances,
                      configs,
                      family->point_count,
                      0,
                      (int)family->settings.realizations,
                      family->records,
                      NULL,
                      gs_first_precision(family)};
}

size_t total_count(const gs_plan *plan) {
    return (size_t)plan->instances * (size_t)plan->families->point_count *
           (size_t)plan->families->records;
}

gs_sums *simulate(const gs_plan *plan, const gs_device *device) {
    gs_context context = {0};
    gs_sums *totals = gs_new(&arena, gs_sums, total_count(plan));
    require(gs_run_totals(device, batch_of(plan), plan->families->times, totals, NULL, &context),
            device->backend->name, context.error);
    return totals;
}

const gs_sums *final_sums(const gs_plan *plan, const gs_device *device) {
    return simulate(plan, device) + plan->families->records - 1;
}

gs_device device_named(const char *backend, const char *isa, int threads) {
    const gs_options options = {
        .backend = backend, .isa = isa, .threads = threads, .specialise = "never"};
    gs_context context = {0};
    gs_devices chosen;
    require(gs_choose_devices(&chosen, &options, &context), backend, context.error);
    return chosen.device[0];
}

gs_kernel_choice kernels_for(const gs_device *device, gs_batch batch) {
    gs_context context = {0};
    gs_kernel_choice choice = {0};
    gs_dump dump;
    batch.sums = gs_new(&arena, gs_sums, gs_batch_sums(&batch));
    void *work = device->backend->begin(device, &batch, &dump, &context);
    require(work || context.status == GS_BAD_INPUT, device->backend->name, context.error);
    if (work) {
        device->backend->read_choice(work, &choice);
        device->backend->end(work);
    }
    return choice;
}

bool same_sums(const gs_sums *a, const gs_sums *b, size_t count) {
    return !memcmp((const void *)a, (const void *)b, count * sizeof *a);
}

double largest_gap(const gs_sums *a, const gs_sums *b, size_t count, const gs_problem *problem) {
    double largest = 0;
    for (size_t k = 0; k < count; k++) {
        if (a[k].count != b[k].count || a[k].diverged != b[k].diverged)
            return INFINITY;
        largest = fmax(largest, fabs(a[k].ace - b[k].ace) / fmax(a[k].ace, 2e-6 * problem->scale));
    }
    return largest;
}

gs_agreement against_reference(const gs_plan *plan, const gs_device *device) {
    gs_context context = {0};
    gs_agreement agreement = {0};
    require(
        gs_measure_device(device, batch_of(plan), plan->families->times, 2, &agreement, &context),
        device->backend->name, context.error);
    return agreement;
}

const gs_case *cases_of(const gs_batch *batch, int part, const int64_t *times, int records,
                        gs_arena *memory) {
    gs_context context = {0};
    gs_pace pace = gs_new_pace(NULL, NULL);
    gs_subject *subject = gs_new(memory, gs_subject, 1);
    gs_case *cases = gs_new(memory, gs_case, (size_t)batch->configs);
    gs_moments *moments = gs_new(memory, gs_moments, (size_t)batch->configs * (size_t)records);
    require(gs_open_subject(subject, &batch->problems[part], memory), "theory", "no memory");
    subject->wants_moments &= records > 0;
    subject->wants_asymptote &= records == 0;
    for (int k = 0; k < batch->configs; k++)
        cases[k] = (gs_case){subject, &batch->config[k], times, records,
                             subject->wants_moments ? moments + (size_t)k * records : NULL};
    require(gs_prepare_subject(subject, NULL, memory) &&
                gs_predict(cases, (size_t)batch->configs, 2, &pace, &context),
            "theory", context.error);
    return cases;
}

const gs_moments *predict(const gs_plan *plan, const int64_t *times, int records) {
    const gs_batch batch = batch_of(plan);
    return cases_of(&batch, 0, times, records, &arena)->moments;
}

gs_subject subject_of(const gs_plan *plan) {
    gs_subject subject;
    require(gs_open_subject(&subject, plan->families->problems, &arena), "theory", "no memory");
    return subject;
}

static uint64_t seed_of_picks = 7, picks_made;

void seed_picks(int seed) {
    seed_of_picks = (uint64_t)seed;
    picks_made = 0;
}

int pick(int choices) {
    return (int)(choices * gs_random_real(seed_of_picks, 0, GS_DRAW_SEARCH, picks_made++));
}
