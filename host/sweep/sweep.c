/* Loading a sweep file, and setting its keys. */
#include "sweep/sweep.h"

#include "base/limits.h"
#include "text/text.h"

#include <stdlib.h>
#include <string.h>

static bool is_in_table(const char *key, const char *table) {
    return !strncmp(key, table, strlen(table)) && key[strlen(table)] == '.';
}

/* Marks a table as present, or with a NULL origin removes it. False if there is no such table. */
static bool mark_table(gs_sweep *sweep, const char *table, const char *origin) {
    bool known = false;
    for (int key = 0; key < gs_key_count; key++) {
        if (!is_in_table(gs_keys[key].name, table))
            continue;
        known = true;
        if (!origin)
            sweep->binding[key] = (gs_binding){0};
        else if (!sweep->binding[key].table)
            sweep->binding[key].table = origin;
    }
    return known;
}

static const char *last_part(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

static bool refuse_unknown(gs_sweep *sweep, const char *origin, const char *name, bool table,
                           gs_context *context) {
    const char *nearest = "";
    int least = INT32_MAX;
    for (int key = 0; key < gs_key_count; key++) {
        const char *known = gs_keys[key].name;
        if (is_in_table(name, known))
            return gs_refuse(context,
                             "%s: %.80s: set the whole of %s, as in %s = { from = 0.3, "
                             "to = 1.2, count = 10 }",
                             origin, name, known, known);
        if (table)
            known = gs_format(&sweep->arena, "%.*s", (int)strcspn(known, "."), known);
        /* A right key under the wrong table is as near as a slip of two letters. */
        const int distance = GS_MIN(gs_edit_distance(name, known),
                                    2 + gs_edit_distance(last_part(name), last_part(known)));
        if (distance < least) {
            least = distance;
            nearest = known;
        }
    }
    const bool above = !table && strchr(name, '.') && !strchr(nearest, '.');
    return gs_refuse(context, "%s: %.80s: unknown %s; did you mean `%s`%s?", origin, name,
                     table ? "table" : "key", nearest, above ? ", above the first table" : "");
}

/* The three sources of initial values exclude each other, so --set replaces the file's. */
static void clear_rivals(gs_sweep *sweep, int chosen) {
    for (int key = 0; key < gs_key_count && is_in_table(gs_keys[chosen].name, "initial"); key++)
        if (is_in_table(gs_keys[key].name, "initial"))
            sweep->binding[key].count = 0;
}

/* Takes a key, or a table of keys. `typed` says that it came from --set. */
static bool take(gs_sweep *sweep, const char *name, const gs_toml *node, bool typed,
                 gs_context *context) {
    gs_arena *arena = &sweep->arena;
    const char *origin = typed ? "--set" : gs_format(arena, "%s:%d", sweep->path, node->line);
    const int key = gs_key_index(name);
    if (key >= 0) {
        if (typed)
            clear_rivals(sweep, key);
        mark_table(sweep, gs_format(arena, "%.*s", (int)strcspn(name, "."), name), origin);
        return gs_bind(sweep, key, node, origin, context) || gs_blame(sweep, name, context);
    }
    if (*name && !mark_table(sweep, name, origin))
        return refuse_unknown(sweep, origin, name,
                              node->kind == GS_TOML_TABLE && !strchr(name, '.'), context);
    if (node->kind != GS_TOML_TABLE)
        return gs_refuse(context, "%s: %s: this is a table; write [%s] and its keys below it",
                         origin, name, name);
    for (const gs_toml *item = node->items; item < node->items + node->count; item++) {
        const char *inner =
            gs_format(arena, "%s%s%s", name, *name ? "." : "", *item->key ? item->key : "\"\"");
        if (!take(sweep, inner, item, typed, context))
            return false;
    }
    return !arena->failed || gs_no_memory(context);
}

gs_sweep *gs_sweep_parse(const char *path, const char *text, gs_context *context) {
    gs_arena arena = {0};
    gs_sweep *sweep = gs_new(&arena, gs_sweep, 1);
    if (!sweep)
        return (void)gs_no_memory(context), NULL;
    const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path,
               *dot = strrchr(file, '.');
    sweep->path = gs_format(&arena, "%s", path);
    sweep->folder = slash ? gs_format(&arena, "%.*s", (int)(slash - path), path) : ".";
    sweep->stem = gs_format(&arena, "%.*s",
                            (int)(dot && dot > file ? (size_t)(dot - file) : strlen(file)), file);
    sweep->arena = arena;
    gs_toml root;
    if (gs_toml_guard(path, text, context) &&
        gs_toml_parse(&root, path, text, &sweep->arena, context) &&
        take(sweep, "", &root, false, context))
        return sweep;
    gs_sweep_free(sweep);
    return NULL;
}

gs_sweep *gs_sweep_load(const char *path, gs_context *context) {
    gs_arena arena = {0};
    const char *text = gs_read_text(path, GS_MAX_SWEEP_BYTES, &arena, context);
    gs_sweep *sweep = text ? gs_sweep_parse(path, text, context) : NULL;
    gs_arena_free(&arena);
    return sweep;
}

static bool remove_key(gs_sweep *sweep, const char *name, gs_context *context) {
    const int key = gs_key_index(name);
    if (key < 0)
        return mark_table(sweep, name, NULL) ||
               refuse_unknown(sweep, "--set", name, false, context);
    sweep->binding[key] = (gs_binding){.table = sweep->binding[key].table};
    return true;
}

/* A shell strips quotes, so text may come bare: method=pac, or method=[aac,pac]. */
static gs_toml bare_text(gs_arena *arena, const char *value, bool may_be_list) {
    const size_t length = strlen(value);
    if (!may_be_list || value[0] != '[' || value[length - 1] != ']')
        return (gs_toml){.kind = GS_TOML_TEXT, .text = gs_format(arena, "%s", value)};
    gs_toml list = {.kind = GS_TOML_LIST, .items = gs_new(arena, gs_toml, length)};
    for (const char *at = value; list.items && *at != ']' && at < value + length;) {
        at += 1 + strspn(at + 1, " ");
        const int size = (int)strcspn(at, ",]");
        list.items[list.count++] =
            (gs_toml){.kind = GS_TOML_TEXT, .text = gs_format(arena, "%.*s", size, at)};
        at += size;
    }
    return list;
}

bool gs_sweep_set(gs_sweep *sweep, const char *name, const char *value, gs_context *context) {
    if (!*value)
        return remove_key(sweep, name, context);
    const gs_sweep before = *sweep;
    const int key = gs_key_index(name);
    const gs_key_type type = key < 0 ? GS_REAL : gs_keys[key].type;
    const bool textual = (type >= GS_CHOICE && type <= GS_FILE_NAME) || type == GS_TEXT_PAIR;
    const char *line = gs_format(&sweep->arena, "value = %s", value);
    gs_context parser = {0};
    gs_toml root;
    const bool parsed = gs_toml_guard("--set", line, &parser) &&
                        gs_toml_parse(&root, "--set", line, &sweep->arena, &parser) &&
                        root.count == 1;
    if (!parsed && !textual && key >= 0)
        return gs_refuse(context,
                         "--set: %s: `%.80s` is not a TOML value; write it like 0.5, "
                         "[0.5, 0.7] or {from=0.3,to=1.2,count=10}",
                         name, value);
    const gs_toml node =
        parsed &&
                !(textual && (root.items->kind < GS_TOML_TEXT || root.items->kind == GS_TOML_DATE))
            ? root.items[0]
            : bare_text(&sweep->arena, value, type != GS_TEXT);
    if (take(sweep, *name ? name : "\"\"", &node, true, context))
        return true;
    memcpy(sweep->binding, before.binding, sizeof before.binding);
    return false;
}

bool gs_sweep_assign(gs_sweep *sweep, const char *assignment, gs_context *context) {
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return gs_refuse(context, "--set %s: write KEY=VALUE, as in --set iterations=5000",
                         assignment);
    const char *name = gs_format(&sweep->arena, "%.*s", (int)strcspn(assignment, " ="), assignment);
    return gs_sweep_set(sweep, name, equals + 1 + strspn(equals + 1, " "), context);
}

void gs_sweep_free(gs_sweep *sweep) {
    if (sweep)
        gs_arena_free(&sweep->arena);
}
