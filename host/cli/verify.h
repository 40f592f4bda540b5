/* What the two halves of `gpusweep verify` share. */
#ifndef GS_CLI_VERIFY_H
#define GS_CLI_VERIFY_H

#include "cli/reports.h"
#include "engine/yardstick.h"

typedef struct {
    const gs_plan *plan;
    const gs_options *options;
    gs_candidate candidates[GS_MAX_CANDIDATES];
    int count;
    gs_devices in_use;
    FILE *out;             /* for the family at hand */
    json_t *slices, *jobs; /* the report's lists, or NULL without --json */
    int mismatches, decided_by_rounding;
    bool ran_on_gpu;
    gs_context *context;
} gs_verifier;

/* verify_slices.c. Runs a slice of every instance on every instruction set and route, against the
 * reference. `updates` is about the most that the slices may have together. */
bool gs_verify_slices(gs_verifier *check, const gs_family *family, double updates);
/* verify_jobs.c. Runs the first steps of the very jobs that the sweep would hand out, on the device
 * that would run them and with every kernel that it might choose, against the CPU's general kernel
 * on one instance at a time. */
bool gs_verify_jobs(gs_verifier *check, const gs_family *family);

/* The name of a family's variant, or of its method. */
static inline const char *gs_family_name(const gs_family *family) {
    const char *variant = family->variant->layer.name;
    return variant ? variant : family->settings.method->name;
}

/* Adds a row to one of the report's lists, after the fields that say what it is about. */
static inline void gs_report_row(json_t *list, const gs_family *family, gs_precision precision,
                                 json_t *fields) {
    json_t *row = json_pack("{s:o, s:i, s:s}", "method", gs_json_text(gs_family_name(family)),
                            "agents", family->problems->graph->agents, "precision",
                            gs_precision_names[GS_ONLY_SINGLE + precision]);
    json_object_update(row, fields);
    json_decref(fields);
    json_array_append_new(list, row); /* which frees the row if the list is NULL */
}

static inline bool gs_may_run_in(const gs_family *family, gs_precision precision) {
    return family->settings.precision != (precision == GS_SINGLE ? GS_ONLY_DOUBLE : GS_ONLY_SINGLE);
}

#endif
