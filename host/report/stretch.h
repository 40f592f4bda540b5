/* Straight lines through the logarithm of a curve, and its last geometric stretch. */
#ifndef GS_REPORT_STRETCH_H
#define GS_REPORT_STRETCH_H

#include "view/errors.h"

/* One configuration's errors at the recorded times. */
typedef struct {
    const gs_errors *errors;
    const int64_t *times;
    int records;
    double floor;       /* a root mean square up to this is rounding */
    bool may_level_off; /* it may end at a level, or a walk, that noise or a bias sets */
} gs_error_curve;

/* Of the natural logarithm of a mean square, over some records. */
typedef struct {
    double change;  /* of the line, from the first to the last */
    double scatter; /* the standard deviation about it */
    double slope;   /* the change in a step, or for each unit of log t */
} gs_line;

typedef enum { GS_AGAINST_TIME, GS_AGAINST_LOG_TIME } gs_line_kind;

/* By least squares. It is NaN if a value is 0 or infinite. */
gs_line gs_fit_line(const gs_error_curve *curve, gs_error_column column, gs_line_kind kind,
                    int first, int last);
/* The last record at no more than 1 / `ratio` of the time of record `last`; 0 if there is no other.
 */
int gs_record_before(const gs_error_curve *curve, int last, double ratio);

typedef struct {
    int first, last; /* records */
    gs_line line;
    double rate; /* of the root mean square, in a step; NaN where there is no such stretch */
} gs_stretch;

gs_stretch gs_last_geometric_stretch(const gs_error_curve *curve);

#endif
