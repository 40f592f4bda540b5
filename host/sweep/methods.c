#include "sweep/methods.h"

#include "input/decode.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *gs_shipped_text(const char *name, gs_context *context) {
    enum { MOST = 64 };
    const char *names[MOST + 1] = {NULL};
    gs_arena arena = {0};
    int64_t index = 0;
    for (int k = 0; k < MOST && gs_shipped_rules[k].name; k++)
        names[k] = gs_stem(gs_shipped_rules[k].name, &arena);
    const bool found = gs_find_choice(name, names, &index, context);
    gs_arena_free(&arena);
    return found ? gs_shipped_rules[index].text : NULL;
}

/* theory/affine.c builds the same step as a tree, without the clamp. */
gs_rule_file *gs_open_anchored_rule(bool in_full, gs_arena *arena, gs_context *context) {
    static const char whole[] = "step = 'x = clamp(x + (alpha * (heard - load * x) - eta * (x - r) "
                                "+ (r_next - r)), -air_limit, air_limit)'",
                      brief[] = "step = 'x = x + (alpha * (heard - load * x) - eta * (x - r))'";
    const char *text = in_full ? whole : brief;
    gs_rule_file *file = gs_new(arena, gs_rule_file, 1);
    gs_names no_parameters = {0};
    const bool ok =
        (file || gs_no_memory(context)) &&
        gs_open_rule_file(file, "the anchored step", text, &no_parameters, arena, context) &&
        gs_check_rule_file(file, (gs_vocabulary){&no_parameters}, arena, context);
    return ok ? file : NULL;
}

/* Each rule file is read once, however many variants name it. */
typedef struct {
    gs_key_table *keys;
    gs_arena *arena;
    gs_context *context;
    gs_names paths;
    gs_rule_file **files; /* [path] */
    size_t capacity;
} rule_set;

static gs_rule_file *open_rule(rule_set *set, const gs_value *value, const gs_layer *layer) {
    const char *path =
        value->path ? value->path : gs_format(set->arena, "methods/%s.toml", value->text);
    const int32_t known = set->paths.count, index = gs_names_find(&set->paths, path);
    if (index >= 0)
        /* NOLINTNEXTLINE(*NullDereference): a known path has a file */
        return set->files[index];
    gs_rule_file *file = gs_new(set->arena, gs_rule_file, 1);
    if (!file || !gs_reserve(&set->files, &set->capacity, (size_t)known, sizeof(gs_rule_file *)) ||
        gs_names_add(&set->paths, path) < 0)
        return (void)gs_no_memory(set->context), NULL;
    const char *text = value->path ? gs_read_text(path, GS_MAX_RULE_BYTES, set->arena, set->context)
                                   : gs_shipped_text(value->text, set->context);
    if (!text)
        return gs_blame(layer, "method", set->context), NULL;
    set->files[known] = file;
    return gs_open_rule_file(file, path, text, &set->keys->parameters, set->arena, set->context)
               ? file
               : NULL;
}

static bool resolve_method(rule_set *set, gs_value *value, const gs_layer *layer) {
    gs_method *method = gs_new(set->arena, gs_method, 1);
    if (!method)
        return gs_no_memory(set->context);
    *method = (gs_method){.traits = gs_traits_named(value->path ? NULL : value->text),
                          .name = value->text};
    value->method = method;
    if (!method->traits->runs_rule)
        return true;
    method->file = open_rule(set, value, layer);
    int64_t weights = GS_EQUAL;
    if (!method->file)
        return false;
    if (method->file->weights.text &&
        !gs_find_choice(method->file->weights.text, gs_weight_names, &weights, set->context))
        return gs_point_at(&method->file->weights, 0, set->context);
    method->weights = (gs_weight_rule)weights;
    return true;
}

/* The sweep's values stay as they are, so that it can be planned again. */
static gs_value *own_values(gs_binding *binding, gs_arena *arena, gs_context *context) {
    gs_value *values = gs_new(arena, gs_value, (size_t)binding->count);
    if (!values)
        return (void)gs_no_memory(context), NULL;
    return (gs_value *)(binding->values = memcpy(values, binding->values,
                                                 (size_t)binding->count * sizeof *values));
}

static gs_formula_kind kind_of(const gs_key *key) {
    if (!strcmp(key->name, "condition"))
        return GS_CONDITION;
    if (!strcmp(key->name, "target"))
        return GS_TARGET;
    return strcmp(key->name, "agents.fault") ? GS_PLAIN_FORMULA : GS_FAULT;
}

static bool resolve_layer(rule_set *set, gs_layer *layer, const gs_vocabulary *vocabulary) {
    for (int index = 0; index < layer->keys->count; index++) {
        const gs_key *key = &layer->keys->row[index];
        gs_binding *binding = &layer->binding[index];
        const bool due = vocabulary ? key->type == GS_FORMULA || key->type == GS_NUMBER_OR_FORMULA
                                    : key->type == GS_METHOD_NAME;
        if (!due || !binding->count)
            continue;
        gs_value *values = own_values(binding, set->arena, set->context);
        if (!values)
            return false;
        for (gs_value *value = values; value < values + binding->count; value++) {
            if (!vocabulary && !resolve_method(set, value, layer))
                return false;
            if (!value->source)
                continue;
            value->formula =
                gs_check_formula(value->source, vocabulary, kind_of(key), set->arena, set->context);
            if (!value->formula)
                return false;
            binding->names |= gs_root_of(value->formula)->parameters;
        }
    }
    return true;
}

bool gs_resolve_texts(gs_layer *const *layers, int count, gs_key_table *keys, gs_arena *arena,
                      gs_context *context) {
    rule_set set = {keys, arena, context};
    const char *numeric[GS_MAX_KEYS + 1] = {NULL};
    for (int key = 0; key < gs_first_parameter; key++)
        numeric[key] = keys->row[key].type <= GS_BOOLEAN ? keys->row[key].name : "";
    gs_vocabulary vocabulary = {&keys->parameters, GS_BIT(keys->parameters.count) - 1, numeric};
    bool ok = true;
    for (int k = 0; ok && k < count; k++)
        ok = resolve_layer(&set, layers[k], NULL);
    for (int32_t k = 0; ok && k < set.paths.count; k++)
        ok = gs_check_rule_file(set.files[k], vocabulary, arena, context);
    vocabulary.visible = GS_BIT(keys->parameters.count) - 1;
    for (int k = 0; ok && k < count; k++)
        ok = resolve_layer(&set, layers[k], &vocabulary);
    gs_add_parameter_rows(keys, arena);
    gs_names_free(&set.paths);
    free((void *)set.files);
    return ok;
}
