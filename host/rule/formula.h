/* Formulas: what is the same for all agents, and is evaluated on the host in double precision. */
#ifndef GS_RULE_FORMULA_H
#define GS_RULE_FORMULA_H

#include "base/limits.h"
#include "rule/scanner.h"
#include "rule/tree.h"

/* The agents' data that a tree names, by the index that a GS_DATUM node carries. */
typedef struct {
    int count;
    struct {
        const char *name;
        const gs_source *source; /* where it first stands */
        int at;
    } datum[GS_MAX_DATA];
} gs_data_names;

/* A target and a fault are kept as formulas too, although they name what each agent has. */
typedef struct {
    gs_tree tree;
    gs_term root;
    const char *text; /* for messages and tables */
    const gs_source *source;
    const gs_data_names *data; /* NULL unless it is one of those two */
    bool is_agreement;         /* the target of that name, which has no tree to speak of */
} gs_formula;

/* scale * (1 + rate * t)^(-exponent), unless there is a formula. */
typedef struct {
    double scale, rate, exponent;
    const gs_formula *formula;
} gs_schedule;

typedef struct {
    double value;
    const gs_formula *formula; /* or NULL */
} gs_parameter;

/* What may differ among the trajectories that advance together. */
typedef struct {
    gs_schedule alpha, eta;
    const gs_parameter *parameters; /* by the index that a GS_PARAMETER node carries */
} gs_config;

/* The names that a run fixes. */
typedef struct {
    double iterations, agents, rho, mu_2, mu_n, air_limit, dimension, smoothness, convexity;
} gs_constants;

/* What a formula's names stand for at one time. Start from the first three fields. `known` has a
 * bit for each parameter whose value has been worked out. */
typedef struct {
    const gs_constants *constants;
    const gs_config *config;
    double t;
    const double *keys; /* a condition's sweep keys; its comparisons then allow for rounding */
    uint64_t known;
    double parameter[GS_MAX_PARAMETERS];
} gs_scope;

double gs_shared_value(gs_scope *scope, const gs_node *name);
double gs_formula_value(gs_scope *scope, const gs_formula *formula);
double gs_schedule_value(gs_scope *scope, const gs_schedule *schedule);

/* Copies terms that all agents share into another tree, with each parameter and stepsize replaced
 * by its own number or formula. The only name left is t. Start from the first four fields. */
typedef struct {
    gs_tree *to;
    const gs_constants *constants; /* NULL leaves them as names */
    const gs_config *config;
    int ahead; /* t stands for so many steps later */
    /* Writes a power law as exp and log: schedules then share the logarithm, at a cost of a few
     * units in a double's last place. */
    bool by_logarithm;
    uint64_t known;
    gs_term parameter[GS_MAX_PARAMETERS];
} gs_expansion;

gs_term gs_expand(gs_expansion *expansion, const gs_tree *from, gs_term term);
gs_term gs_expand_schedule(gs_expansion *expansion, const gs_schedule *schedule);

static inline const gs_node *gs_root_of(const gs_formula *formula) {
    return &formula->tree.node[formula->root];
}

#endif
