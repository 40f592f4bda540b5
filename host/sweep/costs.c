/* Reads or generates the samples of a family's instance, and makes its cost of them. */
#include "sweep/builder.h"

#include <math.h>
#include <string.h>

static const char *samples_key(const gs_settings *s) {
    return s->cost.file.path ? "cost.file" : "cost.samples";
}

/* The shares are one of the copies that gs_sample_bytes counts. Half of it leaves them some room.
 */
static double bytes_of_shares(double count, double dimension) {
    return gs_sample_bytes(count, dimension) / 2;
}

const gs_built *gs_get_samples(gs_builder *build, const gs_settings *s) {
    const gs_sample_file from = {
        .file = s->cost.file,
        .label = s->cost.label.count ? *s->cost.label.texts : NULL,
        .group = gs_split_named(s->cost.split) == GS_BY_GROUP ? s->cost.split : NULL,
        .dimension = (int32_t)s->dimension,
        .has_two_labels = s->cost.kind == GS_LOGISTIC};
    gs_digest recipe = gs_with_file(gs_with_text((gs_digest){0}, "samples"), &from.file);
    recipe = gs_with_text(gs_with_text(recipe, from.label), from.group);
    GS_DIGEST_REALS(&recipe, from.dimension, from.has_two_labels);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built || !from.file.path)
        return it;
    if (!gs_read_samples(&it->samples, &from, &build->plan->arena, build->context))
        return gs_blame(build->layer, "cost.file", build->context), NULL;
    it->built = true;
    return it;
}

gs_digest gs_with_generated(gs_digest digest, const gs_settings *s, uint32_t instance) {
    if (!s->cost.samples)
        return digest;
    GS_DIGEST_REALS(&digest, s->cost.kind, s->cost.samples, s->cost.condition_number,
                    s->cost.heterogeneity);
    return gs_with_draws(digest, s, instance);
}

/* Generated samples count by their recipe, so that no key depends on the last bit of a logarithm.
 */
static gs_built *generate(gs_builder *build, const gs_settings *s, uint32_t instance,
                          int32_t agents, int32_t dimension) {
    gs_digest recipe = gs_with_generated(gs_with_text((gs_digest){0}, "generated"), s, instance);
    GS_DIGEST_REALS(&recipe, agents, dimension);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built)
        return it;
    const double count = (double)agents * (double)s->cost.samples;
    if (!gs_check_sample_count(count, dimension, build->context))
        return gs_blame(build->layer, "cost.samples", build->context), NULL;
    const gs_sample_recipe how = {.loss = (gs_loss)s->cost.kind,
                                  .agents = agents,
                                  .dimension = dimension,
                                  .samples = (int32_t)s->cost.samples,
                                  .condition_number = s->cost.condition_number,
                                  .heterogeneity = s->cost.heterogeneity,
                                  .seed = (uint64_t)s->seed,
                                  .instance = instance};
    it->content = recipe;
    it->built = gs_count_vector_bytes(build, bytes_of_shares(count, dimension), "cost.samples") &&
                gs_generate_samples(&it->shares, &how, &build->plan->arena, build->context);
    return it->built ? it : NULL;
}

static gs_built *share_out(gs_builder *build, const gs_settings *s, uint32_t instance,
                           const gs_built *network, const gs_built *read) {
    const gs_dataset *samples = &read->samples;
    const gs_split split = {.kind = gs_split_named(s->cost.split),
                            .standardise = s->cost.standardise,
                            .seed = (uint64_t)s->seed,
                            .instance = instance};
    gs_digest recipe = gs_with_text(read->recipe, "shares");
    GS_DIGEST_REALS(&recipe, split.kind, split.standardise, network->network.graph.agents);
    if (split.kind == GS_BY_GROUP)
        gs_digest_add(&recipe, &network->recipe, sizeof recipe);
    gs_built *it = gs_find_built(
        build, split.kind == GS_SHUFFLED ? gs_with_draws(recipe, s, instance) : recipe);
    if (!it || it->built)
        return it;
    if (!gs_count_vector_bytes(build, bytes_of_shares(samples->count, samples->dimension),
                               "cost.file"))
        return NULL;
    if (!gs_share_out(&it->shares, samples, &network->network, &split, &build->plan->arena,
                      build->context)) {
        gs_prefix_error(build->context, "%s", s->cost.file.path);
        return gs_blame(build->layer, split.kind == GS_BY_GROUP ? "cost.split" : "cost.file",
                        build->context),
               NULL;
    }
    const gs_shares *shares = &it->shares;
    gs_digest_add(&it->content, shares->first,
                  ((size_t)shares->agents + 1) * sizeof *shares->first);
    gs_digest_reals(&it->content, shares->features,
                    (size_t)samples->count * (size_t)samples->dimension);
    gs_digest_reals(&it->content, shares->labels, (size_t)samples->count);
    it->built = true;
    return it;
}

const gs_built *gs_get_cost(gs_builder *build, const gs_settings *s, uint32_t instance,
                            const gs_built *network, const gs_built *samples, int32_t dimension) {
    const gs_built *shares =
        s->cost.file.path ? share_out(build, s, instance, network, samples)
                          : generate(build, s, instance, network->network.graph.agents, dimension);
    if (!shares)
        return NULL;
    gs_digest recipe = gs_with_text(shares->content, "cost");
    GS_DIGEST_REALS(&recipe, s->cost.kind, s->cost.ridge);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built)
        return it;
    const double features = (double)shares->shares.first[shares->shares.agents] * dimension;
    const double hessians =
        s->cost.kind == GS_LEAST_SQUARES
            ? GS_MIN((double)shares->shares.agents * dimension * dimension, 2 * features)
            : 0;
    if (!gs_count_vector_bytes(build, hessians * sizeof(double), samples_key(s)))
        return NULL;
    if (!gs_make_cost(&it->cost, &shares->shares, (gs_loss)s->cost.kind, s->cost.ridge,
                      &build->plan->arena, build->context)) {
        if (s->cost.file.path)
            gs_prefix_error(build->context, "%s", s->cost.file.path);
        return gs_blame(build->layer, s->cost.ridge > 0 ? "cost.ridge" : samples_key(s),
                        build->context),
               NULL;
    }
    if (gs_is_ill_conditioned(&it->cost))
        gs_note(
            build->context,
            "warning: the cost's condition number is above 1e8, so gradient steps all but stand "
            "still in some direction; set cost.standardise = true, or raise cost.ridge");
    it->content = recipe;
    it->built = true;
    return it;
}

static gs_shares shares_of_honest(const gs_cost *cost, const gs_faults *faults, int32_t agents,
                                  int32_t dimension, gs_arena *arena) {
    const gs_shares shares =
        gs_new_shares(agents - faults->count, dimension, (size_t)cost->first[agents], arena);
    for (int32_t i = 0, kept = 0; i < agents && !arena->failed; i++) {
        if (faults->faulty[i])
            continue;
        const gs_matrix features = gs_features_of_agent(cost, dimension, i);
        const size_t at = (size_t)shares.first[kept];
        memcpy(shares.features + at * features.columns, features.at,
               features.rows * features.columns * sizeof(double));
        memcpy(shares.labels + at, cost->labels + cost->first[i], features.rows * sizeof(double));
        shares.first[++kept] = (int32_t)(at + features.rows);
    }
    return shares;
}

const gs_built *gs_get_honest_cost(gs_builder *build, const gs_built *cost, const gs_built *faults,
                                   int32_t agents, int32_t dimension) {
    gs_digest recipe = gs_with_text(cost->content, "honest");
    gs_digest_add(&recipe, &faults->content, sizeof recipe);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built)
        return it;
    gs_arena scratch = {0};
    const gs_shares shares =
        shares_of_honest(&cost->cost, &faults->faults, agents, dimension, &scratch);
    double *minimiser = gs_new(&build->plan->arena, double, (size_t)dimension);
    gs_cost honest;
    it->built =
        ((minimiser && !scratch.failed) || gs_no_memory(build->context)) &&
        gs_make_cost(&honest, &shares, cost->cost.loss, cost->cost.ridge, &scratch, build->context);
    if (it->built) {
        it->content = recipe;
        it->cost = cost->cost;
        it->cost.minimiser =
            memcpy(minimiser, honest.minimiser, (size_t)dimension * sizeof *minimiser);
        it->cost.least = honest.least;
        it->cost.last_gradient = honest.last_gradient;
        it->cost.condition = honest.condition;
        it->cost.size = fmax(it->cost.size, honest.size);
    } else {
        gs_prefix_error(build->context, "without the faulty agents' samples");
        gs_blame(build->layer, "cost.ridge", build->context);
    }
    gs_arena_free(&scratch);
    return it->built ? it : NULL;
}
