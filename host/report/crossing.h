/* Where a numeric axis crosses the border of a region, between two configurations that differ on
 * that axis alone. */
#ifndef GS_REPORT_CROSSING_H
#define GS_REPORT_CROSSING_H

#include "report/findings.h"
#include "view/borders.h"

typedef struct {
    gs_region region;
    int key;
    int32_t inside, neighbour; /* the configurations on either side */
    int32_t outside; /* the nearest known to lie outside: the neighbour, or one beyond it */
    gs_evidence by;
    double value;
    double low, high; /* between which it is known to lie */
} gs_crossing;

/* What one thread needs to search. Start from the first four fields, and free the arena. */
typedef struct {
    const gs_plan *plan;
    const gs_conclusion *conclusions;
    bool beside_simulation;
    gs_pace *pace;
    gs_arena arena;
    gs_modes modes; /* the last that were found */
    bool out_of_memory;
} gs_crossing_search;

/* A configuration's value on an axis. */
double gs_value_on_axis(const gs_plan *plan, int32_t config, int key);
/* Whether a key's values between those of an axis can be tried without building another problem. */
bool gs_can_search(const gs_key *key);
/* Narrows `low` and `high`, by trying values between them, and sets `value`. */
void gs_search_crossing(gs_crossing_search *search, gs_crossing *crossing);

#endif
