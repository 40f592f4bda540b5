/* The stated limits. docs/sweep-file.md lists them for users. */
#ifndef GS_LIMITS_H
#define GS_LIMITS_H

enum {
    GS_MAX_SWEEP_BYTES = 4 << 20,
    GS_MAX_NESTING = 16,
    GS_MAX_DATA_BYTES = 2000000000,
    GS_MAX_AGENTS = 20000000,
    GS_MAX_LINKS = 250000000,
    GS_MAX_CONFIGS = 2000000,
    GS_MAX_AXIS_POINTS = 100000,
    GS_MAX_INSTANCES = 100000,
    GS_MAX_REALIZATIONS = 1000000000,
    GS_MAX_STEPS = 2000000000,
    GS_MAX_RECORDS = 1024, /* follows from the steps and output.points_per_decade */
    GS_MAX_REDRAWS = 200,
    GS_MAX_VARIANTS = 256,
    GS_MAX_DELAY = 1000000,
    GS_MAX_COORDINATES = 16384,
    GS_MAX_SAMPLES = 100000000,
    GS_MAX_BATCH = 1000000,
    GS_MAX_SNAPSHOTS = 1000000
};

/* Of rules and formulas; docs/rules.md lists these. */
enum {
    GS_MAX_RULE_BYTES = 64 << 10,
    GS_MAX_OPERATIONS = 1024,
    GS_MAX_FORMULA_OPERATIONS = 256,
    /* Room for them in a tree, with their names and numbers and what sum() and clamp() expand
     * to. */
    GS_MAX_TERMS = 8 * GS_MAX_OPERATIONS,
    GS_MAX_FORMULA_TERMS = 8 * GS_MAX_FORMULA_OPERATIONS,
    GS_MAX_RULE_NESTING = 64,
    GS_MAX_NAME_BYTES = 48,
    GS_MAX_STATES = 16,
    GS_MAX_MESSAGES = 8,
    GS_MAX_PRIVATE_DRAWS = 16,
    GS_MAX_PARAMETERS = 32,
    GS_MAX_DATA = 16,
    GS_MAX_RANK = 8, /* the k of largest(e, k) */
    GS_MAX_COEFFICIENTS = 64
};

#endif
