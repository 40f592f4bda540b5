/* A sweep's values, as settings and as text. */
#include "sweep/sweep.h"

#include <inttypes.h>
#include <string.h>

const gs_binding *gs_binding_of(const gs_sweep *sweep, const char *key) {
    return &sweep->binding[gs_key_index(key)];
}

bool gs_blame(const gs_sweep *sweep, const char *key, gs_context *context) {
    const gs_binding *binding = gs_binding_of(sweep, key);
    const char *origin = binding->origin ? binding->origin : binding->table;
    gs_prefix_error(context, "%s: %s", origin ? origin : sweep->path, key);
    return false;
}

bool gs_applies(const gs_sweep *sweep, int index, const gs_settings *settings) {
    const gs_key *key = &gs_keys[index];
    return (!(key->flags & GS_SWITCHED) || sweep->binding[index].table) &&
           (!key->applies || key->applies(settings));
}

bool gs_default_value(const gs_key *key, gs_value *value) {
    *value = (gs_value){.real = key->fallback, .integer = (int64_t)key->fallback};
    if (key->type == GS_CHOICE)
        value->text = key->choices[value->integer];
    const bool in_bounds =
        key->flags & GS_ABOVE ? key->fallback > key->low : key->fallback >= key->low;
    return key->type <= GS_CHOICE && in_bounds && !(key->flags & GS_REQUIRED);
}

void gs_apply(const gs_sweep *sweep, int index, int32_t choice, gs_settings *settings) {
    const gs_key *key = &gs_keys[index];
    const bool applies = gs_applies(sweep, index, settings);
    gs_value value = {0};
    if (applies && sweep->binding[index].count)
        value = sweep->binding[index].values[choice];
    else if (applies)
        gs_default_value(key, &value);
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
    default:
        *(gs_list *)field = value.list;
    }
}

const char *gs_value_text(const gs_key *key, const gs_value *value, gs_digits *digits) {
    if (key->type == GS_BOOLEAN)
        return value->integer ? "true" : "false";
    if (key->type == GS_REAL)
        *digits = gs_real_text(value->real);
    else if (key->type == GS_INTEGER)
        snprintf(digits->text, sizeof digits->text, "%" PRId64, value->integer);
    return key->type <= GS_INTEGER ? digits->text : value->text;
}

static void write_string(const char *text, FILE *file) {
    fputc('"', file);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c < ' ' || *c == 0x7F)
            fprintf(file, "\\u%04X", *c);
        else
            fprintf(file, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
    fputc('"', file);
}

static void write_value(const gs_key *key, const gs_value *value, FILE *file) {
    gs_digits digits;
    if (key->type <= GS_BOOLEAN) {
        fputs(gs_value_text(key, value, &digits), file);
    } else if (key->type <= GS_FILE_NAME) {
        write_string(value->path ? value->path : value->text, file);
    } else {
        for (int64_t k = 0; k < value->list.count; k++) {
            fputs(k ? ", " : "[", file);
            if (key->type == GS_TEXT_PAIR)
                write_string(value->list.texts[k], file);
            else
                fputs(gs_real_text(value->list.reals[k]).text, file);
        }
        fputc(']', file);
    }
}

void gs_sweep_write(const gs_sweep *sweep, const bool *used, FILE *file) {
    const char *previous = "";
    for (int index = 0; index < gs_key_count; index++) {
        const gs_key *key = &gs_keys[index];
        const gs_binding *binding = &sweep->binding[index];
        gs_value fallback;
        if (!used[index] || !(binding->count || gs_default_value(key, &fallback)))
            continue;
        const char *dot = strchr(key->name, '.');
        if (dot && strncmp(previous, key->name, (size_t)(dot - key->name) + 1) != 0)
            fprintf(file, "\n[%.*s]\n", (int)(dot - key->name), key->name);
        previous = key->name;
        fprintf(file, "%s = %s", dot ? dot + 1 : key->name, binding->axis ? "[" : "");
        for (int32_t k = 0; k < GS_MAX(binding->count, 1); k++) {
            fputs(k ? ", " : "", file);
            write_value(key, binding->count ? &binding->values[k] : &fallback, file);
        }
        fputs(binding->axis ? "]\n" : "\n", file);
    }
}
