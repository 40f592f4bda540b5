/* Sets of names, and how near two names are. */
#ifndef GS_NAMES_H
#define GS_NAMES_H

#include "base/base.h"

/* Gives each distinct name an index, in order of first appearance. Start from {0}. */
typedef struct {
    const char **name;
    int32_t count;
    size_t capacity, buckets;
    int32_t *bucket;
} gs_names;

/* The name's index, adding it if need be; -1 if memory runs out. The text is not copied. */
int32_t gs_names_add(gs_names *names, const char *name);
int32_t gs_names_find(const gs_names *names, const char *name);
void gs_names_free(gs_names *names);

/* Looks for what a mistyped name was meant to be. Start from {typed}. */
typedef struct {
    const char *typed;
    const char *name; /* the nearest so far; NULL while none is near enough to suggest */
    int distance;
} gs_nearest;

void gs_consider(gs_nearest *nearest, const char *name);
/* Finds a text among choices that NULL ends, or refuses it with the nearest. */
bool gs_find_choice(const char *text, const char *const *choices, int64_t *index,
                    gs_context *context);

#endif
