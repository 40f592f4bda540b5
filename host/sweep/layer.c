#include "sweep/layer.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

const gs_binding *gs_binding_of(const gs_layer *layer, const char *key) {
    return &layer->binding[gs_key_index(layer->keys, key)];
}

bool gs_blame(const gs_layer *layer, const char *key, gs_context *context) {
    const gs_binding *binding = gs_binding_of(layer, key);
    const char *origin = binding->origin                  ? binding->origin
                         : binding->table && !layer->name ? binding->table
                                                          : layer->origin;
    if (layer->name)
        gs_prefix_error(context, "%s: %s, in the variant \"%.60s\"", origin, key, layer->name);
    else
        gs_prefix_error(context, "%s: %s", origin, key);
    return false;
}

void gs_clear_rivals(gs_layer *layer, int index) {
    for (int key = 0; key < gs_first_parameter; key++)
        if (layer->binding[key].count &&
            gs_are_rivals(&layer->keys->row[key], &layer->keys->row[index]))
            layer->binding[key] = (gs_binding){.table = layer->binding[key].table};
}

void gs_lay_over(gs_layer *layer, const gs_layer *variant) {
    layer->name = variant->name;
    layer->origin = variant->origin;
    for (int key = 0; key < variant->keys->count; key++)
        if (variant->binding[key].count)
            gs_clear_rivals(layer, key);
    for (int key = 0; key < variant->keys->count; key++) {
        const gs_binding *own = &variant->binding[key];
        const char *table = own->table           ? own->table
                            : own->table_removed ? NULL
                                                 : layer->binding[key].table;
        if (own->count || own->removed || own->table_removed)
            layer->binding[key] = *own;
        layer->binding[key].table = table;
    }
}

static uint64_t named_by(const gs_formula *formula) {
    return formula ? gs_root_of(formula)->parameters : 0;
}

uint64_t gs_follow_parameters(const gs_layer *layer, const gs_method *method, uint64_t named) {
    for (uint64_t seen = 0; named & ~seen;) {
        const int k = __builtin_ctzll(named & ~seen);
        const gs_binding *binding = &layer->binding[gs_first_parameter + k];
        seen |= GS_BIT(k);
        named |= binding->count ? binding->names
                 : method->file ? named_by(method->file->defaults[k].formula)
                                : 0;
    }
    return named;
}

uint64_t gs_parameters_of_target(const gs_layer *layer, const gs_method *method) {
    const gs_binding *own = gs_binding_of(layer, "target");
    const uint64_t of_rule = method->file ? named_by(method->file->target) : 0;
    return gs_follow_parameters(layer, method, own->count ? own->names : of_rule);
}

bool gs_applies(const gs_layer *layer, int index, const gs_settings *s) {
    const gs_key *key = &layer->keys->row[index];
    if (index < gs_first_parameter)
        return (!(key->flags & GS_SWITCHED) || layer->binding[index].table) &&
               (!key->applies || key->applies(s));
    const uint64_t named = named_by(s->alpha.formula) | named_by(s->eta.formula) |
                           named_by(s->noise.formula) | named_by(gs_condition_of(s)) |
                           named_by(gs_target_formula_of(s)) | named_by(s->agents.fault) |
                           (s->method->traits->own_rule ? s->method->file->rule.parameters : 0);
    return gs_follow_parameters(layer, s->method, named) & GS_BIT(index - gs_first_parameter);
}

bool gs_default_value(const gs_key *key, gs_value *value) {
    *value = (gs_value){.real = key->fallback, .integer = (int64_t)key->fallback};
    if (key->type == GS_CHOICE)
        value->text = key->choices[value->integer];
    if (key->type == GS_METHOD_NAME) {
        value->method = &gs_default_method;
        value->text = gs_default_method.name;
    }
    const bool in_bounds =
        key->flags & GS_ABOVE ? key->fallback > key->low : key->fallback >= key->low;
    return (key->type <= GS_CHOICE || key->type == GS_METHOD_NAME) && in_bounds &&
           !(key->flags & GS_REQUIRED);
}

bool gs_value_in(const gs_layer *layer, int index, int32_t choice, const gs_settings *settings,
                 gs_value *value) {
    const gs_key *key = &layer->keys->row[index];
    const int parameter = index - gs_first_parameter;
    *value = (gs_value){0};
    if (!gs_applies(layer, index, settings))
        return false;
    if (layer->binding[index].count) {
        *value = layer->binding[index].values[choice];
    } else if (key->choices == gs_weight_names) {
        *value = (gs_value){.integer = settings->method->weights,
                            .text = gs_weight_names[settings->method->weights]};
    } else if (parameter >= 0 && parameter < GS_MAX_PARAMETERS && settings->method->file &&
               settings->method->file->declared & GS_BIT(parameter)) {
        const gs_parameter *own = &settings->method->file->defaults[parameter];
        *value = (gs_value){.real = own->value,
                            .text = own->formula ? own->formula->text : NULL,
                            .formula = own->formula};
    } else {
        return gs_default_value(key, value);
    }
    return true;
}

static bool gives_table(const gs_layer *layer, const char *table) {
    for (int key = 0; key < gs_first_parameter; key++)
        if (layer->binding[key].count && gs_is_in_table(layer->keys->row[key].name, table))
            return true;
    return false;
}

void gs_apply(const gs_layer *layer, int index, int32_t choice, gs_settings *settings) {
    const gs_key *key = &layer->keys->row[index];
    if (key->type == GS_METHOD_NAME) /* with the method, this decides whether later keys apply */
        settings->has_reference = gives_table(layer, "reference");
    /* Each of these two tables must give its `kind`, which is its first key. */
    if (key->offset == offsetof(gs_settings, cost.kind))
        settings->has_cost = layer->binding[index].table != NULL;
    if (key->offset == offsetof(gs_settings, compressor.kind))
        settings->has_compressor = layer->binding[index].table != NULL;
    gs_value value;
    gs_value_in(layer, index, choice, settings, &value);
    void *field = (char *)settings + key->offset;
    switch (key->type) {
    case GS_REAL:
        *(double *)field = value.real;
        break;
    case GS_INTEGER:
        *(int64_t *)field = value.integer;
        break;
    case GS_BOOLEAN:
        *(bool *)field = value.integer != 0;
        break;
    case GS_CHOICE:
        *(int *)field = (int)value.integer;
        break;
    case GS_TEXT:
        *(const char **)field = value.text;
        break;
    case GS_FILE_NAME:
        *(const char **)field = value.path;
        break;
    case GS_METHOD_NAME:
        *(const gs_method **)field = value.method;
        break;
    case GS_FORMULA:
        *(const gs_formula **)field = value.formula;
        break;
    case GS_NUMBER_OR_FORMULA:
        *(gs_parameter *)field = (gs_parameter){value.real, value.formula};
        break;
    default:
        *(gs_list *)field = value.list;
    }
}

const char *gs_value_text(const gs_key *key, const gs_value *value, gs_digits *digits) {
    if (value->text)
        return value->text;
    if (key->type == GS_BOOLEAN)
        return value->integer ? "true" : "false";
    if (key->type == GS_INTEGER)
        snprintf(digits->text, sizeof digits->text, "%" PRId64, value->integer);
    else
        *digits = gs_real_text(value->real);
    return digits->text;
}

double gs_setting_number(const gs_key *key, const gs_settings *settings) {
    const void *field = (const char *)settings + key->offset;
    return key->type == GS_REAL      ? *(const double *)field
           : key->type == GS_INTEGER ? (double)*(const int64_t *)field
           : key->type == GS_BOOLEAN ? *(const bool *)field
                                     : NAN;
}
