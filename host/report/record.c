#include "report/record.h"

#include "base/limits.h"
#include "report/json.h"
#include "report/publish.h"
#include "theory/conditions.h"

#include <stdlib.h>
#include <string.h>

json_t *gs_json_text(const char *text) {
    json_t *string = json_string(text);
    char *plain = string ? NULL : strdup(text);
    for (char *c = plain; c && *c; c++)
        *c = (char)((unsigned char)*c < 0x80 ? *c : '?');
    if (plain)
        string = json_string(plain);
    free(plain);
    return string;
}

const char *gs_fingerprint(const gs_plan *plan, int precision, gs_arena *arena) {
    const gs_digest digest = gs_plan_digest(plan, precision);
    return gs_format(arena, "%016llx%016llx", (unsigned long long)digest.high,
                     (unsigned long long)digest.low);
}

static json_t *value_json(const gs_key *key, const gs_value *value) {
    if (key->type <= GS_BOOLEAN)
        return key->type == GS_REAL      ? json_real(value->real)
               : key->type == GS_INTEGER ? json_integer(value->integer)
                                         : json_boolean(value->integer);
    if (key->type <= GS_FILE_NAME)
        return gs_json_text(value->path ? value->path : value->text);
    json_t *list = json_array();
    for (int64_t k = 0; k < value->list.count; k++)
        json_array_append_new(list, key->type == GS_TEXT_PAIR ? gs_json_text(value->list.texts[k])
                                                              : json_real(value->list.reals[k]));
    return list;
}

static json_t *sweep_json(const gs_plan *plan) {
    json_t *sweep = json_object();
    for (int index = 0; index < gs_key_count; index++) {
        const gs_key *key = &gs_keys[index];
        const gs_binding *binding = &plan->sweep->binding[index];
        gs_value fallback;
        if (!plan->used[index] || !(binding->count || gs_default_value(key, &fallback)))
            continue;
        json_t *value = binding->axis
                            ? json_array()
                            : value_json(key, binding->count ? binding->values : &fallback);
        for (int32_t k = 0; binding->axis && k < binding->count; k++)
            json_array_append_new(value, value_json(key, &binding->values[k]));
        json_object_set_new(sweep, key->name, value);
    }
    return sweep;
}

static json_t *conditions_json(const gs_plan *plan) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    gs_explain(plan, stream);
    fclose(stream);
    json_t *lines = json_array();
    for (char *rest = text, *line = strsep(&rest, "\n"); rest; line = strsep(&rest, "\n"))
        json_array_append_new(lines, json_string(line));
    free(text);
    return lines;
}

bool gs_write_record(const gs_edition *edition, gs_context *context) {
    const gs_plan *plan = edition->plan;
    const char *title = plan->families->settings.title;
    json_t *axes = json_array();
    for (int axis = 0; axis < plan->axis_count; axis++)
        json_array_append_new(axes, json_string(gs_keys[plan->axes[axis]].name));
    json_t *record = json_pack(
        "{s:s, s:o, s:o, s:b, s:s, s:o, s:i, s:i, s:f, s:f, s:f, s:i, s:i, s:i, s:s, s:o, s:o, "
        "s:o}",
        "version", gs_version(), "name", gs_json_text(plan->sweep->stem), "title",
        gs_json_text(title ? title : plan->sweep->stem), "finished", !edition->interim, "backend",
        edition->backend, "hardware", gs_json_text(edition->hardware), "precision",
        edition->precision, "processes", GS_MAX(edition->ranks, 1), "seconds", edition->seconds,
        "agent_updates", edition->updates, "agent_updates_per_second",
        edition->seconds > 0 ? edition->updates / edition->seconds : 0.0, "configurations",
        plan->configs, "shard", edition->options->shard, "shards", edition->options->shards,
        "fingerprint", gs_fingerprint(plan, edition->precision, &edition->folder->arena), "axes",
        axes, "conditions", conditions_json(plan), "sweep", sweep_json(plan));
    FILE *file = record || gs_no_memory(context)
                     ? gs_folder_draft(edition->folder, "run.json", context)
                     : NULL;
    if (file) { /* resolved.toml has the reals in full */
        json_dumpf(record, file, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
        fputc('\n', file);
    }
    json_decref(record);
    return file && gs_folder_commit(edition->folder, "run.json", file, true, context);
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
        if (name && gs_key_index(name) >= 0)
            record->axes[record->axis_count++] = gs_keys[gs_key_index(name)].name;
    }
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
