/* CUnit, with tests that register themselves and helpers that make plans and run them. */
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include "engine/compare.h"
#include "engine/runner.h"
#include "engine/yardstick.h"
#include "theory/predict.h"

#include <CUnit/CUnit.h>

void register_test(const char *suite, const char *name, void (*run)(void));

#define TEST(suite, name)                                                                          \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void) {                               \
        register_test(#suite, #name, name);                                                        \
    }                                                                                              \
    static void name(void)

/* An assertion that says which case failed. */
bool check_that(bool holds, const char *file, int line, const char *format, ...) GS_PRINTF(4);
#define CHECK(holds, ...) check_that(holds, __FILE__, __LINE__, __VA_ARGS__)
/* Ends the suite, and has CTest report it as skipped. */
_Noreturn void skip_suite(const char *reason);

/* Memory that lasts until the program ends. */
gs_arena *test_arena(void);
/* The path of a name in a scratch folder, which sweeps are relative to. */
const char *scratch_path(const char *name);
/* Writes a file there, and returns its path. */
const char *write_bytes(const char *name, const void *bytes, size_t size);
const char *write_file(const char *name, const char *text);

typedef struct {
    gs_sweep *sweep;
    gs_plan plan;
    gs_context context;
    bool ok;
} fixture;

/* The paper's setting without its quantizer: 36 agents, 40 steps, 5 realizations. */
extern const char PLAIN_SWEEP[];
#define QUANTIZER " quantizer.bits=3 quantizer.range=[-100,100] "

#define EVERY_LINK " method=" TEST_DATA "/every_link.toml "
#define EVERY_FUNCTION " method=" TEST_DATA "/every_function.toml "

/* `settings` are KEY=VALUE, separated by spaces. The fixture lasts until the next but three. */
fixture *try_plan(const char *text, const char *settings);
/* The same, but a failure ends the program. A NULL text is PLAIN_SWEEP. */
const gs_plan *plan_of(const char *text, const char *settings);

/* The whole first family as one batch. */
gs_batch batch_of(const gs_plan *plan);
size_t total_count(const gs_plan *plan);
/* [instance][point][record] */
gs_sums *simulate(const gs_plan *plan, const gs_device *device);
const gs_sums *final_sums(const gs_plan *plan, const gs_device *device);
/* It compiles only what it must. */
gs_device device_named(const char *backend, const char *isa, int threads);
/* The kernels that a GPU has for a batch; none if its route does not suit the batch. */
gs_kernel_choice kernels_for(const gs_device *device, gs_batch batch);
bool same_sums(const gs_sums *a, const gs_sums *b, size_t count);
/* The largest relative difference of a mean ACE; infinite if other realizations diverge. */
double largest_gap(const gs_sums *a, const gs_sums *b, size_t count, const gs_problem *problem);
/* Holds every realization of the first family against the reference. */
gs_agreement against_reference(const gs_plan *plan, const gs_device *device);

/* Theory for each configuration of one part: its moments or, without records, its asymptote. */
const gs_case *cases_of(const gs_batch *batch, int part, const int64_t *times, int records,
                        gs_arena *memory);
/* Of the first problem. */
gs_subject subject_of(const gs_plan *plan);
/* [point][record], of the first instance. */
const gs_moments *predict(const gs_plan *plan, const int64_t *times, int records);
/* A seeded choice from 0 to `choices` - 1. */
int pick(int choices);
void seed_picks(int seed);

/* Settings that between them reach every method, channel and path of the kernels. */
extern const char *const VARIANTS[];
extern const size_t VARIANT_COUNT;
/* Writes the files that they name. */
void write_variant_files(void);

#endif
