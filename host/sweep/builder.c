#include "sweep/builder.h"

#include "base/machine.h"

#include <math.h>
#include <search.h>

gs_built *gs_find_built(gs_builder *build, gs_digest recipe) {
    gs_built **found = tfind(&recipe, &build->cache, gs_digest_compare);
    gs_built *fresh = found ? NULL : gs_new(&build->plan->arena, gs_built, 1);
    if (fresh) {
        fresh->recipe = recipe;
        found = tsearch(fresh, &build->cache, gs_digest_compare);
    }
    return found || gs_no_memory(build->context) ? *found : NULL;
}

gs_digest gs_with_text(gs_digest digest, const char *text) {
    gs_digest_text(&digest, text ? text : "");
    return digest;
}

gs_digest gs_with_draws(gs_digest digest, const gs_settings *settings, uint32_t instance) {
    const int64_t address[] = {settings->seed, instance};
    gs_digest_add(&digest, address, sizeof address);
    return digest;
}

gs_digest gs_with_file(gs_digest digest, const gs_data_file *file) {
    digest = gs_with_text(gs_with_text(digest, file->path), file->variable);
    GS_DIGEST_REALS(&digest, file->skip_rows);
    for (int64_t k = 0; k < file->columns.count; k++) {
        digest = gs_with_text(digest, file->columns.texts[k]);
        GS_DIGEST_REALS(&digest, isnan(file->columns.reals[k]));
    }
    return digest;
}

bool gs_count_vector_bytes(gs_builder *build, double bytes, const char *key) {
    build->vector_bytes += bytes;
    return build->vector_bytes <= gs_memory_limit() / 2 ||
           gs_refuse(
               build->context,
               "the samples and vectors of this sweep need over %.3g GB, beyond the limit of half "
               "the memory (%.3g GB); use fewer, or fewer instances and values on the axes",
               build->vector_bytes / 1e9, gs_memory_limit() / 2e9) ||
           gs_blame(build->layer, key, build->context);
}

static void keep(void *node) {
    (void)node;
}

void gs_end_builder(gs_builder *build) {
    tdestroy(build->cache, keep);
}
