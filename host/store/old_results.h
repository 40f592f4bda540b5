/* Which results of release 0.2.0 still hold. docs/results.md lists its faults for users. */
#ifndef GS_STORE_OLD_RESULTS_H
#define GS_STORE_OLD_RESULTS_H

#include "store/keys.h"
#include "theory/rounding.h"

/* Why a stored result is computed again. */
typedef enum {
    GS_NO_FAULT,
    GS_FAULT_OF_PRECISION,
    GS_FAULT_OF_NOISE,
    GS_FAULT_OF_POWERS,
    GS_FAULT_OF_NAN,
    GS_FAULT_OF_LOST_LINKS, /* it leaves alone a result in which nothing diverged */
    GS_FAULT_OF_SUMS,
    GS_FAULT_OF_REFERENCE,
    GS_OLD_FAULTS
} gs_old_fault;

/* Each follows "because". */
extern const char *const gs_old_fault_texts[GS_OLD_FAULTS];

typedef struct {
    gs_old_fault fault;       /* that may have touched it */
    bool shows_in_first_step; /* if that fault did, the first step's sums are wrong already */
    bool has_other_bits; /* it is right, but today's arithmetic cannot continue it to the bit */
} gs_old_verdict;

/* What is remembered from one call to the next. Start from {0}. */
typedef struct {
    const gs_family *family;
    int32_t first_of_other_unit; /* among its instances */
} gs_old_memo;

gs_old_verdict gs_judge_old_result(gs_old_memo *memo, const gs_plan *plan, int32_t config,
                                   gs_arithmetic arithmetic);
/* Whether 0.2.0 measured a configuration against a reference that its rule never names. */
bool gs_had_unnamed_reference(const gs_plan *plan, int32_t config);

/* Whether anchored steps may have enlarged their rounding, which its estimate does not know. */
bool gs_may_enlarge_rounding(const gs_curve *curve);
/* Whether a result in single precision can stand under "auto": that of the anchored step ... */
bool gs_old_estimate_holds(const gs_curve *in_single);
/* ... and that of a rule, by the totals of 0.2.0's trials, [record]. */
bool gs_old_trials_hold(const gs_curve *in_single, const gs_sums *double_trials,
                        const gs_sums *single_trials);

#endif
