/* From a TOML value to a key's checked values: one, a list, or a from/to/count axis. */
#include "base/limits.h"
#include "sweep/sweep.h"
#include "text/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool wrong_type(const gs_toml *node, const char *wanted, gs_context *context) {
    static const char *const kinds[] = {"a number", "a number", "a boolean", "text",
                                        "a date",   "a list",   "a table"};
    return gs_refuse(context, "found %s; write %s", kinds[node->kind], wanted);
}

static bool check_bounds(const gs_key *key, double value, gs_context *context) {
    if (value >= key->low && value <= key->high && !(key->flags & GS_ABOVE && value == key->low))
        return true;
    const bool whole = key->type == GS_INTEGER && key->high < 1e18;
    return gs_refuse(
        context, "%s is beyond the limits; use a value %s %s %s %s (it is %s)",
        isnan(value) ? "nan" : gs_real_text(value).text, key->flags & GS_ABOVE ? "above" : "from",
        gs_real_text(key->low).text, key->flags & GS_ABOVE ? "and up to" : "to",
        whole ? gs_count_text((int64_t)key->high).text : gs_real_text(key->high).text, key->help);
}

static bool read_number(const gs_key *key, const gs_toml *node, gs_value *value,
                        gs_context *context) {
    const bool whole = key->type == GS_INTEGER;
    if (node->kind != GS_TOML_INTEGER && node->kind != GS_TOML_REAL)
        return wrong_type(
            node, whole ? "a whole number, without quotes" : "a number, without quotes", context);
    if (!check_bounds(key, node->real, context))
        return false;
    if (whole && node->kind == GS_TOML_REAL &&
        (node->real != floor(node->real) || node->real >= 0x1p63))
        return gs_refuse(context, "%s is not a whole number; round it",
                         gs_real_text(node->real).text);
    value->real = node->real + 0; /* no negative zero: values are compared as bytes */
    value->integer = node->kind == GS_TOML_INTEGER ? node->integer
                     : whole                       ? (int64_t)node->real
                                                   : 0;
    return true;
}

static bool read_choice(const gs_key *key, gs_value *value, gs_arena *arena, gs_context *context) {
    const char *all = "", *nearest = key->choices[0];
    for (int k = 0; key->choices[k]; k++) {
        value->integer = k;
        if (!strcmp(key->choices[k], value->text))
            return true;
        if (gs_edit_distance(value->text, key->choices[k]) < gs_edit_distance(value->text, nearest))
            nearest = key->choices[k];
        all = gs_format(arena, "%s%s%s", all, k ? ", " : "", key->choices[k]);
    }
    return gs_refuse(context, "\"%.60s\" is not known; did you mean \"%s\"? The choices are %s",
                     value->text, nearest, all);
}

/* A path is relative to the sweep file. One typed after --set may be relative to the shell. */
static const char *locate(gs_sweep *sweep, const char *name, bool typed) {
    const char *path = *name == '/' ? name : gs_format(&sweep->arena, "%s/%s", sweep->folder, name);
    char *real = realpath(typed && access(path, F_OK) != 0 ? name : path, NULL);
    if (real)
        path = gs_format(&sweep->arena, "%s", real);
    free(real);
    return path;
}

static bool read_scalar(gs_sweep *sweep, const gs_key *key, const gs_toml *node, bool typed,
                        gs_value *value, gs_context *context) {
    if (key->type == GS_REAL || key->type == GS_INTEGER)
        return read_number(key, node, value, context);
    if (key->type == GS_BOOLEAN) {
        value->integer = node->integer;
        return node->kind == GS_TOML_BOOLEAN ||
               wrong_type(node, "true or false, without quotes", context);
    }
    if (node->kind != GS_TOML_TEXT)
        return wrong_type(node, "text in quotes", context);
    value->text = node->text;
    if (key->type == GS_FILE_NAME)
        value->path = locate(sweep, node->text, typed);
    return key->type != GS_CHOICE || read_choice(key, value, &sweep->arena, context);
}

/* Tables name an axis's files without the folder that they share, wherever they were named from. */
static void label_files(gs_value *values, int32_t count) {
    size_t shared = strlen(values->path);
    for (int32_t k = 0; k < count; k++)
        while (shared && (values->path[shared - 1] != '/' ||
                          strncmp(values->path, values[k].path, shared) != 0))
            shared--;
    for (int32_t k = 0; k < count; k++)
        values[k].text = values[k].path + shared;
}

static bool read_plain_list(const gs_key *key, const gs_toml *node, gs_list *list, gs_arena *arena,
                            gs_context *context) {
    const char *form = key->type == GS_RANGE   ? "two numbers, as in [-100, 100]"
                       : key->type == GS_REALS ? "a list of numbers, as in [1.5, 2, 4]"
                                               : "two names, as in [\"from\", \"to\"]";
    if (node->kind != GS_TOML_LIST)
        return wrong_type(node, form, context);
    if (key->type == GS_REALS ? node->count == 0 : node->count != 2)
        return gs_refuse(context, "found %zu items; write %s", node->count, form);
    double *reals = gs_new(arena, double, node->count);
    const char **texts = gs_new(arena, const char *, node->count);
    if (arena->failed)
        return gs_no_memory(context);
    *list = (gs_list){(int64_t)node->count, reals, texts};
    for (size_t k = 0; k < node->count; k++) {
        gs_value item = {0};
        if (key->type == GS_TEXT_PAIR && node->items[k].kind != GS_TOML_TEXT)
            return wrong_type(&node->items[k], form, context);
        if (key->type != GS_TEXT_PAIR && !read_number(key, &node->items[k], &item, context))
            return false;
        reals[k] = item.real;
        texts[k] = node->items[k].text;
    }
    if (key->type == GS_RANGE && !(reals[1] - reals[0] > 1e-30))
        return gs_refuse(context,
                         "the range is empty; write the lower end first, then a higher one");
    return true;
}

typedef struct {
    gs_value from, to, count;
    bool geometric;
} axis_spec;

static bool read_axis_spec(const gs_key *key, const gs_toml *node, axis_spec *spec,
                           gs_context *context) {
    static const char form[] =
        "{ from = 0.3, to = 1.2, count = 10 }, with spacing = \"log\" if wanted";
    static const gs_key count = {
        .type = GS_INTEGER, .low = 1, .high = GS_MAX_AXIS_POINTS, .help = "the count of an axis"};
    int found = 0;
    for (const gs_toml *item = node->items; item < node->items + node->count; item++) {
        gs_value *value = !strcmp(item->key, "from")    ? &spec->from
                          : !strcmp(item->key, "to")    ? &spec->to
                          : !strcmp(item->key, "count") ? &spec->count
                                                        : NULL;
        if (value && !read_number(value == &spec->count ? &count : key, item, value, context))
            return gs_prefix_error(context, "%s", item->key), false;
        found += value != NULL;
        if (value)
            continue;
        spec->geometric = item->text && !strcmp(item->text, "log");
        if (strcmp(item->key, "spacing") != 0 || !item->text ||
            !(spec->geometric || !strcmp(item->text, "linear")))
            return gs_refuse(context, "this `%.60s` has no place in an axis; write %s", item->key,
                             form);
    }
    if (found != 3)
        return gs_refuse(context, "an axis needs from, to and count; write %s", form);
    if (spec->geometric && !(spec->from.real * spec->to.real > 0))
        return gs_refuse(context, "a log axis cannot reach or cross zero; move its ends");
    if (spec->count.integer == 1 && spec->from.real != spec->to.real)
        return gs_refuse(context,
                         "one point cannot span an axis; raise count, or give a plain value");
    return true;
}

/* Points are rounded to 14 digits of the axis, so that the 0.95 of an axis is the 0.95 that a
 * user types, and a finer axis finds the coarser one's results in the store. */
static double axis_point(const axis_spec *spec, int32_t k) {
    const long double from = spec->from.real, to = spec->to.real;
    if (k == 0 || k + 1 == spec->count.integer)
        return (double)(k ? to : from);
    const long double share = (long double)k / (long double)(spec->count.integer - 1);
    const long double point =
        spec->geometric ? from * powl(to / from, share) : from + (to - from) * share;
    if (!spec->geometric && fabsl(point) < 1e-14L * fabsl(to - from))
        return 0;
    char text[40];
    snprintf(text, sizeof text, "%.14Lg", point);
    return strtod(text, NULL);
}

static bool read_axis(const gs_key *key, const gs_toml *node, gs_binding *binding, gs_arena *arena,
                      gs_context *context) {
    axis_spec spec = {0};
    if (key->type != GS_REAL && key->type != GS_INTEGER)
        return wrong_type(node, "one value, or a list of them", context);
    if (!read_axis_spec(key, node, &spec, context))
        return false;
    gs_value *values = gs_new(arena, gs_value, (size_t)spec.count.integer);
    if (!values)
        return gs_no_memory(context);
    binding->values = values;
    binding->count = 0;
    for (int32_t k = 0; k < spec.count.integer; k++) {
        const double point =
            key->type == GS_INTEGER ? round(axis_point(&spec, k)) : axis_point(&spec, k);
        if (!k || point != values[binding->count - 1].real)
            values[binding->count++] =
                (gs_value){.real = point, .integer = (int64_t)fmin(point, 0x1p62)};
    }
    return true;
}

bool gs_bind(gs_sweep *sweep, int index, const gs_toml *node, const char *origin,
             gs_context *context) {
    const gs_key *key = &gs_keys[index];
    const bool scalar = key->type <= GS_FILE_NAME, typed = !strcmp(origin, "--set");
    gs_binding *binding = &sweep->binding[index];
    binding->origin = origin;
    binding->axis = scalar && (node->kind == GS_TOML_LIST || node->kind == GS_TOML_TABLE);
    if (binding->axis && key->flags & GS_FIXED)
        return gs_refuse(context, "this key cannot be an axis; give it one value");
    if (binding->axis && node->kind == GS_TOML_TABLE)
        return read_axis(key, node, binding, &sweep->arena, context);
    if (binding->axis && node->count == 0)
        return gs_refuse(context, "the list is empty; give it at least one value");
    binding->count = binding->axis ? (int32_t)node->count : 1;
    gs_value *values = gs_new(&sweep->arena, gs_value, (size_t)binding->count);
    if (!values)
        return gs_no_memory(context);
    binding->values = values;
    if (!scalar)
        return read_plain_list(key, node, &values->list, &sweep->arena, context);
    for (int32_t k = 0; k < binding->count; k++)
        if (!read_scalar(sweep, key, binding->axis ? &node->items[k] : node, typed, &values[k],
                         context))
            return false;
    if (key->type == GS_FILE_NAME)
        label_files(values, binding->count);
    return true;
}
