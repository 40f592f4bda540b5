/* Which theory applies to a problem, and how much of it is worth its time. docs/theory.md states
 * the limits. They look at one configuration only, so that a row is the same alone as in a grid. */
#ifndef GS_THEORY_SUBJECT_H
#define GS_THEORY_SUBJECT_H

#include "sweep/keys.h"
#include "theory/modes.h"

/* Of the mean square. */
typedef enum { GS_NO_THEORY, GS_APPROXIMATE_THEORY, GS_EXACT_THEORY } gs_theory;

/* Why no theory applies, or only the rate. */
typedef enum {
    GS_NO_BARRIER,
    GS_NONLINEAR_STEP,
    GS_NONLINEAR_ESTIMATE,
    GS_NONLINEAR_IN_LOAD,
    GS_OTHER_CHANNEL,
    GS_COORDINATE_WITH_COST
} gs_barrier;

typedef struct gs_subject {
    const gs_problem *problem;
    const gs_affine *affine;
    const gs_block_form *block; /* NULL unless the problem falls apart into modes */
    gs_barrier barrier;
    gs_theory theory;
    bool has_rate;  /* if its coefficients are constant */
    size_t numbers; /* that theory keeps, for all agents; with modes, for one coordinate */

    /* What is to be worked out. gs_open_subject leaves it to its caller to narrow this. */
    bool wants_moments, wants_asymptote;
    int most_restarts; /* of the eigenvalue solver */

    gs_modes modes; /* once it is prepared */
    /* Vectors that fall apart into modes are a scalar subject for each coordinate. This has those,
     * once it is prepared, and `modes` is the first one's. */
    struct gs_subject *coordinates;
} gs_subject;

/* The eigenvectors of a larger graph would take minutes, and so would a larger network's rate. */
enum { GS_MAX_THEORY_AGENTS = 5000, GS_MAX_THEORY_NUMBERS = 1000 };

/* It is quick. It wants all that applies within those limits. False if memory runs out. */
bool gs_open_subject(gs_subject *subject, const gs_problem *problem, gs_arena *arena);
/* Keeps only what a simulation with these settings is to have beside it. */
void gs_narrow_subject(gs_subject *subject, const gs_settings *settings);
/* Finds the modes, if they are wanted and not there yet. For `like`, see gs_decompose. False if
 * memory runs out. */
bool gs_prepare_subject(gs_subject *subject, const gs_modes *like, gs_arena *arena);
/* About the multiply-adds of one step of the moments. */
double gs_work_of_step(const gs_subject *subject);

/* The first model key that no theory covers; or NULL. */
const char *gs_uncovered_key(const gs_problem *problem);
/* The anchored step on fixed, symmetric links, within its quantizer's range and theory's size. Its
 * error is a sum of many small disturbances, so its tails are light, and its quantizer has a
 * theory. */
bool gs_is_plain_anchored(const gs_problem *problem);
/* Whether its realizations can differ. */
bool gs_has_chance(const gs_problem *problem);
/* A simulation's bias is a mean of norms, which theory knows only where nothing is random. */
float gs_bias_of_vectors(const gs_problem *problem, double bias_sq);
/* Whether some names change with t in a configuration. */
bool gs_changes_with_time(gs_named named, const gs_config *config);
/* Whether its noise, its reference or its target does. */
bool gs_input_changes(const gs_problem *problem);

static inline bool gs_has_constant_step(const gs_subject *subject, const gs_config *config) {
    return subject->has_rate && !gs_changes_with_time(subject->affine->in_matrix, config);
}

#endif
