/* igraph comes in through here: it must neither print nor exit. */
#ifndef GS_IGRAPH_H
#define GS_IGRAPH_H

#include "graph/links.h"

#include <igraph/igraph.h>

typedef struct {
    igraph_error_handler_t *error;
    igraph_warning_handler_t *warning;
} gs_igraph_handlers;

/* Calls to igraph stand between these two. The second returns igraph's first complaint. */
gs_igraph_handlers gs_igraph_quieten(void);
const char *gs_igraph_restore(gs_igraph_handlers before);

#endif
