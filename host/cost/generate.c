/* Draws samples, as docs/costs.md describes them. */
#include "address.h"
#include "cost/cost.h"

#include <math.h>

static const double LABEL_NOISE = 0.1;

/* Each vector has numbers of its own, which depend on neither the agents nor the samples after it.
 */
typedef enum { MIRROR, COMMON_MODEL, OWN_MODEL, FEATURES, LABEL } drawn_vector;

/* Fills a vector with standard normals, by Box and Muller's method. */
static void draw_normals(const gs_sample_recipe *recipe, drawn_vector what, int32_t agent,
                         int32_t sample, double *vector, int32_t length) {
    uint32_t words[4];
    for (int32_t c = 0; c < length; c += 2) {
        if (c % 4 == 0)
            gs_random_block(recipe->seed, recipe->instance, GS_DRAW_SAMPLES, (uint32_t)agent,
                            (uint32_t)sample, (uint32_t)what * GS_MAX_COORDINATES + (uint32_t)c / 4,
                            words);
        const double radius = sqrt(-2 * log((words[c % 4] + 0.5) * 0x1p-32)),
                     angle = 2 * M_PI * words[c % 4 + 1] * 0x1p-32;
        vector[c] = radius * cos(angle);
        if (c + 1 < length)
            vector[c + 1] = radius * sin(angle);
    }
}

typedef struct {
    const gs_sample_recipe *recipe;
    double *deviation, *mirror, *common_model, *model; /* [coordinate] */
    double mirror_squared;
} generator;

/* The mirror turns the directions of the curvature away from the coordinates, which top_k would
 * otherwise profit from. */
static void draw_features(const generator *it, int32_t agent, int32_t sample, double *features) {
    const int32_t d = it->recipe->dimension;
    draw_normals(it->recipe, FEATURES, agent, sample, features, d);
    for (int32_t c = 0; c < d; c++)
        features[c] *= it->deviation[c];
    gs_add_scaled(features, -2 * gs_dot(it->mirror, features, (size_t)d) / it->mirror_squared,
                  it->mirror, (size_t)d);
}

static double draw_label(const generator *it, int32_t agent, int32_t sample,
                         const double *features) {
    const double fit = gs_dot(features, it->model, (size_t)it->recipe->dimension);
    double normal = 0;
    draw_normals(it->recipe, LABEL, agent, sample, &normal, 1);
    if (it->recipe->loss == GS_LEAST_SQUARES)
        return fit + LABEL_NOISE * normal;
    const double uniform = erfc(normal / M_SQRT2) / 2;
    return uniform < 1 / (1 + exp(-fit)) ? 1 : -1;
}

/* The models are scaled so that a common model's product with the features has a variance of 1. */
static void generate(generator *it, gs_shares *shares) {
    const gs_sample_recipe *recipe = it->recipe;
    const int32_t d = recipe->dimension;
    for (int32_t c = 0; c < d; c++)
        it->deviation[c] = pow(recipe->condition_number, -0.5 * c / GS_MAX(d - 1, 1));
    const double size = 1 / sqrt(gs_dot(it->deviation, it->deviation, (size_t)d));
    draw_normals(recipe, MIRROR, 0, 0, it->mirror, d);
    draw_normals(recipe, COMMON_MODEL, 0, 0, it->common_model, d);
    it->mirror_squared = gs_dot(it->mirror, it->mirror, (size_t)d);
    for (int32_t i = 0; i < recipe->agents; i++) {
        draw_normals(recipe, OWN_MODEL, i, 0, it->model, d);
        for (int32_t c = 0; c < d; c++)
            it->model[c] = size * (it->common_model[c] + recipe->heterogeneity * it->model[c]);
        shares->first[i + 1] = shares->first[i] + recipe->samples;
        for (int32_t s = 0; s < recipe->samples; s++) {
            double *features = shares->features + (size_t)(shares->first[i] + s) * d;
            draw_features(it, i, s, features);
            shares->labels[shares->first[i] + s] = draw_label(it, i, s, features);
        }
    }
}

bool gs_generate_samples(gs_shares *shares, const gs_sample_recipe *recipe, gs_arena *arena,
                         gs_context *context) {
    const size_t d = (size_t)recipe->dimension;
    gs_arena scratch = {0};
    generator it = {.recipe = recipe,
                    .deviation = gs_new(&scratch, double, d),
                    .mirror = gs_new(&scratch, double, d),
                    .common_model = gs_new(&scratch, double, d),
                    .model = gs_new(&scratch, double, d)};
    *shares = gs_new_shares(recipe->agents, recipe->dimension,
                            (size_t)recipe->agents * (size_t)recipe->samples, arena);
    const bool ok = !(scratch.failed || arena->failed) || gs_no_memory(context);
    if (ok)
        generate(&it, shares);
    gs_arena_free(&scratch);
    return ok;
}
