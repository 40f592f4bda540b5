/* Runs the suites that are named, or all. */
#include "support.h"

#include <CUnit/Basic.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TESTS = 256, SKIPPED = 77 };

static struct {
    const char *suite, *name;
    void (*run)(void);
} tests[MAX_TESTS];
static int test_count;

void register_test(const char *suite, const char *name, void (*run)(void)) {
    if (test_count == MAX_TESTS)
        abort();
    tests[test_count].suite = suite;
    tests[test_count].name = name;
    tests[test_count++].run = run;
}

bool check_that(bool holds, const char *file, int line, const char *format, ...) {
    char text[2048] = "";
    va_list arguments;
    va_start(arguments, format);
    if (!holds)
        vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    CU_assertImplementation(holds, (unsigned)line, text, file, "", CU_FALSE);
    return holds;
}

void skip_suite(const char *reason) {
    printf("skipped: %s\n", reason);
    exit(SKIPPED);
}

int main(int count, char **names) {
    if (CU_initialize_registry() != CUE_SUCCESS)
        return 1;
    for (int k = 0; k < test_count; k++) {
        bool wanted = count == 1;
        for (int name = 1; name < count; name++)
            wanted |= !strcmp(names[name], tests[k].suite) || !strcmp(names[name], tests[k].name);
        if (!wanted)
            continue;
        CU_pSuite suite = CU_get_suite(tests[k].suite);
        CU_add_test(suite ? suite : CU_add_suite(tests[k].suite, NULL, NULL), tests[k].name,
                    tests[k].run);
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    const bool passed = CU_get_number_of_asserts() > 0 && CU_get_number_of_failures() == 0;
    CU_cleanup_registry();
    return !passed;
}
