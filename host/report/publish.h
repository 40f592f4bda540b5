/* From the store, or from theory, to the files of a results folder. */
#ifndef GS_REPORT_PUBLISH_H
#define GS_REPORT_PUBLISH_H

#include "report/predictions.h"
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
    double asked_at;
} gs_output;

bool gs_publish(gs_output *output, gs_context *context);
/* The tables of what is finished so far. They are brief if whole curves might outlast `seconds`. */
bool gs_publish_interim(gs_output *output, double seconds, gs_context *context);
/* Draws figures/ and report.html again. `settings` are assignments to [figures]. */
bool gs_draw_again(const char *folder, const char *const *settings, int count, gs_context *context);

#endif
