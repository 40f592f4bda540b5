#include "rule/meaning.h"

#include <string.h>

const char *const gs_operation_names[GS_OPERATIONS] = {
    [GS_NUMBER] = "number",
    [GS_T] = "t",
    [GS_ITERATIONS] = "iterations",
    [GS_AGENTS] = "agents",
    [GS_RHO] = "rho",
    [GS_MU_2] = "mu_2",
    [GS_MU_N] = "mu_n",
    [GS_AIR_LIMIT] = "air_limit",
    [GS_DIMENSION] = "dimension",
    [GS_SMOOTHNESS] = "smoothness",
    [GS_CONVEXITY] = "convexity",
    [GS_PARAMETER] = "parameter",
    [GS_SWEEP_KEY] = "sweep_key",
    [GS_ALPHA] = "alpha",
    [GS_ETA] = "eta",
    [GS_X0] = "x0",
    [GS_R] = "r",
    [GS_R_NEXT] = "r_next",
    [GS_GIVEN] = "given",
    [GS_AGENT] = "agent",
    [GS_DEGREE] = "degree",
    [GS_COORDINATE] = "coordinate",
    [GS_CURVATURE] = "curvature",
    [GS_STATE] = "state",
    [GS_DATUM] = "datum",
    [GS_COIN] = "coin",
    [GS_SPOKE] = "spoke",
    [GS_PRIVATE_DRAW] = "private_draw",
    [GS_SENT] = "sent",
    [GS_HEARD] = "heard",
    [GS_LOAD] = "load",
    [GS_TOTALLED] = "totalled",
    [GS_COUNTED] = "counted",
    [GS_DELIVERED] = "delivered",
    [GS_SUM] = "sum",
    [GS_TOTAL] = "total",
    [GS_LARGEST] = "largest",
    [GS_MEAN] = "mean",
    [GS_HIGHEST] = "highest",
    [GS_ACROSS] = "across",
    [GS_GRADIENT] = "gradient",
    [GS_FULL_GRADIENT] = "full_gradient",
    [GS_NEGATE] = "negate",
    [GS_NOT] = "not",
    [GS_ABS] = "abs",
    [GS_SIGN] = "sign",
    [GS_FLOOR] = "floor",
    [GS_ROUND] = "round",
    [GS_SQRT] = "sqrt",
    [GS_EXP] = "exp",
    [GS_LOG] = "log",
    [GS_SIN] = "sin",
    [GS_COS] = "cos",
    [GS_TANH] = "tanh",
    [GS_ADD] = "add",
    [GS_SUBTRACT] = "subtract",
    [GS_MULTIPLY] = "multiply",
    [GS_DIVIDE] = "divide",
    [GS_MODULO] = "modulo",
    [GS_POWER] = "power",
    [GS_LESS] = "less",
    [GS_AT_MOST] = "at_most",
    [GS_SAME] = "same",
    [GS_DIFFERENT] = "different",
    [GS_AND] = "and",
    [GS_OR] = "or",
    [GS_LESSER] = "lesser",
    [GS_GREATER] = "greater",
    [GS_IF] = "if",
    [GS_SUM_OR_EMPTY] = "sum_or_empty",
};

static const char *const DISTRIBUTIONS[] = {
    [GS_GAUSSIAN] = "gaussian", [GS_UNIFORM] = "uniform", [GS_LAPLACE] = "laplace"};
static const char *const STAGES[GS_STAGES] = {
    [GS_START] = "start", [GS_SEND] = "send", [GS_STEP] = "step", [GS_ESTIMATE] = "estimate"};

/* A walk through one rule or formula, and the formulas that it leads to. A term that it meets again
 * goes into the digest as the number of its first visit. The digest thus follows the walk, and not
 * the terms' places in the tree, which depend on the order of the text. */
typedef struct {
    gs_digest *digest;
    const gs_config *config;
    int32_t visits;
    int32_t parameter_visit[GS_MAX_PARAMETERS]; /* 0 until it is visited */
} walk;

static void add_schedule(walk *in, const gs_schedule *schedule);

/* Notes a visit, and returns whether it is the first. */
static bool is_first_visit(walk *in, int32_t *visit) {
    const bool first = !*visit;
    if (first)
        *visit = ++in->visits;
    GS_DIGEST_REALS(in->digest, *visit);
    return first;
}

static void add_name(walk *in, const gs_node *name) {
    if (name->operation == GS_ALPHA) {
        add_schedule(in, &in->config->alpha);
    } else if (name->operation == GS_ETA) {
        add_schedule(in, &in->config->eta);
    } else if (name->operation != GS_PARAMETER) {
        GS_DIGEST_REALS(in->digest, name->index, name->number);
    } else if (is_first_visit(in, &in->parameter_visit[name->index])) {
        const gs_parameter *given = &in->config->parameters[name->index];
        add_schedule(in, &(gs_schedule){.scale = given->value, .formula = given->formula});
    }
}

/* `visit` is [term]. */
static void add_term(walk *in, const gs_tree *tree, gs_term term, int32_t *visit) {
    const gs_node *node = &tree->node[term];
    if (!is_first_visit(in, &visit[term]))
        return;
    gs_digest_text(in->digest, gs_operation_names[node->operation]);
    if (!gs_operand_count(node->operation))
        add_name(in, node);
    for (int k = 0; k < gs_operand_count(node->operation); k++)
        add_term(in, tree, node->operand[k], visit);
}

static void add_schedule(walk *in, const gs_schedule *schedule) {
    int32_t visit[GS_MAX_FORMULA_TERMS];
    const gs_formula *formula = schedule->formula;
    if (!formula) {
        GS_DIGEST_REALS(in->digest, schedule->scale, schedule->rate, schedule->exponent);
        return;
    }
    memset(visit, 0, (size_t)formula->tree.count * sizeof *visit);
    add_term(in, &formula->tree, formula->root, visit);
}

void gs_digest_schedule(gs_digest *digest, const gs_schedule *schedule, const gs_config *config) {
    add_schedule(&(walk){.digest = digest, .config = config}, schedule);
}

void gs_digest_rule(gs_digest *digest, const gs_rule *rule, const gs_config *config) {
    walk in = {.digest = digest, .config = config};
    int32_t visit[GS_MAX_TERMS];
    memset(visit, 0, (size_t)rule->tree.count * sizeof *visit);
    for (gs_stage stage = GS_START; stage < GS_STAGES; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++) {
            gs_digest_text(digest, STAGES[stage]);
            add_term(&in, &rule->tree, rule->result[stage][k], visit);
        }
    for (int k = 0; k < rule->draws; k++) {
        gs_digest_text(digest, DISTRIBUTIONS[rule->draw[k].distribution]);
        if (rule->draw[k].is_common)
            gs_digest_text(digest, "common");
    }
    if (rule->may_stay_silent) /* which tells its last result of `send` from a message */
        gs_digest_text(digest, "send_if");
}
