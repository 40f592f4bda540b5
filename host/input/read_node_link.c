/* Node-link JSON, as NetworkX and D3 have it, through Jansson. */
#include "base/machine.h"
#include "input/formats.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* NULL if there is none. A list is a Python tuple, and is spelt like one. */
static const char *id_of(const json_t *value, gs_arena *arena) {
    char *dumped = value && !json_is_string(value) ? json_dumps(value, JSON_ENCODE_ANY) : NULL;
    for (char *c = dumped; c && *c; c++)
        *c = (char)(*c == '[' ? '(' : *c == ']' ? ')' : *c == '"' ? '\'' : *c);
    const char *text = dumped ? dumped : json_string_value(value),
               *id = text ? gs_format(arena, "%s", text) : NULL;
    free(dumped);
    return id;
}

static const json_t *either(const json_t *object, const char *key, const char *other) {
    const json_t *value = json_object_get(object, key);
    return value ? value : json_object_get(object, other);
}

/* Nodes without ids go by their place in the list, and have their names as labels. */
static bool read_nodes(gs_links *links, const char *path, const json_t *nodes,
                       gs_context *context) {
    for (size_t k = 0; k < json_array_size(nodes); k++) {
        const json_t *node = json_array_get(nodes, k);
        const char *id =
            id_of(json_is_object(node) ? json_object_get(node, "id") : node, &links->arena);
        if (!gs_declare_agent(links, path, id ? id : gs_format(&links->arena, "%zu", k),
                              id_of(either(node, "name", "label"), &links->arena), context))
            return false;
    }
    return true;
}

static const char *end_of(gs_links *links, const json_t *end) {
    const char *id = id_of(end, &links->arena);
    if (!id || !links->names.count ||
        gs_names_find(&links->names, gs_plain_id(id, &links->arena)) >= 0)
        return id;
    const int32_t labelled = gs_names_find(&links->labels, id);
    return labelled >= 0 ? links->names.name[labelled] : NULL;
}

/* A sequence says how many "snapshots" it has, and each link in which "snapshot" it is, from 0. */
static bool enter_snapshot(gs_links *links, const char *path, const json_t *link, size_t number,
                           gs_context *context) {
    const json_t *snapshot = json_object_get(link, "snapshot");
    const json_int_t now = json_is_integer(snapshot) ? json_integer_value(snapshot) : -1;
    links->now = (int32_t)now;
    return !links->snapshots || (now >= 0 && now < links->snapshots) ||
           gs_refuse(context, "%s: link %zu has no \"snapshot\" from 0 to %d; give it one", path,
                     number, links->snapshots - 1);
}

static bool read_graph(gs_links *links, const char *path, const json_t *root, gs_context *context) {
    const json_t *nodes = json_object_get(root, "nodes"), *list = either(root, "links", "edges");
    if (!json_is_array(list) || !json_is_array(nodes))
        return gs_refuse(context,
                         "%s is JSON without the lists \"nodes\" and \"links\"; save what "
                         "networkx.node_link_data gives",
                         path);
    links->says_directed = json_is_true(json_object_get(root, "directed"));
    links->mutual = json_is_false(json_object_get(root, "directed"));
    links->matrix = json_is_true(json_object_get(root, "matrices"));
    const json_int_t snapshots = GS_MAX(json_integer_value(json_object_get(root, "snapshots")), 0);
    if (!read_nodes(links, path, nodes, context) ||
        !gs_check_snapshots(links->agents, (double)snapshots, context))
        return false;
    links->snapshots = (int32_t)snapshots;
    for (size_t k = 0; k < json_array_size(list); k++) {
        const json_t *link = json_array_get(list, k), *weight = either(link, "weight", "value");
        const char *from = end_of(links, either(link, "source", "from")),
                   *to = end_of(links, either(link, "target", "to"));
        if (!from || !to)
            return gs_refuse(
                context,
                "%s: link %zu lacks a source or a target that is among the nodes' ids; correct it",
                path, k + 1);
        const bool weighted = json_is_number(weight) &&
                              (json_number_value(weight) != 0 || json_object_get(link, "weight"));
        if (!enter_snapshot(links, path, link, k + 1, context) ||
            !gs_add_named_link(links, from, to, weighted ? json_number_value(weight) : NAN, false,
                               context))
            return false;
    }
    return true;
}

bool gs_read_node_link(gs_links *links, const char *path, char *text, gs_context *context) {
    enum { BYTES_FOR_EACH = 24 }; /* that the tree takes */
    if (BYTES_FOR_EACH * (double)strlen(text) > gs_memory_limit())
        return gs_refuse(
            context,
            "%s is beyond the limit that the memory sets for JSON; save it as a list of links",
            path);
    json_error_t error;
    json_t *root = json_loads(text, 0, &error);
    const bool ok =
        root ? read_graph(links, path, root, context)
             : gs_refuse(context, "%s:%d: not valid JSON (%s); mend it, or set graph.format", path,
                         error.line, error.text);
    json_decref(root);
    return ok;
}
