#include "store/samples.h"

#include <stdlib.h>
#include <string.h>

static gs_digest block_key(gs_digest key, int32_t block) {
    GS_DIGEST_REALS(&key, block);
    return key;
}

static bool get_block(gs_store *store, gs_digest key, int32_t block,
                      gs_final_error errors[GS_BLOCK], bool *found, gs_context *context) {
    void *bytes = NULL;
    size_t size = 0;
    const bool ok = gs_store_get_blob(store, block_key(key, block), &bytes, &size, context);
    *found = size == GS_BLOCK * sizeof *errors;
    if (*found)
        memcpy(errors, bytes, size);
    free(bytes);
    return ok;
}

bool gs_save_samples(gs_store *store, gs_digest key, int32_t first, int32_t count,
                     const gs_sample *samples, gs_context *context) {
    for (int32_t r = first, end = first + count; r < end;) {
        const int32_t block = r / GS_BLOCK;
        gs_final_error errors[GS_BLOCK] = {{0}};
        bool found = false;
        if (!get_block(store, key, block, errors, &found, context))
            return false;
        for (; r < end && r / GS_BLOCK == block; r++, samples++)
            errors[r % GS_BLOCK] = (gs_final_error){
                sqrt(samples->bias * samples->bias + samples->disagreement), samples->bias};
        if (!gs_store_put_blob(store, block_key(key, block), errors, sizeof errors, context))
            return false;
    }
    return true;
}

bool gs_load_samples(gs_store *store, gs_digest key, int32_t block, gs_final_error errors[GS_BLOCK],
                     gs_context *context) {
    bool found = false;
    return get_block(store, key, block, errors, &found, context) &&
           (found ||
            gs_fail(
                context,
                "the samples in " GS_STORE_NAME
                " are damaged; restore it from a backup, or run the sweep into another folder"));
}
