/* Adds what a file names to a list of links. */
#include "base/limits.h"
#include "input/formats.h"

static int32_t add_by_name(gs_links *links, const char *id, gs_context *context) {
    const int32_t agent = gs_names_add(&links->names, gs_plain_id(id, &links->arena));
    links->agents = links->names.count;
    if (agent < 0 || links->arena.failed)
        return (void)gs_no_memory(context), -1;
    return agent < GS_MAX_AGENTS || gs_check_size(links->agents, 0, context) ? agent : -1;
}

/* Most large files number their agents, and a number is found with one cache miss, not three. */
int32_t gs_add_agent(gs_links *links, const char *id, gs_context *context) {
    enum { MANY_AGENTS = 10000, SMALL = 1 << 21 };
    if (!links->by_number && links->names.count > MANY_AGENTS)
        links->by_number = gs_new(&links->arena, int32_t, SMALL);
    int32_t number = 0;
    const char *digit = id;
    for (; *digit >= '0' && *digit <= '9' && number < SMALL; digit++)
        number = 10 * number + *digit - '0';
    if (!links->by_number || *id < '1' || *digit || number >= SMALL)
        return add_by_name(links, id, context);
    if (!links->by_number[number])
        links->by_number[number] = add_by_name(links, id, context) + 1;
    return links->by_number[number] - 1;
}

/* Labels count only if every agent has one of its own; gs_build_network sees that from their
 * number. */
bool gs_declare_agent(gs_links *links, const char *path, const char *id, const char *label,
                      gs_context *context) {
    const int32_t expected = links->names.count,
                  agent = gs_add_agent(links, gs_format(&links->arena, "%s", id), context);
    if (agent != expected)
        return agent >= 0 &&
               gs_refuse(context, "%s: two nodes have the id \"%.40s\"; give each its own", path,
                         id);
    return !label || !*label || links->labels.count != agent ||
           gs_names_add(&links->labels,
                        gs_plain_id(gs_format(&links->arena, "%s", label), &links->arena)) >= 0 ||
           gs_no_memory(context);
}

bool gs_number_agents(gs_links *links, const char *path, int64_t count, gs_context *context) {
    if (!gs_check_size((double)count, 0, context))
        return gs_prefix_error(context, "%s", path), false;
    links->numbered = true;
    while (links->agents < count)
        if (gs_add_agent(links, gs_format(&links->arena, "%d", links->agents + 1), context) < 0)
            return false;
    return true;
}

bool gs_add_named_link(gs_links *links, const char *from, const char *to, double weight,
                       bool both_ways, gs_context *context) {
    const int32_t a = gs_add_agent(links, from, context),
                  b = a < 0 ? -1 : gs_add_agent(links, to, context);
    links->zeros += weight == 0 && a != b;
    return b >= 0 && (weight == 0 || (gs_add_link(links, a, b, weight, context) &&
                                      (!both_ways || gs_add_link(links, b, a, weight, context))));
}

bool gs_add_numbered_link(gs_links *links, const char *path, int line, const char *from,
                          const char *to, double weight, gs_context *context) {
    int64_t a = 0, b = 0;
    if (!gs_parse_integer(from, &a) || !gs_parse_integer(to, &b) || GS_MIN(a, b) < 1 ||
        GS_MAX(a, b) > links->agents)
        return gs_refuse(
            context, "%s:%d: \"%.20s %.20s\" is no link between agents from 1 to %d; correct it",
            path, line, from, to, links->agents);
    return weight == 0 || gs_add_link(links, (int32_t)a - 1, (int32_t)b - 1, weight, context);
}
