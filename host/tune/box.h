/* What `tune` may change, and how far, mapped onto a unit cube. docs/tuning.md has the bounds. */
#ifndef GS_TUNE_BOX_H
#define GS_TUNE_BOX_H

#include "sweep/plan.h"

enum { GS_MAX_DIMENSIONS = 12 };

typedef struct {
    const gs_key *key;
    double low, high;
    bool geometric;
} gs_side;

typedef struct {
    gs_side side[GS_MAX_DIMENSIONS];
    int dimensions;
    bool of_schedules;   /* the power laws' own box, and not one that axes span */
    bool within_theorem; /* so that eta's exponent has a lower bound that moves with alpha's */
} gs_box;

/* The box that a variant's numeric axes of stepsizes and parameters span. */
gs_box gs_box_of_axes(const gs_plan *plan, const gs_variant *variant);
/* The box of alpha's three keys and, if `anchored`, eta's; or only of their scales, for leakage. */
gs_box gs_box_of_schedules(const gs_plan *plan, const gs_settings *settings, bool anchored,
                           bool unconstrained);

/* A side's number in some settings. */
double *gs_number_in(gs_settings *settings, const gs_side *side);
/* Sets the box's keys to point `u` of the cube. */
void gs_move_to(const gs_box *box, const double *u, gs_settings *settings);
/* The nearest point of the cube. */
void gs_locate_in(const gs_box *box, const gs_settings *settings, double *u);

#endif
