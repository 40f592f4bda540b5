/* 128-bit content digests (XXH3), which name results in the store. */
#ifndef GS_DIGEST_H
#define GS_DIGEST_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t low, high;
} gs_digest;

/* Folds bytes into a digest. Start from {0}. */
void gs_digest_add(gs_digest *digest, const void *bytes, size_t size);
void gs_digest_text(gs_digest *digest, const char *text);
void gs_digest_reals(gs_digest *digest, const double *values, size_t count);
#define GS_DIGEST_REALS(digest, ...)                                                               \
    gs_digest_reals(digest, (const double[]){__VA_ARGS__},                                         \
                    sizeof((const double[]){__VA_ARGS__}) / sizeof(double))
/* Orders anything that starts with a digest, for qsort and bsearch. */
int gs_digest_compare(const void *a, const void *b);
/* For hash tables. */
uint64_t gs_hash(const void *bytes, size_t size);

#endif
