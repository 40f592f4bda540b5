/* Straight lines through the logarithm of a curve, and its last geometric stretch. */
#ifndef GS_REPORT_STRETCH_H
#define GS_REPORT_STRETCH_H

#include "base/base.h"

/* A mean square at the recorded times. */
typedef struct {
    const double *at;
    const int64_t *times;
    int last; /* record */
} gs_series;

/* Of the natural logarithm of a mean square, over some records. */
typedef struct {
    double change;  /* of the line, from the first to the last */
    double scatter; /* the standard deviation about it */
    double slope;   /* the change in a step, or for each unit of log t */
} gs_line;

typedef enum { GS_AGAINST_TIME, GS_AGAINST_LOG_TIME } gs_line_kind;

/* By least squares. It is NaN if a value is 0 or infinite. */
gs_line gs_fit_line(gs_series series, gs_line_kind kind, int first, int last);
/* The last record at no more than 1 / `ratio` of the time of record `last`; 0 if there is no other.
 */
int gs_record_before(gs_series series, int last, double ratio);

typedef struct {
    int first, last; /* records */
    gs_line line;
    double rate; /* of the root mean square, in a step; NaN where there is no such stretch */
} gs_stretch;

/* A root mean square up to `floor` is rounding. `chance` is the share by which sampling may have
 * moved the series. Under `constant` coefficients it may end at a level or in a walk, which then
 * counts as its floor. */
gs_stretch gs_last_geometric_stretch(gs_series series, double floor, double chance, bool constant);

#endif
