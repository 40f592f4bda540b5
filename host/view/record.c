#include "view/record.h"

#include "input/decode.h"
#include "view/json.h"

/* A key that a variant removes is false. */
static bool has_relative_sem(const json_t *keys) {
    const json_t *value = json_object_get(keys, "relative_sem");
    return value && !json_is_false(value);
}

bool gs_read_record(gs_record *record, const char *folder, gs_arena *arena, gs_context *context) {
    const char *path = gs_format(arena, "%s/run.json", folder);
    *record = (gs_record){.json = gs_read_text(path, GS_MAX_DATA_BYTES, arena, context)};
    if (!record->json)
        return false;
    json_error_t error;
    json_t *root = json_loads(record->json, 0, &error), *axes = NULL;
    int finished = 0;
    const bool read =
        root &&
        json_unpack_ex(
            root, &error, 0, "{s:s, s:s, s:s, s:s, s:s, s:i, s:i, s:i, s:F, s:F, s:b, s:o}", "name",
            &record->name, "title", &record->title, "backend", &record->backend, "hardware",
            &record->hardware, "fingerprint", &record->fingerprint, "precision", &record->precision,
            "shard", &record->shard, "shards", &record->shards, "seconds", &record->seconds,
            "agent_updates", &record->updates, "finished", &finished, "axes", &axes) == 0;
    const char **texts[] = {&record->name, &record->title, &record->backend, &record->hardware,
                            &record->fingerprint};
    for (size_t k = 0; read && k < GS_COUNT(texts); k++)
        *texts[k] = gs_format(arena, "%s", *texts[k]);
    for (size_t k = 0; read && k < GS_MIN(json_array_size(axes), GS_MAX_KEYS); k++) {
        const char *name = json_string_value(json_array_get(axes, k));
        if (name)
            record->axes[record->axis_count++] = gs_format(arena, "%s", name);
    }
    const json_t *variants = json_object_get(root, "variants");
    record->stops_early = has_relative_sem(json_object_get(root, "sweep"));
    for (size_t k = 0; k < json_array_size(variants); k++)
        record->stops_early |= has_relative_sem(json_array_get(variants, k));
    json_decref(root);
    if (!read || record->shard < 0 || record->shards < 0 ||
        record->shard >= GS_MAX(record->shards, 1))
        return gs_refuse(context,
                         "%s is not as gpusweep wrote it (%s); run the sweep again to restore it",
                         path, read ? "its shard" : error.text);
    return finished ||
           gs_refuse(context,
                     "the run in %s has not finished; run the same command again to continue it",
                     folder);
}
