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
    GS_MAX_INSTANCES = 100000,
    GS_MAX_REALIZATIONS = 1000000000,
    GS_MAX_STEPS = 2000000000,
    GS_MAX_REDRAWS = 200
};

#endif
