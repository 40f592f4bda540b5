/* The ledger's desk across MPI. Rank 0 keeps the ledger and is the only writer. */
#ifndef GS_LINK_H
#define GS_LINK_H

#include "engine/run.h"

/* Rank 0's side. */
typedef struct {
    int working;           /* the other ranks that have not left */
    gs_digest fingerprint; /* of the plan: every rank must have made the same one */
} gs_server;

/* A gs_remote's `serve`. With a NULL ledger it tells every rank that there is no work. */
bool gs_serve_ranks(void *server, gs_ledger *ledger, gs_context *context);

/* Another rank's side. */
typedef struct {
    const gs_plan *plan;
    gs_digest fingerprint;
    double unreported, reported_at;
} gs_client;

gs_desk gs_client_desk(gs_client *client);
/* Tells rank 0 how this rank ended. */
void gs_client_leave(const gs_context *context);

#endif
