#include "sweep/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A default counts as absent, so that adding a key to the table changes no stored result's key. */
static bool is_default(const gs_key *key, const gs_value *value) {
    if (key->type == GS_REAL || key->type == GS_INTEGER)
        return value->real == key->fallback;
    return (key->type == GS_BOOLEAN || key->type == GS_CHOICE) &&
           value->integer == (int64_t)key->fallback;
}

static int by_name(const void *a, const void *b) {
    return strcmp((*(const gs_key *const *)a)->name, (*(const gs_key *const *)b)->name);
}

gs_model_keys gs_list_model_keys(const gs_layer *layer, const int32_t *choice,
                                 const gs_settings *settings, gs_arena *arena) {
    const gs_key *rows = layer->keys->row, *found[GS_MAX_KEYS];
    size_t count = 0;
    for (int index = 0; index < gs_first_parameter; index++) {
        gs_value value;
        if (!(rows[index].flags & (GS_STEPSIZE | GS_BY_CONTENT | GS_INCIDENTAL)) &&
            layer->binding[index].count &&
            gs_value_in(layer, index, choice[index], settings, &value) &&
            !is_default(&rows[index], &value))
            found[count++] = &rows[index];
    }
    qsort((void *)found, count, sizeof(const gs_key *), by_name);
    const gs_model_keys model = {.count = (int)count,
                                 .name = gs_new(arena, const char *, count + 1),
                                 .value = gs_new(arena, gs_value, count)};
    for (size_t k = 0; k < count && !arena->failed; k++) {
        const ptrdiff_t index = found[k] - rows;
        model.name[k] = found[k]->name;
        model.value[k] = layer->binding[index].values[choice[index]];
    }
    return model;
}

static bool is_among(const char *name, const char *known) {
    char word[64];
    snprintf(word, sizeof word, " %s ", name);
    return strstr(known, word) != NULL;
}

const char *gs_first_unknown_key(const gs_problem *problem, const char *known) {
    for (const char *const *name = problem->model_keys; *name; name++)
        if (!is_among(*name, known))
            return *name;
    const struct {
        const char *name;
        bool present;
    } implied[] = {{"cost.kind", problem->cost != NULL},
                   {"dimension", problem->dimension > 1},
                   {"graph.snapshots", problem->sequence.count > 0},
                   {"graph.order", problem->sequence.random},
                   {"target", problem->target.formula != NULL},
                   {"agents.faulty", problem->faulty != NULL},
                   {"send_if", gs_may_stay_silent(problem)}};
    for (size_t k = 0; k < GS_COUNT(implied); k++)
        if (implied[k].present && !is_among(implied[k].name, known))
            return implied[k].name;
    return NULL;
}
