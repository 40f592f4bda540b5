/* From the store, or from theory, to the files of a results folder. */
#ifndef GS_PUBLISH_H
#define GS_PUBLISH_H

#include "store/folder.h"
#include "store/store.h"
#include "sweep/plan.h"
#include "theory/moments.h"

typedef struct {
    const gs_plan *plan;
    const gs_options *options;
    gs_folder *folder;
    gs_store *store; /* NULL: theory alone */
    int precision, ranks;
    const char *backend, *hardware;
    double seconds, updates;
    bool interim;             /* only some configurations are finished, and theory is left out */
    bool brief;               /* curves hold only their last point */
    int32_t best[GS_METHODS]; /* from the tables: each method's best configuration, plus one */
} gs_edition;

bool gs_publish(gs_edition *edition, gs_context *context);
/* The tables of what is finished so far. They are brief if whole curves might outlast `seconds`. */
bool gs_publish_interim(gs_edition *edition, double seconds, gs_context *context);
/* Draws figures/ and report.html from the folder's tables. */
bool gs_draw(gs_folder *folder, gs_context *context);

bool gs_write_tables(gs_edition *edition, gs_context *context);
bool gs_write_inputs(const gs_edition *edition, gs_context *context);
bool gs_write_states(const gs_edition *edition, gs_context *context);
bool gs_write_record(const gs_edition *edition, gs_context *context);

/* Writes a user's text as one CSV cell that no spreadsheet takes for a formula. */
void gs_write_cell(FILE *file, const char *text);

#endif
