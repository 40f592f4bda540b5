/* A linear rule as sums of variables times coefficients, found from its tree.
 *
 * The variables are what differs among realizations or problems: states, messages, draws, x0 and r.
 * A coefficient is an expression in everything else, such as t, parameters, data, `degree` and
 * `load`.
 *
 * Under least squares, grad(v) is H v - pull for the agent's Hessian H. The pull is one more
 * variable, and H is the name GS_CURVATURE: a coefficient that holds it is a polynomial in H. */
#ifndef GS_THEORY_AFFINE_H
#define GS_THEORY_AFFINE_H

#include "target.h"

enum {
    GS_OF_ONE, /* the part without a variable */
    GS_OF_X0,
    GS_OF_R,
    GS_OF_R_NEXT,
    GS_OF_PULL,
    GS_OF_HEARD,                                     /* plus the message */
    GS_OF_TOTAL = GS_OF_HEARD + GS_MAX_MESSAGES,     /* likewise, for total(y) */
    GS_OF_DRAW = GS_OF_TOTAL + GS_MAX_MESSAGES,      /* plus the draw, at mean 0 and variance 1 */
    GS_OF_STATE = GS_OF_DRAW + GS_MAX_PRIVATE_DRAWS, /* plus the state */
    GS_VARIABLES = GS_OF_STATE + GS_MAX_STATES
};

static inline bool gs_is_heard(int variable) {
    return variable >= GS_OF_HEARD && variable < GS_OF_DRAW;
}

/* The number 0 is the first term of every tree of coefficients. */
enum { GS_ZERO_TERM = 0, GS_NO_TERM = -1 };

typedef struct {
    int variable;
    gs_term coefficient;
} gs_summand;

/* One result of a stage. It lists only the variables that occur. */
typedef struct {
    gs_summand *summand;
    int count;
} gs_form;

/* The kinds of names, and the parameters, that some coefficients hold. */
typedef struct {
    gs_name_set uses;
    uint64_t parameters;
} gs_named;

typedef struct {
    const gs_rule *rule;
    /* Terms of the rule's tree, or GS_NO_TERM: the first that is not linear in `start`, `send` or
     * `step`; the same in `estimate`; and the first that is not linear in `load` and `heard`
     * together, as `heard / load` is not. */
    gs_term nonlinear_step, nonlinear_estimate, nonlinear_in_load;

    /* The rest is there only if the steps are linear. */
    gs_tree tree; /* of the coefficients */
    gs_form form[GS_STAGES][GS_MAX_STATES];
    gs_named in_matrix; /* in the coefficients that carry states from step to step */
    gs_named in_all;    /* in all but those of `start` */
} gs_affine;

/* The problem's rule, or the anchored step as one. NULL if memory runs out. */
const gs_affine *gs_affine_of(const gs_problem *problem, gs_arena *arena);

/* The anchored step moves with its values, so it can measure them from their average. Its errors
 * then keep their digits however small they get. Any other rule's origin is 0. */
double gs_origin_of(const gs_problem *problem);

/* Whether chance multiplies the messages, and does not only add to them. */
static inline bool gs_has_random_links(const gs_channel *channel) {
    return gs_loses_links(channel) || channel->fading > 0;
}

static inline bool gs_reference_moves(const gs_problem *problem) {
    const gs_signal *signal = &problem->signal;
    return problem->tracks && (signal->readings || signal->slope != 0 || signal->amplitude != 0);
}

/* As gs_operate, in a tree of coefficients. It leaves out sums with 0, and products with 0 or 1. */
gs_term gs_simplified(gs_tree *tree, gs_operation operation, gs_term a, gs_term b, gs_term c);

/* Where an agent's numbers lie among the `width` that theory keeps for it. Its states come first.
 * Then come its messages that are under way, from the newest to the oldest. Last are this step's
 * fresh random numbers, which count as states so that several agents can hear the same one. */
typedef struct {
    size_t width;
    size_t newest, oldest, fresh; /* where those begin */
    size_t noise;                 /* of a sender or a receiver, for each message; or `width` */
    size_t
        draw[GS_MAX_PRIVATE_DRAWS]; /* one of `start` is not kept, and has `width` + its number */
} gs_layout;

gs_layout gs_layout_of(const gs_rule *rule, int32_t delay, bool with_noise);

#endif
