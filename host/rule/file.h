/* A rule file. Reading takes two calls, since a sweep gathers the parameters of all its rules
 * before any text is checked. */
#ifndef GS_RULE_FILE_H
#define GS_RULE_FILE_H

#include "rule/checker.h"

typedef struct {
    const char *path, *text;
    const char *title;
    gs_source weights; /* its text is NULL unless the file gives them */
    uint64_t declared; /* its parameters */
    uint64_t visible;  /* those, and the sweep's */
    gs_parameter defaults[GS_MAX_PARAMETERS];
    const gs_formula *condition, *target; /* or NULL */
    gs_rule rule;
    gs_rule rule_with_cost; /* for a sweep with [cost]; only there if the rule says grad() */

    /* Between the two calls. */
    gs_rule_sources sources;
    gs_source condition_source, target_source, formula_source[GS_MAX_PARAMETERS];
} gs_rule_file;

/* Reads the keys of `text`, and adds its parameters to `parameters`. The texts must last. */
bool gs_open_rule_file(gs_rule_file *file, const char *path, const char *text, gs_names *parameters,
                       gs_arena *arena, gs_context *context);
/* Checks its statements and formulas, which may name its own parameters and the visible ones. */
bool gs_check_rule_file(gs_rule_file *file, gs_vocabulary vocabulary, gs_arena *arena,
                        gs_context *context);
/* The file's rule, where the agents whose datum `faulty` is not 0 send `fault`. */
bool gs_make_faulty_rule(gs_rule *rule, const gs_rule_file *file, const gs_source *fault,
                         bool has_cost, const gs_names *parameters, gs_arena *arena,
                         gs_context *context);
/* The index of a parameter, which is added if it is new; -1 after an error. */
int gs_declare_parameter(gs_names *parameters, const char *name, gs_context *context);

#endif
