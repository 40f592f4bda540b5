#include "sweep/bind.h"

#include "sweep/methods.h"

#include <math.h>
#include <stdio.h>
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

static const char *restore_raw_bytes(const char *name, gs_arena *arena) {
    const char *copy = gs_format(arena, "%s", name);
    unsigned char *out = (unsigned char *)copy;
    for (const unsigned char *c = out; *c && !arena->failed; c++) {
        const bool raw = c[0] == 0xEF && (c[1] == 0x9E || c[1] == 0x9F) && c[2]; /* in UTF-8 */
        *out++ = raw ? (unsigned char)(c[1] << 6 | (c[2] & 0x3F)) : *c;
        c += raw ? 2 : 0;
    }
    if (!arena->failed)
        *out = '\0';
    return copy;
}

/* A path is relative to the sweep file. One typed after --set may be relative to the shell. */
static const char *locate(const gs_binder *from, const char *name) {
    name = restore_raw_bytes(name, from->arena);
    const char *path = *name == '/' ? name : gs_format(from->arena, "%s/%s", from->folder, name);
    char *real = realpath(from->typed && access(path, F_OK) != 0 ? name : path, NULL);
    if (real)
        path = gs_format(from->arena, "%s", real);
    free(real);
    return path;
}

static bool read_method(const gs_binder *from, gs_value *value, gs_context *context) {
    const char *dot = strrchr(value->text, '.');
    if (dot && !strcasecmp(dot, ".toml"))
        value->path = locate(from, value->text);
    if (value->path || gs_shipped_text(value->text, context))
        return true;
    const gs_context choices = *context;
    return gs_refuse(context, "%s, or a rule file whose name ends in .toml", choices.error);
}

static bool read_formula(const gs_binder *from, const gs_key *key, const gs_toml *node,
                         gs_value *value, gs_context *context) {
    gs_source *source = gs_new(from->arena, gs_source, 1);
    if (!source)
        return gs_no_memory(context);
    if (node->kind > GS_TOML_REAL && node->kind != GS_TOML_TEXT)
        return wrong_type(node, "a number, or a formula in quotes", context);
    value->text = node->text ? node->text : gs_format(from->arena, "%.15g", node->real);
    *source = (gs_source){value->text, from->typed ? "--set" : from->path, key->name,
                          from->typed ? (gs_toml_place){0} : node->place};
    value->source = source;
    return true;
}

static bool read_scalar(const gs_binder *from, const gs_key *key, const gs_toml *node,
                        gs_value *value, gs_context *context) {
    if (key->type <= GS_INTEGER ||
        (key->type == GS_NUMBER_OR_FORMULA && node->kind <= GS_TOML_REAL))
        return read_number(key, node, value, context);
    if (key->type >= GS_FORMULA)
        return read_formula(from, key, node, value, context);
    if (key->type == GS_BOOLEAN) {
        value->integer = node->integer;
        return node->kind == GS_TOML_BOOLEAN ||
               wrong_type(node, "true or false, without quotes", context);
    }
    if (node->kind != GS_TOML_TEXT)
        return wrong_type(node, "text in quotes", context);
    value->text = node->text;
    if (key->type == GS_FILE_NAME)
        value->path = locate(from, node->text);
    return key->type == GS_METHOD_NAME
               ? read_method(from, value, context)
               : key->type != GS_CHOICE ||
                     gs_find_choice(value->text, key->choices, &value->integer, context);
}

/* Tables name an axis's files without the folder that they share, wherever they were named from. */
static void label_files(gs_value *values, int32_t count) {
    const char *first = NULL;
    size_t shared = 0;
    for (const gs_value *value = values; value < values + count; value++) {
        if (value->path && !first)
            shared = strlen(first = value->path);
        while (value->path && shared &&
               (first[shared - 1] != '/' || strncmp(first, value->path, shared) != 0))
            shared--;
    }
    for (gs_value *value = values; value < values + count; value++)
        value->text = value->path ? value->path + shared : value->text;
}

/* Adds a table's labels to the list, under their dotted names. A name that is there is replaced. */
static bool read_labels(const gs_toml *node, const char *name, gs_list *list, gs_arena *arena,
                        gs_context *context) {
    if (node->kind == GS_TOML_TABLE) {
        for (const gs_toml *item = node->items; item < node->items + node->count; item++)
            if (!read_labels(item, gs_format(arena, "%s%s%s", name, *name ? "." : "", item->key),
                             list, arena, context))
                return false;
        return true;
    }
    if (!*name || node->kind != GS_TOML_TEXT || list->count > 2000)
        return wrong_type(node, "a table of up to 1,000 texts, as in { t = \"round\" }", context);
    const char **texts = gs_new(arena, const char *, (size_t)list->count + 2);
    if (!texts)
        return gs_no_memory(context);
    int64_t at = list->count;
    for (int64_t k = 0; k < list->count; k++) {
        texts[k] = list->texts[k];
        at = k % 2 == 0 && !strcmp(texts[k], name) ? k : at;
    }
    texts[at] = name;
    texts[at + 1] = node->text;
    *list = (gs_list){GS_MAX(list->count, at + 2), NULL, texts};
    return true;
}

static bool read_plain_list(const gs_key *key, const gs_toml *node, gs_list *list, gs_arena *arena,
                            gs_context *context) {
    static const gs_key column = {
        .type = GS_INTEGER, .low = 1, .high = 1e9, .help = "a column's number, counted from 1"};
    const bool names = key->type == GS_NAMES, alone = names && node->kind < GS_TOML_LIST;
    const char *form = key->type == GS_RANGE ? "two numbers, as in [-100, 100]"
                       : names               ? "a list of names, as in [\"from\", \"to\"]"
                                             : "a list of numbers, as in [1.5, 2, 4]";
    const gs_toml *items = alone ? node : node->items;
    const size_t count = alone ? 1 : node->count;
    if (node->kind != GS_TOML_LIST && !alone)
        return wrong_type(node, form, context);
    if (key->type == GS_RANGE ? count != 2 : count == 0)
        return gs_refuse(context, "found %zu items; write %s", count, form);
    double *reals = gs_new(arena, double, count);
    const char **texts = gs_new(arena, const char *, count);
    if (arena->failed)
        return gs_no_memory(context);
    *list = (gs_list){(int64_t)count, reals, texts};
    for (size_t k = 0; k < count; k++) {
        gs_value item = {NAN};
        if (!(names && items[k].kind == GS_TOML_TEXT) &&
            !read_number(names ? &column : key, &items[k], &item, context))
            return false;
        reals[k] = item.real;
        texts[k] = names && !items[k].text ? gs_format(arena, "%.0f", item.real) : items[k].text;
    }
    return key->type != GS_RANGE || reals[1] - reals[0] > 1e-30 ||
           gs_refuse(context, "the range is empty; write the lower end first, then a higher one");
}

static bool read_rows(const gs_key *key, const gs_toml *node, gs_list *list, gs_arena *arena,
                      gs_context *context) {
    const size_t width = node->items->count;
    for (size_t r = 0; r < node->count; r++)
        if (node->items[r].kind != GS_TOML_LIST || node->items[r].count != width || !width)
            return gs_refuse(context,
                             "row %zu is no list of %zu numbers, as the first is; give each agent "
                             "a row of the same length",
                             r + 1, GS_MAX(width, 1));
    double *reals = gs_new(arena, double, node->count *width);
    if (!reals)
        return gs_no_memory(context);
    *list =
        (gs_list){.count = (int64_t)(node->count * width), .reals = reals, .width = (int64_t)width};
    for (size_t k = 0; k < node->count * width; k++) {
        gs_value item = {NAN};
        if (!read_number(key, &node->items[k / width].items[k % width], &item, context))
            return gs_prefix_error(context, "row %zu", k / width + 1), false;
        reals[k] = item.real;
    }
    return true;
}

static bool read_datum(const gs_key *key, const gs_toml *node, gs_list *list, gs_arena *arena,
                       gs_context *context) {
    if (node->kind != GS_TOML_LIST || !node->count)
        return wrong_type(node, "a list with a number for each agent, as in [1.5, 2, 4]", context);
    double *reals = gs_new(arena, double, node->count);
    if (!reals)
        return gs_no_memory(context);
    *list = (gs_list){.count = (int64_t)node->count, .reals = reals};
    for (size_t k = 0; k < node->count; k++) {
        const gs_toml *item = &node->items[k];
        gs_value value = {.real = item->integer != 0};
        if (item->kind != GS_TOML_BOOLEAN && !read_number(key, item, &value, context))
            return false;
        reals[k] = value.real;
    }
    return true;
}

/* Adds a table's lists to those that are there. One of the same name is replaced. */
static bool read_named_lists(const gs_key *key, const gs_toml *node, gs_list *list, gs_arena *arena,
                             gs_context *context) {
    enum { MOST = 256 };
    if (node->kind != GS_TOML_TABLE || (size_t)list->count + node->count > MOST)
        return wrong_type(node, "a table of up to 256 lists, as in { weight = [1.5, 2, 4] }",
                          context);
    const char **names = gs_new(arena, const char *, (size_t)list->count + node->count);
    gs_list *members = gs_new(arena, gs_list, (size_t)list->count + node->count);
    if (arena->failed)
        return gs_no_memory(context);
    for (int64_t k = 0; k < list->count; k++) {
        names[k] = list->texts[k];
        members[k] = list->members[k];
    }
    *list = (gs_list){.count = list->count, .texts = names, .members = members};
    for (const gs_toml *item = node->items; item < node->items + node->count; item++) {
        int64_t at = 0;
        while (at < list->count && strcmp(names[at], item->key) != 0)
            at++;
        list->count += at == list->count;
        names[at] = item->key;
        if (!(gs_is_plain_name(item->key) ||
              gs_refuse(context, "no rule could spell this name; use letters, digits and _")) ||
            !read_datum(key, item, &members[at], arena, context))
            return gs_prefix_error(context, "%.60s", item->key), false;
    }
    return true;
}

static bool read_list(const gs_key *key, const gs_toml *node, gs_list *list, gs_arena *arena,
                      gs_context *context) {
    if (key->type == GS_LABELS)
        return read_labels(node, "", list, arena, context);
    if (key->type == GS_NAMED_LISTS)
        return read_named_lists(key, node, list, arena, context);
    if (key->type == GS_REALS && node->kind == GS_TOML_LIST && node->count &&
        node->items->kind == GS_TOML_LIST)
        return read_rows(key, node, list, arena, context);
    return read_plain_list(key, node, list, arena, context);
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
        /* NOLINTNEXTLINE(*NullDereference): callers pass their own */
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
    if (key->type > GS_INTEGER && key->type != GS_NUMBER_OR_FORMULA)
        return wrong_type(node, "one value, or a list of them", context);
    if (!read_axis_spec(key, node, &spec, context))
        return false;
    gs_value *values = gs_new(arena, gs_value, (size_t)spec.count.integer);
    if (!values)
        return gs_no_memory(context);
    binding->values = values;
    binding->count = 0;
    binding->geometric = spec.geometric;
    for (int32_t k = 0; k < spec.count.integer; k++) {
        const double point =
            key->type == GS_INTEGER ? round(axis_point(&spec, k)) : axis_point(&spec, k);
        if (!k || point != values[binding->count - 1].real)
            values[binding->count++] =
                (gs_value){.real = point, .integer = (int64_t)fmax(fmin(point, 0x1p62), -0x1p62)};
    }
    return true;
}

bool gs_bind(const gs_binder *from, const gs_key *key, const gs_toml *node, gs_binding *binding,
             gs_context *context) {
    const bool scalar = key->type < GS_RANGE;
    const gs_list before = binding->count ? binding->values->list : (gs_list){0};
    *binding = (gs_binding){.axis = scalar && node->kind >= GS_TOML_LIST,
                            .origin = binding->origin,
                            .table = binding->table};
    if (binding->axis && key->flags & GS_FIXED)
        return gs_refuse(context, "this key cannot be an axis; give it one value");
    if (binding->axis && node->kind == GS_TOML_TABLE)
        return read_axis(key, node, binding, from->arena, context);
    if (binding->axis && node->count == 0)
        return gs_refuse(context, "the list is empty; give it at least one value");
    binding->count = binding->axis ? (int32_t)node->count : 1;
    gs_value *values = gs_new(from->arena, gs_value, (size_t)binding->count);
    if (!values)
        return gs_no_memory(context);
    binding->values = values;
    values->list = before;
    if (!scalar)
        return read_list(key, node, &values->list, from->arena, context);
    for (int32_t k = 0; k < binding->count; k++)
        if (!read_scalar(from, key, binding->axis ? &node->items[k] : node, &values[k], context))
            return false;
    label_files(values, binding->count);
    return true;
}
