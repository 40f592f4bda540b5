/* The neighbours along each numeric axis that lie on either side of a region's border. */
#ifndef GS_REPORT_NEIGHBOURS_H
#define GS_REPORT_NEIGHBOURS_H

#include "report/crossing.h"

/* Start from the first two fields, and free `crossing` afterwards. */
typedef struct {
    const gs_plan *plan;
    const gs_conclusion *conclusions;
    gs_crossing *crossing;
    size_t count, capacity;
    bool out_of_memory;
} gs_crossing_list;

/* Lists them all. Their values are interpolated, and not yet searched for. */
void gs_list_crossings(gs_crossing_list *list);

#endif
