/* Expressions, as a tree whose equal branches are stored once.
 *
 * A term is the index of a node, and operands always come before what uses them. Rules, formulas
 * and conditions are all such trees; nothing of the user's text is left in one. */
#ifndef GS_RULE_TREE_H
#define GS_RULE_TREE_H

#include "base/base.h"
#include "base/digest.h"

typedef int32_t gs_term;

/* A new operation needs a name in rule/meaning.c. Add it at the end of its group, since some code
 * takes the comparisons as a range. No stored key depends on these numbers. */
typedef enum {
    GS_NUMBER,
    /* Names that are the same for every agent, which the host evaluates. */
    GS_T,
    GS_ITERATIONS,
    GS_AGENTS,
    GS_RHO,
    GS_MU_2,
    GS_MU_N,
    GS_AIR_LIMIT,
    GS_DIMENSION,
    GS_SMOOTHNESS,
    GS_CONVEXITY,
    GS_PARAMETER,
    GS_SWEEP_KEY,
    GS_ALPHA,
    GS_ETA,
    /* An agent's names. */
    GS_X0,
    GS_R,
    GS_R_NEXT,
    GS_GIVEN,
    GS_AGENT,
    GS_DEGREE,
    GS_COORDINATE,
    GS_CURVATURE, /* only theory has this name; see theory/affine.h */
    GS_DATUM,
    GS_STATE,
    GS_PRIVATE_DRAW,
    GS_COIN,  /* a uniform draw that all coordinates share, for chance() and common_chance() */
    GS_SPOKE, /* what `send_if` gave at this step */
    GS_SENT,
    GS_HEARD,
    GS_LOAD,
    GS_TOTALLED, /* these two are `heard` and `load` without the weights */
    GS_COUNTED,
    GS_DELIVERED, /* y */
    /* These look beyond one number: at all links, all agents or all coordinates. They have one
     * operand, but for GS_LARGEST, whose second is the rank. */
    GS_SUM,
    GS_TOTAL,
    GS_LARGEST,
    GS_MEAN, /* only a target has these two */
    GS_HIGHEST,
    GS_ACROSS, /* the sum of a vector's coordinates */
    GS_GRADIENT,
    GS_FULL_GRADIENT,
    /* One operand, coordinate by coordinate like all the rest. */
    GS_NEGATE,
    GS_NOT,
    GS_ABS,
    GS_SIGN,
    GS_FLOOR,
    GS_ROUND,
    GS_SQRT,
    GS_EXP,
    GS_LOG,
    GS_SIN,
    GS_COS,
    GS_TANH,
    /* Two. */
    GS_ADD,
    GS_SUBTRACT,
    GS_MULTIPLY,
    GS_DIVIDE,
    GS_MODULO,
    GS_POWER,
    GS_LESS,
    GS_AT_MOST,
    GS_SAME,
    GS_DIFFERENT,
    GS_AND,
    GS_OR,
    GS_LESSER,
    GS_GREATER,
    /* Three. */
    GS_IF,
    /* Its operands are (load, sum, 0), and rule/sums.c makes it. It gives the third where the load
     * is 0 and the sum is not finite, and else the sum. So sum(y / load) over no links is 0. */
    GS_SUM_OR_EMPTY,
    GS_OPERATIONS
} gs_operation;

#define GS_BIT(index) (1ULL << (index))
/* A GS_BIT for each of some names. The operations that look beyond count as names here. */
typedef uint64_t gs_name_set;
#define GS_SHARED_NAMES (GS_BIT(GS_X0) - 1)
/* The shared names that may differ from one instance to the next. */
#define GS_INSTANCE_NAMES                                                                          \
    (GS_BIT(GS_RHO) | GS_BIT(GS_MU_2) | GS_BIT(GS_MU_N) | GS_BIT(GS_SMOOTHNESS) |                  \
     GS_BIT(GS_CONVEXITY))
#define GS_VECTOR_NAMES                                                                            \
    (GS_BIT(GS_X0) | GS_BIT(GS_R) | GS_BIT(GS_R_NEXT) | GS_BIT(GS_COORDINATE) | GS_BIT(GS_STATE) | \
     GS_BIT(GS_PRIVATE_DRAW) | GS_BIT(GS_SENT) | GS_BIT(GS_HEARD) | GS_BIT(GS_TOTALLED) |          \
     GS_BIT(GS_DELIVERED))
/* What no weighted sum of the messages can give, so that the step must visit each link. */
#define GS_NAMES_BY_LINK                                                                           \
    (GS_BIT(GS_TOTALLED) | GS_BIT(GS_COUNTED) | GS_BIT(GS_SUM) | GS_BIT(GS_TOTAL) |                \
     GS_BIT(GS_LARGEST))

typedef struct {
    double number;
    gs_operation operation;
    int32_t index; /* which parameter, key, datum, state, draw or message */
    gs_term operand[3];
    bool is_vector;
    gs_name_set uses;    /* in its branch; outside a sum, its y no longer counts */
    uint64_t parameters; /* a bit for each parameter below it */
} gs_node;

/* Start from {arena}. When memory runs out the arena says so, and every term is 0. */
typedef struct {
    gs_arena *arena;
    gs_node *node;
    int32_t count, capacity;
    int32_t *bucket;
} gs_tree;

gs_term gs_number_term(gs_tree *tree, double number);
gs_term gs_name_term(gs_tree *tree, gs_operation name, int32_t index);
/* Operations on numbers are carried out at once. */
gs_term gs_apply_all(gs_tree *tree, gs_operation operation, const gs_term operand[3]);
#define gs_operate(tree, operation, ...)                                                           \
    gs_apply_all(tree, operation, (const gs_term[3]){__VA_ARGS__})

/* Marks in `needed`, [term], all that the terms marked so far are made of. None lies beyond `last`.
 */
void gs_mark_operands(const gs_tree *tree, gs_term last, bool *needed);

/* The value of an operation from GS_NEGATE on. A NaN passes through all of them, except from the
 * branch that `if` does not take. */
double gs_compute(gs_operation operation, double a, double b, double c);

static inline int gs_operand_count(gs_operation operation) {
    return (operation >= GS_SUM) + (operation >= GS_ADD || operation == GS_LARGEST) +
           (operation >= GS_IF);
}

/* Whether its value needs its operand on all links, for all agents or at all coordinates. */
static inline bool gs_looks_beyond(gs_operation operation) {
    return operation >= GS_SUM && operation < GS_NEGATE;
}

static inline bool gs_walks_links(gs_operation operation) {
    return operation >= GS_SUM && operation <= GS_LARGEST;
}

static inline bool gs_takes_gradient(gs_operation operation) {
    return operation == GS_GRADIENT || operation == GS_FULL_GRADIENT;
}

static inline bool gs_has_y(const gs_node *node) {
    return node->uses & GS_BIT(GS_DELIVERED);
}

/* Whether it gives 0 or 1. */
static inline bool gs_compares(gs_operation operation) {
    return operation == GS_NOT || (operation >= GS_LESS && operation <= GS_OR);
}

/* Whether it is one of those whose operands are conditions themselves. */
static inline bool gs_is_logical(gs_operation operation) {
    return operation == GS_NOT || operation == GS_AND || operation == GS_OR;
}

static inline bool gs_is_shared(const gs_node *node) {
    return !(node->uses & ~GS_SHARED_NAMES);
}

#endif
