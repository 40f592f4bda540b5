#include "step/lower_vectors.h"

#include "step/lower.h"

static void *narrowed(const double *values, size_t count, gs_precision precision, gs_arena *arena) {
    void *copy = gs_allocate(arena, count, gs_scalar_bytes(precision));
    for (size_t k = 0; copy && k < count; k++)
        gs_set_entry(precision, copy, k, values[k]);
    return copy;
}

static void lower_logistic(const gs_problem *problem, gs_precision precision,
                           gs_vector_model *model, gs_arena *arena) {
    const gs_cost *cost = problem->cost;
    const size_t samples = (size_t)cost->first[problem->graph->agents],
                 d = (size_t)problem->dimension;
    void *features = gs_allocate(arena, samples * d, gs_scalar_bytes(precision));
    void *facts = gs_allocate(arena, samples * GS_LOGISTIC_FACTS, gs_scalar_bytes(precision));
    for (size_t s = 0; s < samples && !arena->failed; s++) {
        double margin = 0;
        for (size_t c = 0; c < d; c++) {
            const double feature = cost->labels[s] * cost->features[s * d + c];
            gs_set_entry(precision, features, s * d + c, feature);
            margin += feature * cost->minimiser[c];
        }
        const double fact[GS_LOGISTIC_FACTS] = {[GS_MARGIN] = margin,
                                                [GS_SAMPLE_LOSS] =
                                                    fmax(0, -margin) + log1p(exp(-fabs(margin))),
                                                [GS_WRONG_CHANCE] = 1 / (1 + exp(margin)),
                                                [GS_RIGHT_CHANCE] = 1 / (1 + exp(-margin))};
        for (size_t k = 0; k < GS_LOGISTIC_FACTS; k++)
            gs_set_entry(precision, facts, s * GS_LOGISTIC_FACTS + k, fact[k]);
    }
    model->features = features;
    model->at_minimiser = facts;
}

static void lower_least_squares(const gs_problem *problem, gs_precision precision,
                                gs_vector_model *model, gs_arena *arena) {
    const gs_cost *cost = problem->cost;
    const size_t samples = (size_t)cost->first[problem->graph->agents],
                 d = (size_t)problem->dimension;
    if (cost->hessians) {
        model->hessians = narrowed(cost->hessians, gs_element_count(problem) * d, precision, arena);
        model->pulls = narrowed(cost->pulls, gs_element_count(problem), precision, arena);
    }
    if (!cost->hessians || problem->batch) {
        model->features = narrowed(cost->features, samples * d, precision, arena);
        model->labels = narrowed(cost->labels, samples, precision, arena);
    }
}

static double gain_of(const gs_compressor *compressor, double d) {
    const double s = compressor->levels;
    switch (compressor->kind) {
    case GS_RANDOM_K_UNBIASED:
        return d / compressor->keep;
    case GS_QSGD:
        return 1 / s;
    case GS_QSGD_CONTRACTIVE:
        return 1 / (s * (1 + fmin(d / (s * s), sqrt(d) / s)));
    case GS_SCALED_SIGN:
        return 1 / d;
    default:
        return 1;
    }
}

const gs_vector_model *gs_lower_vectors(const gs_problem *problem, gs_precision precision,
                                        gs_arena *arena) {
    const gs_compressor *compressor = &problem->channel.compressor;
    const gs_cost *cost = problem->cost;
    gs_vector_model *model = gs_new(arena, gs_vector_model, 1);
    if (!model)
        return NULL;
    *model =
        (gs_vector_model){.minimiser = cost ? cost->minimiser : NULL,
                          .first_sample = cost ? cost->first : NULL,
                          .ridge = gs_number_of(precision, cost ? cost->ridge : 0),
                          .batch = problem->batch,
                          .compressor = (int32_t)compressor->kind,
                          .keep = compressor->keep,
                          .levels = gs_number_of(precision, compressor->levels),
                          .spacing = gs_number_of(precision, compressor->spacing),
                          .gain = gs_number_of(precision, gain_of(compressor, problem->dimension))};
    if (cost && cost->loss == GS_LOGISTIC)
        lower_logistic(problem, precision, model, arena);
    else if (cost)
        lower_least_squares(problem, precision, model, arena);
    return model;
}

const char *gs_vector_constants(const gs_problem *problem, gs_arena *arena) {
    const gs_cost *cost = problem->cost;
    if (!gs_has_vectors(problem))
        return "";
    return gs_format(arena,
                     "#define GS_COORDINATES %d\n#define GS_HAS_COST %d\n#define GS_LOSS "
                     "%d\n#define GS_BY_HESSIANS %d\n#define GS_BY_BATCHES %d\n",
                     problem->dimension, cost != NULL, cost ? (int)cost->loss : 0,
                     cost && cost->hessians, problem->batch > 0);
}
