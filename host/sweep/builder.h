/* Builds each part of a plan's problems once, however many families and instances have it. */
#ifndef GS_SWEEP_BUILDER_H
#define GS_SWEEP_BUILDER_H

#include "cost/cost.h"
#include "input/input.h"
#include "sweep/plan.h"

typedef struct {
    const double *mark; /* [agent]: the datum `faulty` */
    const bool *faulty; /* NULL where no agent is */
    int32_t count;
} gs_faults;

/* Something built, found by the digest of what it was built from. */
typedef struct {
    gs_digest recipe;
    gs_digest content;
    bool built;
    int32_t number;
    union {
        gs_network network;
        gs_mixing mixing;
        gs_agent_table table; /* initial values, or readings */
        gs_dataset samples;
        gs_shares shares;
        gs_cost cost;
        gs_agent_data agents_file;
        gs_faults faults;
        const double *data; /* as in gs_problem */
        const gs_rule *rule;
    };
} gs_built;

typedef struct {
    gs_plan *plan;
    const gs_layer *layer; /* of the family at hand */
    void *cache;
    int32_t inputs;
    bool noted_bound;
    double vector_bytes;            /* of the samples and the initial vectors so far */
    gs_rule_file *anchored_rule[2]; /* [in_full], once a problem has needed it */
    gs_context *context;
} gs_builder;

/* What has this recipe, or else a fresh entry for it. NULL if memory runs out. */
gs_built *gs_find_built(gs_builder *build, gs_digest recipe);
/* Counts memory that is about to be taken, and refuses it if the plan would then hold too much. */
bool gs_count_vector_bytes(gs_builder *build, double bytes, const char *key);
/* The entries stay, in the plan's arena. */
void gs_end_builder(gs_builder *build);

/* These three add to a recipe. */
gs_digest gs_with_text(gs_digest digest, const char *text);
gs_digest gs_with_draws(gs_digest digest, const gs_settings *settings, uint32_t instance);
gs_digest gs_with_file(gs_digest digest, const gs_data_file *file);

/* networks.c. The first two return NULL after an error. */
const gs_built *gs_get_network(gs_builder *build, const gs_settings *settings, uint32_t instance);
const gs_built *gs_get_mixing(gs_builder *build, const gs_settings *settings,
                              const gs_built *network);
bool gs_check_graph_memory(gs_builder *build);

/* agents.c. Each returns NULL after an error, and an empty entry where there is nothing to build.
 */
typedef struct {
    const gs_settings *settings;
    const gs_built *network, *file, *faults;
} gs_agent_sources;

const gs_built *gs_get_agents_file(gs_builder *build, const gs_settings *settings,
                                   const gs_built *network);
/* It reads all of `from` but its `faults`. */
const gs_built *gs_get_faults(gs_builder *build, const gs_agent_sources *from, uint32_t instance);
/* The data that a rule or a target names. `names` may be NULL. */
const gs_built *gs_get_data(gs_builder *build, const gs_agent_sources *from,
                            const gs_data_names *names);

/* costs.c. Each returns NULL after an error. The first gives an empty entry without cost.file. */
const gs_built *gs_get_samples(gs_builder *build, const gs_settings *settings);
const gs_built *gs_get_cost(gs_builder *build, const gs_settings *settings, uint32_t instance,
                            const gs_built *network, const gs_built *samples, int32_t dimension);
/* The same cost, with the minimiser of the honest agents alone. */
const gs_built *gs_get_honest_cost(gs_builder *build, const gs_built *cost, const gs_built *faults,
                                   int32_t agents, int32_t dimension);
/* Adds what tells generated samples apart, if there are any. */
gs_digest gs_with_generated(gs_digest digest, const gs_settings *settings, uint32_t instance);

#endif
