/* Gives a family's agents their data, and says which of them are faulty. */
#include "address.h"
#include "sweep/builder.h"

#include <string.h>
#include <strings.h>

static const char FAULTY[] = "faulty";

static int32_t agents_in(const gs_agent_sources *from) {
    return from->network->network.graph.agents;
}

const gs_built *gs_get_agents_file(gs_builder *build, const gs_settings *s,
                                   const gs_built *network) {
    gs_data_file identified = s->agents.file;
    identified.columns = s->agents.id;
    gs_built *it =
        gs_find_built(build, gs_with_file(gs_with_text(network->recipe, "agents"), &identified));
    if (!it || it->built || !s->agents.file.path)
        return it;
    it->built = gs_read_agent_data(&it->agents_file, &s->agents.file, &s->agents.id,
                                   &network->network, &build->plan->arena, build->context);
    return it->built || gs_blame(build->layer, "agents.file", build->context) ? it : NULL;
}

static const gs_list *find_list(const gs_agent_sources *from, const char *name) {
    const gs_list *lists = &from->settings->agents.data;
    for (int64_t k = 0; k < lists->count; k++)
        if (!strcmp(lists->texts[k], name))
            return &lists->members[k];
    return NULL;
}

/* A heading may be in any case, unless another is spelt exactly so. */
static const gs_datum *find_column(const gs_agent_sources *from, const char *name) {
    const gs_agent_data *file = &from->file->agents_file;
    const gs_datum *found = NULL;
    for (int k = 0; k < file->count; k++)
        if (!strcmp(file->datum[k].name, name) ||
            (!found && !strcasecmp(file->datum[k].name, name)))
            found = &file->datum[k];
    return found;
}

static bool has_datum(const gs_agent_sources *from, const char *name) {
    return find_list(from, name) || find_column(from, name);
}

/* Fills `values`, [agent], with a datum that the sweep has. */
static bool take_datum(gs_builder *build, const gs_agent_sources *from, const char *name,
                       double *values) {
    const gs_list *list = find_list(from, name);
    const gs_datum *column = find_column(from, name);
    gs_context *context = build->context;
    if (list && column)
        return gs_refuse(context,
                         "%.60s has no defined meaning with agents.file, which has that datum too; "
                         "keep one",
                         name) ||
               gs_blame(build->layer, "agents.data", context);
    if (list)
        gs_place_values(values, list->reals, list->count, &from->network->network);
    if (column && !column->values)
        return gs_refuse(context, "%s", column->why_not) ||
               gs_blame(build->layer, "agents.file", context);
    if (column)
        memcpy(values, column->values, (size_t)agents_in(from) * sizeof *values);
    return true;
}

/* Also those that nothing reads, since a list of the wrong length is a slip in any case. */
static bool check_lengths(gs_builder *build, const gs_agent_sources *from) {
    const gs_list *lists = &from->settings->agents.data;
    for (int64_t k = 0; k < lists->count; k++)
        if (!gs_check_count(lists->members[k].count, "values", &from->network->network,
                            build->context))
            return gs_prefix_error(build->context, "%.60s", lists->texts[k]),
                   gs_blame(build->layer, "agents.data", build->context);
    return true;
}

/* The first of a shuffle, so that a larger count only adds to the faulty agents. */
static void draw_faulty(double *mark, int32_t agents, const gs_settings *s, uint32_t instance,
                        gs_arena *arena) {
    gs_arena scratch = {0};
    int32_t *order = gs_new(&scratch, int32_t, (size_t)agents);
    for (int32_t i = 0; order && i < agents; i++)
        order[i] = i;
    for (int32_t k = 0; order && k < s->agents.faulty; k++) {
        uint32_t words[4];
        gs_random_block((uint64_t)s->seed, instance, GS_DRAW_SPLIT, 1, 0, (uint32_t)k, words);
        const int32_t pick = k + (int32_t)((uint64_t)words[0] * (uint64_t)(agents - k) >> 32);
        mark[order[pick]] = 1;
        order[pick] = order[k];
    }
    arena->failed |= scratch.failed;
    gs_arena_free(&scratch);
}

static bool mark_faulty(gs_builder *build, const gs_agent_sources *from, uint32_t instance,
                        double *mark) {
    const gs_settings *s = from->settings;
    const char *key = find_list(from, FAULTY) ? "agents.data" : "agents.file";
    if (s->agents.faulty && has_datum(from, FAULTY))
        return gs_refuse(build->context,
                         "has no defined meaning with %s (%s), whose datum `faulty` says which "
                         "agents are; keep one",
                         key, gs_binding_of(build->layer, key)->origin) ||
               gs_blame(build->layer, "agents.faulty", build->context);
    if (s->agents.faulty >= agents_in(from))
        return gs_refuse(build->context,
                         "all %d agents would be faulty, so none is left whose error could be "
                         "measured; use at most %d",
                         agents_in(from), agents_in(from) - 1) ||
               gs_blame(build->layer, "agents.faulty", build->context);
    if (s->agents.faulty)
        draw_faulty(mark, agents_in(from), s, instance, &build->plan->arena);
    return (!build->plan->arena.failed || gs_no_memory(build->context)) &&
           take_datum(build, from, FAULTY, mark);
}

const gs_built *gs_get_faults(gs_builder *build, const gs_agent_sources *from, uint32_t instance) {
    const gs_settings *s = from->settings;
    const size_t agents = (size_t)agents_in(from);
    if (!check_lengths(build, from))
        return NULL;
    gs_digest recipe = gs_with_text(from->file->recipe, "faults");
    /* A plan's lists stay where they are, so their address tells them apart. */
    gs_digest_add(&recipe, (const void *)&s->agents.data.members, sizeof(void *));
    GS_DIGEST_REALS(&recipe, s->agents.faulty);
    gs_built *it =
        gs_find_built(build, s->agents.faulty ? gs_with_draws(recipe, s, instance) : recipe);
    if (!it || it->built || !(s->agents.faulty || has_datum(from, FAULTY)))
        return it;
    double *mark = gs_new(&build->plan->arena, double, agents);
    bool *faulty = gs_new(&build->plan->arena, bool, agents);
    if (build->plan->arena.failed)
        return (void)gs_no_memory(build->context), NULL;
    if (!mark_faulty(build, from, instance, mark))
        return NULL;
    int32_t count = 0;
    for (size_t i = 0; i < agents; i++) {
        faulty[i] = mark[i] != 0;
        count += faulty[i];
    }
    if (count == agents_in(from)) {
        gs_set_error(build->context, GS_BAD_INPUT,
                     "its datum `faulty` marks all %d agents as faulty, so none is left whose "
                     "error could be measured; give the honest ones a 0",
                     count);
        return gs_blame(build->layer, find_list(from, FAULTY) ? "agents.data" : "agents.file",
                        build->context),
               NULL;
    }
    it->faults = (gs_faults){.mark = mark, .faulty = count ? faulty : NULL, .count = count};
    gs_digest_add(&it->content, faulty, agents * sizeof *faulty);
    it->built = true;
    return it;
}

static bool refuse_lack(gs_builder *build, const gs_agent_sources *from, const gs_data_names *names,
                        int index) {
    enum { LISTED = 12 };
    const char *name = names->datum[index].name, *all = "";
    const gs_list *lists = &from->settings->agents.data;
    const gs_agent_data *file = &from->file->agents_file;
    gs_arena scratch = {0};
    for (int64_t k = 0; k < GS_MIN(lists->count + file->count, LISTED); k++)
        all = gs_format(&scratch, "%s%s%.30s", all, k ? ", " : "; it has ",
                        k < lists->count ? lists->texts[k] : file->datum[k - lists->count].name);
    gs_set_error(build->context, GS_BAD_INPUT,
                 "%s gives the agents no datum `%s`%s. Add agents.data.%s = [...], or a column of "
                 "that name in agents.file",
                 build->layer->origin, name, all, name);
    gs_arena_free(&scratch);
    return gs_point_at(names->datum[index].source, names->datum[index].at, build->context);
}

/* Every sweep has the datum `faulty`, which is 0 unless it says otherwise. */
static bool fill_column(gs_builder *build, const gs_agent_sources *from, const gs_data_names *names,
                        int index, double *column) {
    const char *name = names->datum[index].name;
    const double *mark = from->faults->faults.mark;
    if (strcmp(name, FAULTY) != 0)
        return has_datum(from, name) ? take_datum(build, from, name, column)
                                     : refuse_lack(build, from, names, index);
    for (int32_t i = 0; i < agents_in(from); i++)
        column[i] = mark ? mark[i] : 0;
    return true;
}

const gs_built *gs_get_data(gs_builder *build, const gs_agent_sources *from,
                            const gs_data_names *names) {
    const size_t agents = (size_t)agents_in(from), count = names ? (size_t)names->count : 0;
    gs_digest recipe = gs_with_text(from->faults->recipe, "data");
    for (size_t k = 0; k < count; k++)
        recipe = gs_with_text(recipe, names->datum[k].name);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built || !count)
        return it;
    gs_arena scratch = {0};
    double *data = gs_new(&build->plan->arena, double, agents *count),
           *column = gs_new(&scratch, double, agents);
    bool ok = (data && column) || gs_no_memory(build->context);
    for (size_t k = 0; ok && k < count; k++) {
        ok = fill_column(build, from, names, (int)k, column);
        for (size_t i = 0; i < agents; i++)
            data[i * count + k] = column[i];
    }
    gs_arena_free(&scratch);
    if (!ok)
        return NULL;
    it->data = data;
    gs_digest_reals(&it->content, data, agents * count);
    it->built = true;
    return it;
}
