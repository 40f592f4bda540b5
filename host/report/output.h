/* What the writers of a results folder work from. */
#ifndef GS_REPORT_OUTPUT_H
#define GS_REPORT_OUTPUT_H

#include "report/findings.h"
#include "report/uses.h"
#include "store/folder.h"
#include "store/results.h"

enum { GS_MAX_TRACED = 16 };

typedef struct {
    const gs_plan *plan;
    const gs_options *options;
    gs_folder *folder;
    gs_results *results; /* NULL: theory alone */
    int ranks, threads;
    const char *backend, *hardware;
    double seconds, updates;
    gs_early_predictions *early; /* or NULL */
    const char *fingerprint;     /* once it is known */
    bool interim;                /* only some configurations are finished, and theory is left out */
    bool brief;                  /* curves hold only their last point */
    int32_t best[GS_MAX_TRACED]; /* from the tables: the best configuration of each method and
                                    variant */
    int best_count;
    gs_conclusion *conclusions; /* [configuration], from the tables; NULL unless they are whole */
    double asked_at;
    struct {
        double began, total;
        void *user;
    } theory;     /* for the progress callback */
    gs_uses uses; /* where anything ran, these replace `backend` and `hardware` */
} gs_output;

#endif
