/* Gives syntax its meaning: every name is resolved, or refused with the nearest one. */
#ifndef GS_RULE_CHECKER_H
#define GS_RULE_CHECKER_H

#include "base/names.h"
#include "rule/parser.h"
#include "rule/rule.h"

/* The names that come from outside the text. */
typedef struct {
    const gs_names *parameters; /* their indices are those of GS_PARAMETER nodes */
    uint64_t visible;           /* the parameters that may be named */
    const char *const *keys;    /* by index, a numeric sweep key or ""; NULL ends the list */
} gs_vocabulary;

/* Whether the language gives a name a meaning, so that no state or parameter may have it. */
bool gs_is_reserved(const char *name);
/* Whether a rule could spell the name. */
bool gs_is_plain_name(const char *name);

/* Only a condition may name sweep keys, and never t. The last two name what the agents have. */
typedef enum { GS_PLAIN_FORMULA, GS_CONDITION, GS_TARGET, GS_FAULT } gs_formula_kind;

/* The result is in the arena, or NULL. The source must last as long. */
const gs_formula *gs_check_formula(const gs_source *source, const gs_vocabulary *vocabulary,
                                   gs_formula_kind kind, gs_arena *arena, gs_context *context);

typedef struct {
    gs_source start, step, estimate;
    gs_source prepare, send_if; /* these may have no text */
    const gs_source *fault;     /* what faulty agents send, or NULL where there are none */
    gs_source send[GS_MAX_MESSAGES];
    const char *message_name[GS_MAX_MESSAGES]; /* NULL for the only one */
    int messages;
    uint64_t own_parameters; /* which no state may be named after */
} gs_rule_sources;

/* Fills in all but the printer's part. The sources must last as long as the rule. With `has_cost`,
 * grad() is that of the sweep's [cost]. */
bool gs_check_rule(gs_rule *rule, const gs_rule_sources *sources, const gs_vocabulary *vocabulary,
                   bool has_cost, gs_arena *arena, gs_context *context);

#endif
