/* Units in which a system's states are all of about one size.
 *
 * Under least squares, a state that holds a gradient is L times as large as one that holds a point,
 * and L depends on the units of the user's features. The margins for rounding in neutral.c and
 * asymptote.c would then mistake one kind of state for noise beside the other. Every unit is a
 * power of two, so changing to it rounds nothing. */
#ifndef GS_THEORY_UNITS_H
#define GS_THEORY_UNITS_H

#include "theory/system.h"

/* The states come in runs of `run` numbers, and the runs go round through `kinds` kinds. */
typedef struct {
    size_t run, kinds;
    const double *of; /* [kind]; NULL leaves the states as they are */
} gs_units;

/* From a system's step and errors, as they stand. */
gs_units gs_find_units(const gs_system *system, size_t run, size_t kinds);

/* Each changes what has just been filled in. The first comes before gs_finish_system. */
void gs_step_in_units(const gs_units *units, gs_system *system);
void gs_errors_in_units(const gs_units *units, gs_system *system);
void gs_spread_in_units(const gs_units *units, gs_spread *spread);

#endif
