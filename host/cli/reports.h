/* What the JSON reports of `verify` and `bench` have in common. A GPU's owner can send one in, so
 * it describes the machine, and is printed after a failure too. */
#ifndef GS_CLI_REPORTS_H
#define GS_CLI_REPORTS_H

#include "engine/compare.h"
#include "view/json.h"

/* Starts a report with the version, the sweep's name and the machine. `absent` says why there is no
 * GPU, if there is none. */
json_t *gs_start_report(const gs_plan *plan, const gs_candidate *candidates, int count,
                        const gs_context *absent);
/* Adds the error unless `ok`, prints the report, and frees it. */
void gs_print_report(json_t *report, bool ok, const gs_context *context);

#endif
