/* Loading a sweep file, and setting its keys. */
#include "sweep/sweep.h"

#include "input/decode.h"
#include "sweep/bind.h"

#include <stdlib.h>
#include <string.h>

/* Keys on their way into one layer. */
typedef struct {
    gs_sweep *sweep;
    gs_layer *layer;
    bool typed; /* from --set */
    gs_context *context;
} intake;

/* Marks a table as present, or with a NULL origin removes it. False if there is no such table. */
static bool mark_table(gs_layer *layer, const char *table, const char *origin) {
    bool known = !strcmp(table, "parameters");
    for (int key = 0; key < layer->keys->count; key++) {
        if (!gs_is_in_table(layer->keys->row[key].name, table))
            continue;
        known = true;
        if (!origin)
            layer->binding[key] = (gs_binding){.table_removed = true};
        else if (!layer->binding[key].table)
            layer->binding[key].table = origin;
    }
    return known;
}

static const char *last_part(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

static const char *table_of(const char *name, gs_arena *arena) {
    return gs_format(arena, "%.*s", (int)strcspn(name, "."), name);
}

/* What there is, for a name that is near to nothing. */
static const char *list_neighbours(const gs_key_table *keys, const char *name, bool table,
                                   gs_arena *arena) {
    const char *list = "", *own = table_of(name, arena), *last = "";
    for (int key = 0; key < gs_first_parameter; key++) {
        const char *known = keys->row[key].name,
                   *item = table ? table_of(known, arena) : last_part(known);
        const bool beside = table               ? strchr(known, '.') != NULL
                            : strchr(name, '.') ? gs_is_in_table(known, own)
                                                : !strchr(known, '.');
        if (beside && strcmp(item, last) != 0)
            list = gs_format(arena, "%s%s%s", list, *list ? ", " : "", last = item);
    }
    return list;
}

static bool refuse_unknown(const intake *in, const char *origin, const char *name, bool table) {
    const gs_key_table *keys = &in->sweep->keys;
    gs_arena *arena = &in->sweep->arena;
    gs_nearest whole = {name}, within = {last_part(name)};
    const char *own = table_of(name, arena), *elsewhere = NULL;
    gs_consider(&whole, "parameters");
    gs_consider(&whole, "variant");
    for (int key = 0; key < keys->count; key++) {
        const char *known = keys->row[key].name;
        if (gs_is_in_table(name, known))
            return gs_refuse(
                in->context,
                "%s: %.80s: set the whole of %s, as in %s = { from = 0.3, to = 1.2, count = 10 }",
                origin, name, known, known);
        gs_consider(&whole, table ? table_of(known, arena) : known);
        if (gs_is_in_table(known, own))
            gs_consider(&within, last_part(known));
        if (!table && !elsewhere && !strcmp(last_part(name), last_part(known)))
            elsewhere = known;
    }
    const char *list = list_neighbours(keys, name, table, arena);
    const bool in_known_table = !table && strchr(name, '.') && *list;
    const char *meant = elsewhere && !(within.name && within.distance < 2) ? elsewhere
                        : within.name && !table ? gs_format(arena, "%s.%s", own, within.name)
                        : in_known_table        ? NULL
                                                : whole.name;
    if (meant)
        return gs_refuse(
            in->context, "%s: %.80s: unknown %s; did you mean `%s`%s?", origin, name,
            table ? "table" : "key", meant,
            !table && strchr(name, '.') && !strchr(meant, '.') ? ", above the first table" : "");
    if (!strcmp(name, "step") || !strcmp(name, "send"))
        return gs_refuse(in->context,
                         "%s: %s: unknown key; this belongs in a rule file, which a sweep names "
                         "with method = \"my_rule.toml\"",
                         origin, name);
    return gs_refuse(in->context, "%s: %.80s: unknown %s; the %s here are %s", origin, name,
                     table ? "table" : "key", table || !*list ? "tables" : "keys",
                     *list ? list : list_neighbours(keys, name, true, arena));
}

static bool remove_key(const intake *in, const char *origin, const char *name) {
    const int key = gs_key_index(&in->sweep->keys, name);
    if (key >= 0)
        in->layer->binding[key] =
            (gs_binding){.table = in->layer->binding[key].table, .removed = true};
    return key >= 0 || gs_is_in_table(name, "parameters") || mark_table(in->layer, name, NULL) ||
           refuse_unknown(in, origin, name, false);
}

static bool take_key(const intake *in, int key, const gs_toml *node, const char *origin) {
    gs_sweep *sweep = in->sweep;
    const gs_key *row = &sweep->keys.row[key];
    const gs_binder binder = {&sweep->arena, sweep->path, sweep->folder, in->typed};
    if (in->typed)
        gs_clear_rivals(in->layer, key);
    mark_table(in->layer, table_of(row->name, &sweep->arena), origin);
    if (row->type == GS_NAMED_LISTS &&
        !in->layer->binding[key].count) /* a variant adds to the file's */
        in->layer->binding[key] = (gs_binding){.values = sweep->base.binding[key].values,
                                               .count = sweep->base.binding[key].count,
                                               .table = in->layer->binding[key].table};
    in->layer->binding[key].origin = origin;
    if (in->layer->name && row->flags & GS_SHARED)
        return gs_refuse(in->context,
                         "all variants share this key; move it above the first [[variant]]") ||
               gs_blame(in->layer, row->name, in->context);
    return gs_bind(&binder, row, node, &in->layer->binding[key], in->context) ||
           gs_blame(in->layer, row->name, in->context);
}

static bool is_false(const gs_toml *node) {
    return node->kind == GS_TOML_BOOLEAN && !node->integer;
}

/* Takes a key, or a table of keys. */
static bool take(const intake *in, const char *name, const gs_toml *node) {
    gs_key_table *keys = &in->sweep->keys;
    gs_arena *arena = &in->sweep->arena;
    const char *origin =
        in->typed ? "--set" : gs_format(arena, "%s:%d", in->sweep->path, node->line);
    if (gs_is_in_table(name, "parameters") && !strchr(strchr(name, '.') + 1, '.')) {
        if (gs_declare_parameter(&keys->parameters, gs_format(arena, "%s", last_part(name)),
                                 in->context) < 0)
            return gs_prefix_error(in->context, "%s: %.80s", origin, name), false;
        gs_add_parameter_rows(keys, arena);
    }
    const int key = gs_key_index(keys, name);
    if ((in->layer->name || in->typed) && is_false(node) &&
        (key < 0 || (in->layer->name && keys->row[key].type != GS_BOOLEAN)))
        return remove_key(in, origin, name);
    if (key >= 0)
        return take_key(in, key, node, origin);
    if (*name && !mark_table(in->layer, name, origin))
        return refuse_unknown(in, origin, name,
                              node->kind >= GS_TOML_LIST && !strchr(name, '.') &&
                                  (node->kind == GS_TOML_TABLE ||
                                   (node->count && node->items->kind == GS_TOML_TABLE)));
    if (node->kind != GS_TOML_TABLE)
        return gs_refuse(in->context, "%s: %s: this is a table; write [%s] and its keys below it",
                         origin, name, name);
    for (const gs_toml *item = node->items; item < node->items + node->count; item++) {
        const char *inner =
            gs_format(arena, "%s%s%s", name, *name ? "." : "", *item->key ? item->key : "\"\"");
        if (strcmp(inner, in->layer->name ? "name" : "variant") != 0 && !take(in, inner, item))
            return false;
    }
    return !arena->failed || gs_no_memory(in->context);
}

static const gs_toml *member(const gs_toml *table, const char *key) {
    for (size_t k = 0; k < table->count; k++)
        if (!strcmp(table->items[k].key, key))
            return &table->items[k];
    return NULL;
}

/* A variant without a name goes by its method. */
static bool name_variant(gs_sweep *sweep, gs_layer *layer, const gs_toml *table,
                         gs_context *context) {
    const gs_toml *name = member(table, "name"), *method = member(table, "method");
    if (name && (name->kind != GS_TOML_TEXT || !*name->text))
        return gs_refuse(
            context, "%s:%d: variant.name: write some text in quotes, as in name = \"small leak\"",
            sweep->path, name->line);
    layer->name = name ? name->text
                  : method && method->text
                      ? method->text
                      : gs_format(&sweep->arena, "variant %d", sweep->variant_count + 1);
    for (const gs_layer *other = sweep->variants; other < layer; other++)
        if (!strcmp(other->name, layer->name))
            return gs_refuse(context,
                             "%s: variant.name: the variant at %s is called \"%.60s\" too; give "
                             "each a name of its own",
                             layer->origin, other->origin, layer->name);
    return true;
}

static bool take_variants(gs_sweep *sweep, const gs_toml *list, gs_context *context) {
    bool tables = list->kind == GS_TOML_LIST;
    for (size_t k = 0; tables && k < list->count; k++)
        tables = list->items[k].kind == GS_TOML_TABLE;
    if (!tables)
        return gs_refuse(context,
                         "%s:%d: variant: write [[variant]], with two pairs of brackets, above "
                         "each variant's keys",
                         sweep->path, list->line);
    if (list->count > GS_MAX_VARIANTS)
        return gs_refuse(context,
                         "%s:%d: variant: there are more than the limit of %d; use axes for some",
                         sweep->path, list->line, GS_MAX_VARIANTS);
    sweep->variants = gs_new(&sweep->arena, gs_layer, list->count);
    if (!sweep->variants)
        return gs_no_memory(context);
    for (const gs_toml *table = list->items; table < list->items + list->count; table++) {
        gs_layer *layer = &sweep->variants[sweep->variant_count];
        *layer = (gs_layer){&sweep->keys, NULL,
                            gs_format(&sweep->arena, "%s:%d", sweep->path, table->line)};
        if (!name_variant(sweep, layer, table, context) ||
            !take(&(intake){sweep, layer, false, context}, "", table))
            return false;
        sweep->variant_count++;
    }
    return true;
}

static gs_sweep *parse(const char *path, const char *text, gs_context *context) {
    gs_arena arena = {0};
    gs_sweep *sweep = gs_new(&arena, gs_sweep, 1);
    if (!sweep)
        return (void)gs_no_memory(context), NULL;
    const char *slash = strrchr(path, '/');
    sweep->path = gs_format(&arena, "%s", path);
    sweep->folder = slash ? gs_format(&arena, "%.*s", (int)(slash - path), path) : ".";
    sweep->stem = gs_stem(path, &arena);
    text = gs_format(&arena, "%s", text);
    sweep->arena = arena;
    gs_init_keys(&sweep->keys);
    sweep->base = (gs_layer){&sweep->keys, NULL, sweep->path};
    gs_toml root;
    if (gs_toml_parse(&root, sweep->path, text, &sweep->arena, context) &&
        take(&(intake){sweep, &sweep->base, false, context}, "", &root) &&
        (!member(&root, "variant") || take_variants(sweep, member(&root, "variant"), context)))
        return sweep;
    gs_sweep_free(sweep);
    return NULL;
}

gs_sweep *gs_sweep_parse(const char *path, const char *text, gs_context *context) {
    const locale_t callers = gs_use_c_locale();
    gs_sweep *sweep = parse(path, text, context);
    uselocale(callers);
    return sweep;
}

gs_sweep *gs_sweep_load(const char *path, gs_context *context) {
    gs_arena arena = {0};
    const char *text = gs_read_text(path, GS_MAX_SWEEP_BYTES, &arena, context);
    gs_sweep *sweep = text ? gs_sweep_parse(path, text, context) : NULL;
    gs_arena_free(&arena);
    return sweep;
}

gs_sweep *gs_copy_sweep(const gs_sweep *sweep, gs_context *context) {
    gs_sweep *copy = gs_sweep_parse(sweep->path, "", context);
    if (!copy)
        return NULL;
    copy->variants = gs_new(&copy->arena, gs_layer, (size_t)sweep->variant_count);
    bool ok = copy->variants != NULL;
    for (int32_t k = 0; ok && k < sweep->keys.parameters.count; k++)
        ok = gs_names_add(&copy->keys.parameters, sweep->keys.parameters.name[k]) >= 0;
    gs_add_parameter_rows(&copy->keys, &copy->arena);
    copy->variant_count = sweep->variant_count;
    for (int k = -1; ok && k < sweep->variant_count; k++) {
        gs_layer *layer = k < 0 ? &copy->base : &copy->variants[k];
        *layer = k < 0 ? sweep->base : sweep->variants[k];
        layer->keys = &copy->keys;
    }
    if (!ok)
        gs_sweep_free(copy);
    return ok || gs_no_memory(context) ? copy : NULL;
}

/* A shell strips quotes, so text may come bare: method=pac, or method=[aac,pac]. */
static gs_toml bare_text(gs_arena *arena, const char *value, bool may_be_list) {
    const size_t length = strlen(value);
    if (!may_be_list || value[0] != '[' || value[length - 1] != ']')
        return (gs_toml){.kind = GS_TOML_TEXT, .text = gs_format(arena, "%s", value)};
    gs_toml list = {.kind = GS_TOML_LIST, .items = gs_new(arena, gs_toml, length)};
    for (const char *at = value, *last = value + length - 1; list.items && at < last;) {
        const char *start = at + 1 + strspn(at + 1, " ");
        int depth = 0;
        for (at = start; at < last && (*at != ',' || depth); at++)
            depth += (*at == '(') - (*at == ')');
        list.items[list.count++] = (gs_toml){
            .kind = GS_TOML_TEXT, .text = gs_format(arena, "%.*s", (int)(at - start), start)};
    }
    return list;
}

static bool read_typed(gs_toml *node, gs_key_type type, bool is_key, const char *value,
                       gs_arena *arena) {
    const bool words = type >= GS_CHOICE && type <= GS_METHOD_NAME;
    gs_context ignored = {0};
    gs_toml root;
    const bool parsed =
        gs_toml_parse(&root, "--set", gs_format(arena, "value = %s", value), arena, &ignored) &&
        root.count == 1;
    const bool as_parsed =
        parsed && !(words && (root.items->kind < GS_TOML_TEXT || root.items->kind == GS_TOML_DATE));
    *node = as_parsed ? root.items[0] : bare_text(arena, value, type != GS_TEXT);
    return parsed || !is_key || (type >= GS_CHOICE && type != GS_RANGE && type != GS_REALS);
}

/* `--set variant=NAME` keeps one variant, and `--set variant=` none. */
static bool keep_variant(gs_sweep *sweep, const char *value, gs_context *context) {
    gs_toml name;
    const char *names[GS_MAX_VARIANTS + 1] = {NULL};
    int64_t index = 0;
    for (int k = 0; k < sweep->variant_count; k++)
        names[k] = sweep->variants[k].name;
    read_typed(&name, GS_TEXT, true, value, &sweep->arena);
    if (*value && !gs_find_choice(name.text ? name.text : value, names, &index, context))
        return gs_prefix_error(context, "--set: variant"), false;
    sweep->variants += index;
    sweep->variant_count = *value != '\0';
    return true;
}

/* The key that holds a table, if a name is one of that table's entries; else NULL. */
static const char *table_holding(const char *name) {
    static const char *const tables[] = {"figures.labels", "agents.data"};
    for (size_t k = 0; k < GS_COUNT(tables); k++)
        if (gs_is_in_table(name, tables[k]))
            return tables[k];
    return NULL;
}

bool gs_set_in_layer(gs_sweep *sweep, gs_layer *layer, const char *name, const char *value,
                     gs_context *context) {
    const intake in = {sweep, layer, true, context};
    const char *holder = table_holding(name);
    const bool label = gs_is_in_table(name, "figures.labels");
    if (!strcmp(name, "variant"))
        return keep_variant(sweep, value, context);
    if (!*value && !label)
        return remove_key(&in, "--set", name);
    const int key = gs_key_index(&sweep->keys, name);
    const gs_key_type type = label                                ? GS_TEXT
                             : key >= 0                           ? sweep->keys.row[key].type
                             : gs_is_in_table(name, "parameters") ? GS_NUMBER_OR_FORMULA
                                                                  : GS_REAL;
    gs_toml node;
    if (!read_typed(&node, type, key >= 0, value, &sweep->arena))
        return gs_refuse(context,
                         "--set: %s: `%.80s` is not a TOML value; write it like 0.5, [0.5, 0.7] or "
                         "{from=0.3,to=1.2,count=10}",
                         name, value);
    node.key = holder ? gs_format(&sweep->arena, "%s", name + strlen(holder) + 1) : "";
    const gs_layer before = *layer;
    if (holder ? take(&in, holder, &(gs_toml){.kind = GS_TOML_TABLE, .items = &node, .count = 1})
               : take(&in, *name ? name : "\"\"", &node))
        return true;
    *layer = before;
    return false;
}

bool gs_sweep_set(gs_sweep *sweep, const char *name, const char *value, gs_context *context) {
    const locale_t callers = gs_use_c_locale();
    const bool ok = gs_set_in_layer(sweep, &sweep->base, name, value, context);
    uselocale(callers);
    return ok;
}

bool gs_sweep_assign(gs_sweep *sweep, const char *assignment, gs_context *context) {
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return gs_refuse(context, "--set %s: write KEY=VALUE, as in --set iterations=5000",
                         assignment);
    int length = (int)(equals - assignment);
    while (length && assignment[length - 1] == ' ')
        length--;
    return gs_sweep_set(sweep, gs_format(&sweep->arena, "%.*s", length, assignment),
                        equals + 1 + strspn(equals + 1, " "), context);
}

gs_figure_settings gs_figure_settings_of(const gs_sweep *sweep) {
    gs_settings settings = {0};
    for (int key = 0; key < gs_first_parameter; key++)
        if (gs_is_in_table(sweep->keys.row[key].name, "figures"))
            gs_apply(&sweep->base, key, 0, &settings);
    return settings.figures;
}

void gs_sweep_free(gs_sweep *sweep) {
    if (!sweep)
        return;
    gs_arena arena = sweep->arena;
    gs_names_free(&sweep->keys.parameters);
    gs_arena_free(&arena);
}
