/* Writes run.json: what was run, where, and how fast. */
#include "report/files.h"
#include "theory/explain.h"
#include "view/json.h"

#include <stdlib.h>
#include <string.h>

static json_t *value_json(const gs_key *key, const gs_value *value) {
    if (value->text)
        return gs_json_text(value->path ? value->path : value->text);
    if (key->type < GS_RANGE)
        return key->type == GS_BOOLEAN   ? json_boolean(value->integer)
               : key->type == GS_INTEGER ? json_integer(value->integer)
                                         : json_real(value->real);
    json_t *list = json_array();
    for (int64_t k = 0; k < value->list.count; k++)
        json_array_append_new(list, !value->list.reals || isnan(value->list.reals[k])
                                        ? gs_json_text(value->list.texts[k])
                                        : json_real(value->list.reals[k]));
    return list;
}

/* What a variant removes is false. */
static json_t *layer_json(const gs_plan *plan, const gs_layer *layer, bool with_defaults) {
    json_t *keys =
        layer->name ? json_pack("{s:o}", "name", gs_json_text(layer->name)) : json_object();
    for (int index = 0; index < layer->keys->count; index++) {
        const gs_key *key = &layer->keys->row[index];
        const gs_binding *binding = &layer->binding[index];
        gs_value fallback;
        if (layer->name && !binding->count && (binding->removed || binding->table_removed) &&
            plan->sweep->base.binding[index].count)
            json_object_set_new(keys, key->name, json_false());
        if (!plan->used[index] ||
            !(binding->count || (with_defaults && !gs_is_in_table(key->name, "figures") &&
                                 gs_default_value(key, &fallback))))
            continue;
        json_t *value = binding->axis
                            ? json_array()
                            : value_json(key, binding->count ? binding->values : &fallback);
        for (int32_t k = 0; binding->axis && k < binding->count; k++)
            json_array_append_new(value, value_json(key, &binding->values[k]));
        json_object_set_new(keys, key->name, value);
    }
    return keys;
}

static json_t *variants_json(const gs_plan *plan) {
    json_t *variants = json_array();
    for (int k = 0; k < plan->sweep->variant_count; k++)
        json_array_append_new(variants, layer_json(plan, &plan->sweep->variants[k], false));
    return variants;
}

/* The text of each rule, as it ran. */
static json_t *rules_json(const gs_plan *plan) {
    json_t *rules = json_array();
    gs_names seen = {0};
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        const gs_method *method = family->settings.method;
        const int32_t count = seen.count;
        if (method->traits->own_rule && gs_names_add(&seen, method->file->path) == count)
            json_array_append_new(rules,
                                  json_pack("{s:o, s:o, s:o}", "name", gs_json_text(method->name),
                                            "title", gs_json_text(method->file->title), "text",
                                            gs_json_text(method->file->text)));
    }
    gs_names_free(&seen);
    return rules;
}

static void explain(const void *plan, FILE *out) {
    gs_explain(plan, out);
}

bool gs_write_record(const gs_output *output, gs_context *context) {
    const gs_plan *plan = output->plan;
    const char *title = plan->families->settings.title;
    json_t *axes = json_array();
    for (int key = 0; key < plan->keys.count; key++)
        if (gs_is_axis(plan, key))
            json_array_append_new(axes, json_string(plan->keys.row[key].name));
    json_t *record =
        json_pack("{s:s, s:o, s:o, s:b, s:s, s:o, s:o, s:i, s:i, s:f, s:f, s:f, s:i, s:i, s:i, "
                  "s:s, s:o, s:o, s:o, s:o, s:o}",
                  "version", gs_version(), "name", gs_json_text(plan->sweep->stem), "title",
                  gs_json_text(title ? title : plan->sweep->stem), "finished", !output->interim,
                  "backend", output->backend, "hardware", gs_json_text(output->hardware), "kernels",
                  gs_uses_json(&output->uses), "precision",
                  !output->results                ? 0
                  : output->results->by_reference ? 64
                                                  : 32,
                  "processes", GS_MAX(output->ranks, 1), "seconds", output->seconds,
                  "agent_updates", output->updates, "agent_updates_per_second",
                  output->seconds > 0 ? output->updates / output->seconds : 0.0, "configurations",
                  plan->configs, "shard", output->options->shard, "shards", output->options->shards,
                  "fingerprint", output->fingerprint, "axes", axes, "conditions",
                  gs_json_lines(explain, plan), "sweep",
                  layer_json(plan, &plan->sweep->base, gs_has_plain_defaults(plan)), "variants",
                  variants_json(plan), "rules", rules_json(plan));
    FILE *file = record || gs_no_memory(context)
                     ? gs_folder_draft(output->folder, "run.json", context)
                     : NULL;
    if (file) { /* resolved.toml has the reals in full */
        json_dumpf(record, file, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
        fputc('\n', file);
    }
    json_decref(record);
    return file && gs_folder_commit(output->folder, "run.json", file, true, context);
}
