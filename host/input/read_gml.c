/* GML, through igraph. NetworkX numbers its nodes by position, and keeps their names in `label`. */
#include "graph/igraph.h"
#include "input/formats.h"

#include <math.h>
#include <string.h>

static igraph_attribute_type_t attribute_type(const igraph_t *graph, igraph_attribute_elemtype_t of,
                                              const char *name) {
    igraph_attribute_type_t type = IGRAPH_ATTRIBUTE_UNSPECIFIED;
    if (igraph_cattribute_has_attr(graph, of, name))
#if IGRAPH_VERSION_MAJOR >= 1
        igraph_cattribute_table.get_type(graph, &type, of, name);
#else
        igraph_cattribute_table.gettype(graph, &type, of, name);
#endif
    return type;
}

static const char *text_of(const igraph_t *graph, const char *name, igraph_integer_t node,
                           gs_arena *arena) {
    const igraph_attribute_type_t type = attribute_type(graph, IGRAPH_ATTRIBUTE_VERTEX, name);
    return type == IGRAPH_ATTRIBUTE_STRING    ? VAS(graph, name, node)
           : type == IGRAPH_ATTRIBUTE_NUMERIC ? gs_format(arena, "%.17g", VAN(graph, name, node))
                                              : NULL;
}

static bool copy_graph(gs_links *links, const igraph_t *graph, const char *path,
                       gs_context *context) {
    for (igraph_integer_t v = 0; v < igraph_vcount(graph); v++) {
        const char *id = text_of(graph, "id", v, &links->arena),
                   *label = text_of(graph, "label", v, &links->arena);
        if (!gs_declare_agent(links, path, id ? id : gs_real_text((double)v).text,
                              label ? label : text_of(graph, "name", v, &links->arena), context))
            return false;
    }
    static const char *const weight_names[] = {"value", "Weight", "weight"};
    const char *name = NULL;
    for (size_t k = 0; k < GS_COUNT(weight_names); k++)
        if (attribute_type(graph, IGRAPH_ATTRIBUTE_EDGE, weight_names[k]) ==
            IGRAPH_ATTRIBUTE_NUMERIC)
            name = weight_names[k];
    links->says_directed = igraph_is_directed(graph);
    links->mutual = !links->says_directed;
    links->labels_are_names = true;
    for (igraph_integer_t e = 0; e < igraph_ecount(graph); e++) {
        const double weight = name ? EAN(graph, name, e) : NAN;
        if (!gs_add_named_link(links, links->names.name[IGRAPH_FROM(graph, e)],
                               links->names.name[IGRAPH_TO(graph, e)],
                               weight == 0 && name == weight_names[0] ? NAN : weight, false,
                               context))
            return false;
    }
    return true;
}

bool gs_read_gml(gs_links *links, const char *path, char *text, gs_context *context) {
    FILE *stream = *text ? fmemopen(text, strlen(text), "r") : NULL;
    if (!stream)
        return gs_refuse(context, "%s holds no data; check that it is the right file", path);
    const gs_igraph_handlers before = gs_igraph_quieten();
    igraph_attribute_table_t *attributes = igraph_set_attribute_table(&igraph_cattribute_table);
    igraph_t graph;
    bool ok = igraph_read_graph_gml(&graph, stream) == IGRAPH_SUCCESS;
    if (ok) {
        ok = copy_graph(links, &graph, path, context);
        igraph_destroy(&graph);
    } else {
        gs_set_error(context, GS_BAD_INPUT,
                     "%s is not valid GML (%s); mend it, or set graph.format", path,
                     gs_igraph_restore(before));
    }
    igraph_set_attribute_table(attributes);
    gs_igraph_restore(before);
    fclose(stream);
    return ok;
}
