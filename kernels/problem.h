/* What is to be simulated, in the terms of docs/methods.md and in double precision. */
#ifndef GS_PROBLEM_H
#define GS_PROBLEM_H

#include "rule/rule.h"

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
    double *load,
        *given; /* [agents]: the sums of an agent's row and column, without its own weight */
    double max_load, least; /* the largest load, and the smallest weight of an arc */
    bool symmetric;
} gs_weights;

typedef enum { GS_PER_LINK, GS_PER_SENDER, GS_PER_AGENT } gs_noise_source;

typedef struct {
    int bits; /* 0: no quantizer */
    bool nearest;
    double low, high;

    gs_distribution noise_kind;
    gs_noise_source noise_per;
    double noise_std, noise_growth, noise_mean;
    const gs_formula *noise_formula; /* with one, noise_std is only its typical size */
    const gs_parameter *noise_parameters;

    double failure, fading, asleep;
    double burst; /* 0: links fail afresh each step */
    int32_t delay;
    bool one_way, hold, gossip;
    double air_amplitude, air_noise_std; /* amplitude 0: not over the air */
} gs_channel;

/* The signal that `dynamic` tracks: a formula, or `rows` of readings. */
typedef struct {
    double slope, amplitude, period;
    const double *readings; /* [rows][agents] */
    int64_t rows, hold;
} gs_signal;

typedef struct {
    const gs_rule
        *rule; /* NULL: the anchored step, which aac, pac, linear, leakage and dynamic share */
    gs_constants constants;
    bool tracks; /* the agents follow `signal` */
    /* some formula names rho, mu_2 or mu_n, and so differs from one instance to the next */
    bool names_spectrum;
    const gs_graph *graph;
    const gs_weights *weights;
    const double *initial;
    gs_channel channel;
    gs_signal signal;
    /* The names of the sweep keys that make its model, such as "noise.std"; see sweep/model.h. */
    const char *const *model_keys;
    bool anchored_form;     /* its step is the anchored one, even if a rule carries it out */
    int64_t restart_period; /* the steps between restarts from the initial values; 0 for none */
    uint64_t seed;
    uint32_t instance;
    double tolerance;
    double scale; /* gs_problem_scale */
} gs_problem;

/* A realization has diverged once its ACE exceeds the problem's scale by this factor. */
#define GS_DIVERGENCE 1e9
/* A state counts as clamped beyond this share of the range, so that rounding never does. */
#define GS_SATURATION_SLACK 1e-6

/* A value that lies halfway between two levels can fall just short through rounding. Within this
 * share of the range, it counts as halfway and rounds up. */
#define GS_TIE 0x1p-46

double gs_schedule_at(const gs_problem *problem, const gs_config *config,
                      const gs_schedule *schedule, int64_t t);
/* The noise's standard deviation. */
double gs_noise_at(const gs_problem *problem, int64_t t);
/* Whether two instances of one model may advance in one batch. A batch works out its stepsizes,
 * noise and reference once, from its first problem, so they must not differ in those. */
bool gs_can_share_batch(const gs_problem *one, const gs_problem *other);
/* The chance that a link is down at a step after the first, given whether it was down before. */
double gs_burst_chance(const gs_channel *channel, bool was_down);
/* Numbers the links in the order of their first arcs, into `link`, [arc]. */
void gs_number_links(const gs_graph *graph, int32_t *link);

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
/* In single precision, unequal weights are rounded to multiples of this number, so that a weighted
 * sum of quantizer levels is exact in any order. It is 0 where they are not rounded: where one
 * would change by more than 2^-16 of itself, or they would no longer keep the average. */
double gs_weight_grid(const gs_problem *problem);
/* The arc from `sender` to `receiver`, or -1. Costs a binary search. */
int32_t gs_find_arc(const gs_graph *graph, int32_t receiver, int32_t sender);
/* The number from which an arc's draws are found. The two arcs of a link share a block of words,
 * so it is twice the index of the link's first arc, plus one for the opposite arc. */
uint32_t gs_link_address(const gs_graph *graph, int32_t receiver, int32_t arc);

static inline double gs_weight(const gs_weights *weights, int32_t arc) {
    return weights->of_arc ? weights->of_arc[arc] : weights->common;
}

static inline int32_t gs_degree(const gs_graph *graph, int32_t agent) {
    return graph->first[agent + 1] - graph->first[agent];
}

static inline int gs_message_count(const gs_problem *problem) {
    return problem->rule ? problem->rule->messages : 1;
}

static inline int gs_state_count(const gs_problem *problem) {
    return problem->rule ? problem->rule->states : 1;
}

static inline bool gs_has_noise(const gs_channel *channel) {
    return channel->noise_std > 0 || channel->noise_mean != 0;
}

/* Whether a link can be down by chance. */
static inline bool gs_loses_links(const gs_channel *channel) {
    return channel->failure > 0 || channel->gossip || channel->asleep > 0;
}

/* Whether the step must visit each link. It must where a link has a memory, and where the rule
 * takes a sum that is not affine in y; otherwise one weighted sum of the messages will do. */
static inline bool gs_goes_by_link(const gs_problem *problem) {
    return problem->channel.hold || problem->channel.burst > 0 ||
           (problem->rule && problem->rule->uses & GS_BIT(GS_SUM));
}

static inline double gs_level_spacing(const gs_channel *channel) {
    return (channel->high - channel->low) / ((1 << channel->bits) - 1);
}

#endif
