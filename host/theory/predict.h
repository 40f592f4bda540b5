/* The mean square error without sampling: at every recorded time, and as t grows. */
#ifndef GS_THEORY_PREDICT_H
#define GS_THEORY_PREDICT_H

#include "theory/case.h"

/* Works out what each case's subject wants, on so many threads. The subjects must be prepared. Each
 * case counts as 1 in the pace. */
bool gs_predict(gs_case *cases, size_t count, int threads, gs_pace *pace, gs_context *context);

/* How many threads the memory allows, if each holds a network of so many numbers. */
int gs_threads_for_networks(size_t numbers, int most);

#endif
