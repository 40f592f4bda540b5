#include "report/uses.h"

#include <string.h>

static bool on_same_device(const gs_use *a, const gs_use *b) {
    return !strcmp(a->backend, b->backend) && !strcmp(a->hardware, b->hardware) && a->gpu == b->gpu;
}

bool gs_add_use(gs_uses *uses, const gs_use *use) {
    for (gs_use *it = uses->use; it < uses->use + uses->count; it++)
        if (on_same_device(it, use) && !strcmp(it->kernel, use->kernel)) {
            it->updates += use->updates;
            return true;
        }
    if (!gs_reserve(&uses->use, &uses->capacity, uses->count, sizeof *use))
        return false;
    uses->use[uses->count++] = *use;
    return true;
}

const char *gs_backends_used(const gs_uses *uses, gs_arena *arena) {
    static const char *const backends[] = {"cuda", "cpu", "reference"};
    const char *text = "";
    for (size_t b = 0; b < GS_COUNT(backends); b++) {
        bool ran = false;
        for (size_t k = 0; k < uses->count; k++)
            ran |= !strcmp(uses->use[k].backend, backends[b]);
        if (ran)
            text = gs_format(arena, "%s%s%s", text, *text ? "+" : "", backends[b]);
    }
    return text;
}

const char *gs_hardware_used(const gs_uses *uses, gs_arena *arena) {
    const char *text = "";
    for (size_t k = 0; k < uses->count; k++) {
        size_t first = 0;
        while (!on_same_device(&uses->use[first], &uses->use[k]))
            first++;
        if (first == k)
            text = gs_format(arena, "%s%s%s", text, k ? "; " : "", uses->use[k].hardware);
    }
    return text;
}

json_t *gs_uses_json(const gs_uses *uses) {
    json_t *list = json_array();
    for (size_t k = 0; k < uses->count; k++) {
        const gs_use *it = &uses->use[k];
        json_array_append_new(list,
                              json_pack("{s:s, s:o, s:o, s:s, s:f}", "backend", it->backend, "gpu",
                                        it->gpu < 0 ? json_null() : json_integer(it->gpu),
                                        "hardware", gs_json_text(it->hardware), "kernel",
                                        it->kernel, "agent_updates", it->updates));
    }
    return list;
}
