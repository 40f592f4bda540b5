/* A sweep as a file again. */
#include "sweep/bind.h"
#include "sweep/sweep.h"

#include <math.h>
#include <string.h>
#include <utf8proc.h>

static void write_string(const char *text, FILE *file) {
    fputc('"', file);
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        utf8proc_int32_t point = 0;
        const int length =
            (int)utf8proc_iterate(c, (utf8proc_ssize_t)strnlen((const char *)c, 4), &point);
        if (length < 0 || *c < ' ' || *c == 0x7F)
            fprintf(file, "\\u%04X", length < 0 ? GS_RAW_BYTE + *c : *c);
        else
            fprintf(file, "%s%.*s", *c == '"' || *c == '\\' ? "\\" : "", length, c);
        c += GS_MAX(length, 1);
    }
    fputc('"', file);
}

static void write_named_lists(const gs_list *table, FILE *file) {
    fputc('{', file);
    for (int64_t k = 0; k < table->count; k++) {
        fprintf(file, "%s%s = [", k ? ", " : "", table->texts[k]);
        for (int64_t at = 0; at < table->members[k].count; at++)
            fprintf(file, "%s%s", at ? ", " : "", gs_real_text(table->members[k].reals[at]).text);
        fputc(']', file);
    }
    fputc('}', file);
}

static void write_value(const gs_key *key, const gs_value *value, FILE *file) {
    const gs_list *list = &value->list;
    const bool pairs = key->type == GS_LABELS;
    gs_digits digits;
    if (key->type == GS_NAMED_LISTS) {
        write_named_lists(list, file);
        return;
    }
    if (key->type < GS_RANGE) {
        if (value->text)
            write_string(value->path ? value->path : value->text, file);
        else
            fputs(gs_value_text(key, value, &digits), file);
        return;
    }
    fputs(pairs ? "{" : "[", file);
    for (int64_t k = 0; k < list->count; k++) {
        fputs(pairs && k % 2 ? " = " : k ? ", " : "", file);
        if (list->width && k % list->width == 0)
            fputc('[', file);
        if (pairs || isnan(list->reals[k]))
            write_string(list->texts[k], file);
        else
            fputs(gs_real_text(list->reals[k]).text, file);
        if (list->width && (k + 1) % list->width == 0)
            fputc(']', file);
    }
    fputs(pairs ? "}" : "]", file);
}

static void write_binding(const char *name, const gs_key *key, const gs_binding *binding,
                          FILE *file) {
    fprintf(file, "%s = %s", name, binding->axis ? "[" : "");
    for (int32_t k = 0; k < binding->count; k++) {
        fputs(k ? ", " : "", file);
        write_value(key, &binding->values[k], file);
    }
    fputs(binding->axis ? "]\n" : "\n", file);
}

/* Whether two keys are in one table. */
static bool are_together(const char *key, const char *other) {
    return !strncmp(key, other, strcspn(key, ".") + 1);
}

static void write_base(const gs_layer *layer, const bool *defaults, FILE *file) {
    const char *previous = "";
    for (int index = 0; index < layer->keys->count; index++) {
        const gs_key *key = &layer->keys->row[index];
        gs_binding binding = layer->binding[index];
        gs_value fallback;
        if (!binding.count && defaults && defaults[index] &&
            !gs_is_in_table(key->name, "figures") && gs_default_value(key, &fallback))
            binding = (gs_binding){&fallback, 1};
        if (!binding.count)
            continue;
        const char *dot = strchr(key->name, '.');
        if (dot && !are_together(key->name, previous))
            fprintf(file, "\n[%.*s]\n", (int)(dot - key->name), key->name);
        previous = key->name;
        write_binding(dot ? dot + 1 : key->name, key, &binding, file);
    }
}

static void write_variant(const gs_layer *layer, const gs_layer *base, FILE *file) {
    const char *removed = "";
    fputs("\n[[variant]]\nname = ", file);
    write_string(layer->name, file);
    fputc('\n', file);
    for (int index = 0; index < layer->keys->count; index++) {
        const gs_key *key = &layer->keys->row[index];
        const gs_binding *binding = &layer->binding[index];
        if (binding->count) {
            write_binding(key->name, key, binding, file);
        } else if (binding->table_removed && !binding->table) {
            if (!are_together(key->name, removed))
                fprintf(file, "%.*s = false\n", (int)strcspn(key->name, "."), key->name);
            removed = key->name;
        } else if ((binding->removed || binding->table_removed) && base->binding[index].count) {
            fprintf(file, "%s = false\n", key->name);
        }
    }
}

void gs_sweep_write(const gs_sweep *sweep, const bool *defaults, FILE *file) {
    write_base(&sweep->base, defaults, file);
    for (int k = 0; k < sweep->variant_count; k++)
        write_variant(&sweep->variants[k], &sweep->base, file);
}
