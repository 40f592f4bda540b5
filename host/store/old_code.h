/* Release 0.2.0 keyed a rule's results by the C that it printed for the rule. This is that printer,
 * frozen, so that rule/printer.c is free to change. Its text is only hashed, and never compiled. */
#ifndef GS_STORE_OLD_CODE_H
#define GS_STORE_OLD_CODE_H

#include "rule/rule.h"

typedef struct {
    gs_digest digest; /* of the text */
    gs_coefficient coefficient[GS_MAX_COEFFICIENTS];
    int coefficients;
} gs_old_code;

/* Start from {0}. False for a rule that 0.2.0 could not express, or if memory runs out. */
bool gs_print_as_in_0_2(gs_old_code *code, const gs_rule *rule);

#endif
