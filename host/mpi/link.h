/* The queue as a source of jobs across MPI. Rank 0 keeps the queue and is the only writer. */
#ifndef GS_LINK_H
#define GS_LINK_H

#include "engine/run.h"

/* Rank 0's side. */
typedef struct {
    int working;           /* the other ranks that have not left */
    gs_digest fingerprint; /* of the plan: every rank must have made the same one */
} gs_server;

/* A gs_remote's `serve`. With a NULL queue it tells every rank that there is no work. */
bool gs_serve_ranks(void *server, gs_job_queue *queue, gs_context *context);

/* Another rank's side. */
typedef struct {
    const gs_plan *plan;
    gs_digest fingerprint;
    gs_standby *standby; /* or NULL; its notes go to rank 0 */
    double unreported, reported_at;
} gs_client;

gs_job_source gs_client_source(gs_client *client);
/* Tells rank 0 how this rank ended. */
void gs_client_leave(const gs_context *context);

#endif
