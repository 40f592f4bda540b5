#include "base/digest.h"

#include <string.h>
#include <xxhash.h>

void gs_digest_add(gs_digest *digest, const void *bytes, size_t size) {
    const XXH128_hash_t part = XXH3_128bits(bytes, size);
    const uint64_t chain[] = {digest->low, digest->high, part.low64, part.high64};
    const XXH128_hash_t whole = XXH3_128bits(chain, sizeof chain);
    *digest = (gs_digest){whole.low64, whole.high64};
}

void gs_digest_text(gs_digest *digest, const char *text) {
    gs_digest_add(digest, text, strlen(text));
}

void gs_digest_reals(gs_digest *digest, const double *values, size_t count) {
    gs_digest_add(digest, values, count * sizeof *values);
}

int gs_digest_compare(const void *a, const void *b) {
    return memcmp(a, b, sizeof(gs_digest));
}

uint64_t gs_hash(const void *bytes, size_t size) {
    return XXH3_64bits(bytes, size);
}
