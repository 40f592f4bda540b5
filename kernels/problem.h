/* What is to be simulated, in the terms of docs/methods.md and in double precision. */
#ifndef GS_PROBLEM_H
#define GS_PROBLEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* scale * (1 + rate * t)^(-exponent) */
typedef struct {
    double scale, rate, exponent;
} gs_schedule;

typedef struct {
    gs_schedule alpha, eta;
} gs_stepsizes;

/* Row i lists the agents that i hears, in ascending order. An undirected link is two arcs. */
typedef struct {
    int32_t agents, arcs;
    bool directed;
    int32_t *first;  /* [agents + 1] */
    int32_t *sender; /* [arcs] */
} gs_graph;

typedef struct {
    double *of_arc; /* [arcs], or NULL where every link weighs `common` */
    double common;
    double *load; /* [agents]: one less the agent's own weight */
    double max_load;
} gs_weights;

/* aac, pac, linear and leakage are one recursion: they differ in their stepsizes alone. */
typedef enum { GS_ANCHORED, GS_TRACKING, GS_RESTARTED, GS_RATIO } gs_recursion;
typedef enum { GS_GAUSSIAN, GS_UNIFORM, GS_LAPLACE } gs_noise_kind;

typedef struct {
    int bits; /* 0: no quantizer */
    double low, high;
    gs_noise_kind noise_kind;
    bool per_sender;
    double noise_std, noise_growth;
    double failure, fading;
    double air_amplitude, air_noise_std; /* amplitude 0: not over the air */
} gs_channel;

/* The signal that `dynamic` tracks: a formula, or `rows` of readings. */
typedef struct {
    double slope, amplitude, period;
    const double *readings; /* [rows][agents] */
    int64_t rows, hold;
} gs_signal;

typedef struct {
    gs_recursion recursion;
    const gs_graph *graph;
    const gs_weights *weights;
    const double *initial;
    gs_channel channel;
    gs_signal signal;
    int64_t period; /* of restarts */
    uint64_t seed;
    uint32_t instance;
    double tolerance;
} gs_problem;

/* A realization has diverged once its ACE exceeds the problem's scale by this factor. */
#define GS_DIVERGENCE 1e9
/* A state counts as clamped beyond this share of the range, so that rounding never does. */
#define GS_SATURATION_SLACK 1e-6

double gs_schedule_at(const gs_schedule *schedule, int64_t t);

/* r[t]: the initial values, unless the problem tracks a signal. */
typedef struct {
    const double *base;
    double rise, swing;
} gs_anchors;

gs_anchors gs_anchors_at(const gs_problem *problem, int64_t t);

static inline double gs_anchor(const gs_anchors *now, int32_t agent) {
    return now->base[agent] + now->rise + now->swing * (agent + 1);
}

/* The mean of r[t], which errors are measured against. */
double gs_target_at(const gs_problem *problem, int64_t t);
/* The largest magnitude among the values, the noise and the channel's ranges; never zero. */
double gs_problem_scale(const gs_problem *problem);
bool gs_starts_within(const gs_problem *problem, double low, double high);
/* The arc from `sender` to `receiver`, or -1. Costs a binary search. */
int32_t gs_find_arc(const gs_graph *graph, int32_t receiver, int32_t sender);
/* Where a link's draws are: twice its first arc, plus one for the opposite direction. */
uint32_t gs_link_address(const gs_graph *graph, int32_t receiver, int32_t arc);

static inline double gs_weight(const gs_weights *weights, int32_t arc) {
    return weights->of_arc ? weights->of_arc[arc] : weights->common;
}

static inline int32_t gs_degree(const gs_graph *graph, int32_t agent) {
    return graph->first[agent + 1] - graph->first[agent];
}

static inline double gs_level_spacing(const gs_channel *channel) {
    return (channel->high - channel->low) / ((1 << channel->bits) - 1);
}

#endif
