/* GraphML, through libxml2. A node that holds a graph is a group, and no agent unless it has links.
 */
#include "base/machine.h"
#include "input/formats.h"

#include <libxml/parser.h>
#include <math.h>
#include <string.h>

typedef struct {
    gs_links *links;
    const char *path;
    const xmlNode *weight_key, *label_key;
    gs_context *context;
} reader;

static bool is(const xmlNode *node, const char *name) {
    return node->type == XML_ELEMENT_NODE && !strcmp((const char *)node->name, name);
}

static const char *attribute(const xmlNode *node, const char *name) {
    for (const xmlAttr *at = node->properties; at; at = at->next)
        if (!strcmp((const char *)at->name, name) && at->children && at->children->content)
            return (const char *)at->children->content;
    return "";
}

/* The first child of that name and, unless `key` is NULL, with that key. */
static const xmlNode *child(const xmlNode *node, const char *name, const char *key) {
    for (node = node->children; node; node = node->next)
        if (is(node, name) && (!key || !strcmp(attribute(node, "key"), key)))
            return node;
    return NULL;
}

/* An element's value for a key, or the key's default; or "". */
static const char *value_of(const reader *in, const xmlNode *node, const xmlNode *key) {
    const xmlNode *data = key ? child(node, "data", attribute(key, "id")) : NULL;
    data = key && !data ? child(key, "default", NULL) : data;
    const char *text = data && data->children && data->children->content
                           ? (const char *)data->children->content
                           : "";
    text += strspn(text, " \t\n");
    return gs_format(&in->links->arena, "%.*s", (int)strcspn(text, "\t\n"), text);
}

static const xmlNode *find_key(const xmlNode *root, const char *of, const char *names) {
    for (const xmlNode *key = root->children; key; key = key->next)
        if (is(key, "key") && strstr(of, attribute(key, "for")) &&
            gs_is_one_of(attribute(key, "attr.name"), names))
            return key;
    return NULL;
}

/* NetworkX declares one key for whole weights and another for fractions. */
static double weight_of(const reader *in, const xmlNode *edge) {
    double weight = NAN;
    for (const xmlNode *key = in->weight_key; key; key = key->next)
        if (is(key, "key") && strstr("edge all", attribute(key, "for")) &&
            !strcmp(attribute(key, "attr.name"), attribute(in->weight_key, "attr.name")) &&
            gs_parse_real(value_of(in, edge, key), &weight))
            return weight != 0 || strcmp(attribute(key, "attr.name"), "value") != 0 ? weight : NAN;
    return NAN;
}

static bool add_edge(const reader *in, const xmlNode *edge, bool directed) {
    gs_arena *arena = &in->links->arena;
    const char *from = attribute(edge, "source"), *to = attribute(edge, "target"),
               *own = attribute(edge, "directed");
    directed = *own ? !strcmp(own, "true") : directed;
    in->links->says_directed |= directed;
    if (!*from || !*to)
        return gs_refuse(in->context,
                         "%s:%ld: this edge lacks its source or its target; give it both", in->path,
                         xmlGetLineNo(edge));
    return gs_add_named_link(in->links, gs_format(arena, "%s", from), gs_format(arena, "%s", to),
                             weight_of(in, edge), !directed, in->context);
}

/* All nodes come first, since an edge may stand above its ends. */
static bool walk(const reader *in, const xmlNode *graph, bool edges) {
    const bool directed = strcmp(attribute(graph, "edgedefault"), "undirected") != 0;
    for (const xmlNode *node = graph->children; node; node = node->next) {
        const xmlNode *inner = is(node, "node") ? child(node, "graph", NULL) : NULL;
        if (is(node, "hyperedge"))
            return gs_refuse(in->context, "%s:%ld: a hyperedge is no link; replace it with edges",
                             in->path, xmlGetLineNo(node));
        if (inner   ? !walk(in, inner, edges)
            : edges ? is(node, "edge") && !add_edge(in, node, directed)
                    : is(node, "node") &&
                          !gs_declare_agent(in->links, in->path, attribute(node, "id"),
                                            value_of(in, node, in->label_key), in->context))
            return false;
    }
    return true;
}

static bool read_document(reader *in, const xmlNode *root) {
    const xmlNode *graph = root && is(root, "graphml") ? child(root, "graph", NULL) : NULL;
    if (!graph)
        return gs_refuse(
            in->context,
            "%s is XML, but not GraphML with a graph in it; export GraphML, or a list of links",
            in->path);
    for (const xmlNode *other = graph->next; other; other = other->next)
        if (is(other, "graph"))
            gs_note(in->context, "warning: %s:%ld: only the first graph of the file is read",
                    in->path, xmlGetLineNo(other));
    in->weight_key = find_key(root, "edge all", " weight ");
    in->weight_key = in->weight_key ? in->weight_key : find_key(root, "edge all", " value ");
    in->label_key = find_key(root, "node all", " name label ");
    in->links->matrix = true;
    return walk(in, graph, false) && walk(in, graph, true);
}

bool gs_read_graphml(gs_links *links, const char *path, char *text, gs_context *context) {
    enum { BYTES_FOR_EACH = 20 }; /* that the tree takes */
    text += strspn(text, " \t\n");
    if (BYTES_FOR_EACH * (double)strlen(text) > gs_memory_limit())
        return gs_refuse(
            context,
            "%s is beyond the limit that the memory sets for GraphML; save it as a list of links",
            path);
    /* The text is UTF-8 by now, whatever it declares. No entity is fetched or expanded. */
    xmlDoc *document = xmlReadMemory(text, (int)strlen(text), NULL, "UTF-8",
                                     XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING |
                                         XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES |
                                         XML_PARSE_COMPACT | XML_PARSE_NOBLANKS);
    const xmlError *error = xmlGetLastError();
    const bool ok =
        document ? read_document(&(reader){links, path, .context = context},
                                 xmlDocGetRootElement(document))
                 : gs_refuse(context, "%s:%d: not valid GraphML (%s); mend it, or set graph.format",
                             path, error ? error->line : 1,
                             error && error->message ? error->message : "it is empty");
    xmlFreeDoc(document);
    return ok;
}
