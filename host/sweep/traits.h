/* What sets the built-in methods apart. Code asks for a trait, and never for a method's name. */
#ifndef GS_SWEEP_TRAITS_H
#define GS_SWEEP_TRAITS_H

#include "graph/recipe.h"
#include "rule/file.h"

/* What the paper's Theorem 1 can give, from the weakest to the strongest. */
typedef enum { GS_NO_GUARANTEE, GS_UNBIASED, GS_EXACT } gs_guarantee;

/* How a method takes one of its two stepsizes. */
typedef enum {
    GS_STEPSIZE_ZERO,
    GS_STEPSIZE_ONE,
    GS_STEPSIZE_CONSTANT, /* the sweep gives its scale, or a formula */
    GS_STEPSIZE_DECAYS    /* the sweep gives its rate and exponent too */
} gs_stepsize_use;

typedef struct {
    const char *name;
    const char *label; /* in figures, where it is not the name */
    /* A method that runs a rule has only those of the two that the rule names. */
    gs_stepsize_use alpha, eta;
    gs_guarantee guarantee; /* where the theorem's assumptions hold */
    bool own_rule;          /* it is not built in, and is compiled when it first runs */
    bool runs_rule;         /* from a file; the others share the hand-tuned anchored step */
    bool anchored_form;     /* its step is the anchored one of docs/methods.md, however it runs */
    bool tracks;            /* it follows [reference] */
    bool restarts;          /* from the initial values, after monte_carlo.period steps */
    /* Its estimate is a ratio of two sums. That takes column-stochastic weights, links that lose
     * nothing, and an eta with a finite sum. */
    bool takes_ratio;
} gs_traits;

typedef struct {
    const gs_traits *traits;
    const char *name;         /* as tables show it */
    const gs_rule_file *file; /* NULL for those that share the anchored step */
    gs_weight_rule weights;   /* the default of graph.weights */
} gs_method;

/* The built-in method of this name. Any other name, and NULL, gives the traits of a user's rule. */
const gs_traits *gs_traits_named(const char *name);
/* The method of a sweep that names none, which is the paper's anchored consensus; and the method
 * that it becomes when eta is 0. Neither has a rule, so they need no plan. */
extern const gs_method gs_default_method, gs_default_without_anchor;

/* Whether a method differs from the default one in nothing but its stepsizes. */
static inline bool gs_is_case_of_default(const gs_traits *traits) {
    return !traits->runs_rule && !traits->tracks;
}

#endif
