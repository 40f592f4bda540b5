/* Works through a queue on threads of its own, while the caller's thread reports the progress. */
#ifndef GS_ENGINE_WORKERS_H
#define GS_ENGINE_WORKERS_H

#include "engine/publish.h"
#include "engine/queue.h"

/* Workers in other processes. */
typedef struct {
    /* Serves what they have sent, without waiting. Returns whether any is still there.
     * A failure is left in the context. */
    bool (*serve)(void *self, gs_job_queue *queue, gs_context *context);
    void *self;
    int ranks;
} gs_remote;

/* Runs every round. `remote` may be NULL. */
bool gs_simulate(gs_job_queue *queue, const gs_remote *remote, gs_output *output,
                 gs_context *context);

#endif
