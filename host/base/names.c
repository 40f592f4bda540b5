/* Names: looking them up, and telling how near two are. */
#include "base/names.h"

#include "base/digest.h"

#include <ctype.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Open addressing. A bucket holds an index plus one. */
static int32_t *bucket_of(const gs_names *names, const char *name) {
    size_t at = gs_hash(name, strlen(name)) & (names->buckets - 1);
    while (names->bucket[at] && strcmp(names->name[names->bucket[at] - 1], name) != 0)
        at = (at + 1) & (names->buckets - 1);
    return &names->bucket[at];
}

static bool make_room(gs_names *names) {
    if (!gs_reserve(&names->name, &names->capacity, (size_t)names->count, sizeof *names->name))
        return false;
    if (2 * (size_t)names->count < names->buckets)
        return true;
    const size_t buckets = GS_MAX(64, 4 * names->buckets);
    int32_t *bucket = calloc(buckets, sizeof *bucket);
    if (!bucket)
        return false;
    free(names->bucket);
    names->bucket = bucket;
    names->buckets = buckets;
    for (int32_t k = 0; k < names->count; k++)
        *bucket_of(names, names->name[k]) = k + 1;
    return true;
}

int32_t gs_names_add(gs_names *names, const char *name) {
    if (!make_room(names))
        return -1;
    int32_t *bucket = bucket_of(names, name);
    if (!*bucket) {
        names->name[names->count++] = name;
        *bucket = names->count;
    }
    return *bucket - 1;
}

int32_t gs_names_find(const gs_names *names, const char *name) {
    return names->count ? *bucket_of(names, name) - 1 : -1;
}

void gs_names_free(gs_names *names) {
    free(names->name);
    free(names->bucket);
    *names = (gs_names){0};
}

/* A swap of neighbours counts once, and case not at all. */
static int edit_distance(const char *a, const char *b) {
    enum { LONGEST = 48 };
    int cost[LONGEST + 1][LONGEST + 1];
    const int rows = (int)strnlen(a, LONGEST), columns = (int)strnlen(b, LONGEST);
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            const int differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            cost[i][j] =
                GS_MIN(GS_MIN(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = GS_MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[rows][columns];
}

/* Near means a slip in every three letters, or a word that was cut short or run on. */
void gs_consider(gs_nearest *nearest, const char *name) {
    const size_t typed = strlen(nearest->typed), known = strlen(name),
                 common = GS_MIN(typed, known);
    const int distance = edit_distance(nearest->typed, name);
    const bool cut = common >= 3 && (size_t)distance <= common &&
                     !strncmp(nearest->typed, name, common) && !strchr(name + common, '.');
    const bool slip = 3 * (size_t)distance <= GS_MAX(GS_MAX(typed, known), 3) && distance <= 3 &&
                      (size_t)distance < GS_MAX(typed, known);
    if (common && (cut || slip) && (!nearest->name || distance < nearest->distance))
        *nearest = (gs_nearest){nearest->typed, name, distance};
}

bool gs_find_choice(const char *text, const char *const *choices, int64_t *index,
                    gs_context *context) {
    char all[600] = "";
    gs_nearest near = {text};
    for (*index = 0; choices[*index]; ++*index) {
        if (!strcmp(choices[*index], text))
            return true;
        gs_consider(&near, choices[*index]);
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", *index ? ", " : "",
                 choices[*index]);
    }
    return near.name ? gs_refuse(context,
                                 "\"%.60s\" is not known; did you mean \"%s\"? The choices are %s",
                                 text, near.name, all)
                     : gs_refuse(context, "\"%.60s\" is not known; the choices are %s", text,
                                 *all ? all : "none");
}
