/* Each realization's final error, kept in blocks of GS_BLOCK beside a GS_SAMPLED_RESULT. */
#ifndef GS_STORE_SAMPLES_H
#define GS_STORE_SAMPLES_H

#include "store/store.h"

typedef struct {
    double ace, bias;
} gs_final_error;

bool gs_save_samples(gs_store *store, gs_digest key, int32_t first, int32_t count,
                     const gs_sample *samples, gs_context *context);
bool gs_load_samples(gs_store *store, gs_digest key, int32_t block, gs_final_error errors[GS_BLOCK],
                     gs_context *context);

#endif
