/* What is to be simulated, in the terms of docs/methods.md and in double precision. */
#ifndef GS_PROBLEM_H
#define GS_PROBLEM_H

#include "kinds.h"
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

/* Who hears whom at one step, and how much. */
typedef struct {
    const gs_graph *graph;
    const gs_weights *weights;
} gs_snapshot;

/* A graph that changes. Either every snapshot has its weights arc by arc, or all have the same
 * `common` one. */
typedef struct {
    int32_t count; /* 0 for a graph that does not */
    const gs_snapshot *snapshots;
    int32_t most_arcs; /* in one of them */
    int64_t hold;      /* the steps that one lasts */
    bool random;       /* each is drawn uniformly, and does not follow the one before */
} gs_sequence;

/* What errors are measured from; see target.h. */
typedef struct {
    const gs_formula *formula; /* NULL: the cost's minimiser, or else the mean of r */
    const gs_parameter *parameters;
    const double *data; /* [agent][datum that the formula names] */
    bool names_time;    /* itself, or through a parameter */
} gs_target;

typedef enum { GS_PER_LINK, GS_PER_SENDER, GS_PER_AGENT } gs_noise_source;

typedef struct {
    gs_compressor_kind kind;
    int32_t keep, levels;
    double spacing;
} gs_compressor;

typedef struct {
    gs_compressor compressor;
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

/* The agents' costs: f_i(x) is the mean loss over agent i's samples, plus ridge |x|^2 / 2. */
typedef struct {
    gs_loss loss;
    double ridge;
    const int32_t *first;   /* [agents + 1]: where each agent's samples begin */
    const double *features; /* [sample][coordinate] */
    const double *labels;   /* [sample]; -1 or 1 for logistic regression */
    /* The gradient of least squares is H_i x - pull_i. These are [agent][row][column] and
     * [agent][coordinate], and are NULL unless that is quicker than going through the samples. */
    const double *hessians, *pulls;
    const double *minimiser; /* of the mean of the honest agents' f_i */
    double least;            /* that mean's value there */
    double last_gradient;    /* the norm of its gradient there, which is rounding */
    double smoothness, convexity;
    double condition; /* an estimate of that of the mean cost's Hessian */
    /* How large a coordinate of the states gets: the minimiser's largest, or that of a step of 1 /
     * L down some agent's own gradient there. */
    double size;
} gs_cost;

typedef struct {
    /* NULL: the anchored step on scalars, which aac, pac, linear, leakage and dynamic share. */
    const gs_rule *rule;
    int32_t dimension;
    const gs_cost *cost; /* NULL: f_i(x) is |x - x0_i|^2 / 2 */
    int32_t batch;       /* the samples that grad() draws; 0 for all */
    gs_constants constants;
    bool tracks;               /* the agents follow `signal` */
    bool has_own_coefficients; /* they hold one of GS_INSTANCE_NAMES */
    /* Of a sequence, these are the union of the snapshots, and bounds that hold for the weights of
     * each. */
    const gs_graph *graph;
    const gs_weights *weights;
    gs_sequence sequence;
    const double *initial; /* [agent][coordinate] */
    const double *data;    /* [agent][datum that the rule names] */
    const bool *faulty;    /* [agent], or NULL where none is */
    int32_t faulty_count;
    int deepest_rank; /* that largest() is asked for in the whole sweep; 0 without that function */
    gs_target target;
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
    const double *base; /* [agent][coordinate] */
    int32_t dimension;
    double rise, swing;
} gs_anchors;

gs_anchors gs_anchors_at(const gs_problem *problem, int64_t t);

static inline double gs_anchor(const gs_anchors *now, int32_t agent, int32_t coordinate) {
    return now->base[(size_t)agent * now->dimension + coordinate] + now->rise +
           now->swing * (agent + 1);
}

/* The snapshot at step t of a realization. A fixed graph is its own. */
gs_snapshot gs_snapshot_at(const gs_problem *problem, int64_t t, uint32_t realization);
/* About how many updates of a scalar take as long as one update of an agent. */
double gs_update_work(const gs_problem *problem);
/* The largest magnitude among the values, the target, the noise and the channel's ranges; never
 * zero. */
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

/* The most that any one step has. */
static inline int32_t gs_arcs_in_step(const gs_problem *problem) {
    return problem->sequence.count ? problem->sequence.most_arcs : problem->graph->arcs;
}

static inline bool gs_is_faulty(const gs_problem *problem, int32_t agent) {
    return problem->faulty && problem->faulty[agent];
}

static inline int32_t gs_honest_count(const gs_problem *problem) {
    return problem->graph->agents - problem->faulty_count;
}

static inline bool gs_may_stay_silent(const gs_problem *problem) {
    return problem->rule && problem->rule->may_stay_silent;
}

static inline int gs_message_count(const gs_problem *problem) {
    return problem->rule ? problem->rule->messages : 1;
}

/* An element is one coordinate of one agent. */
static inline size_t gs_element_count(const gs_problem *problem) {
    return (size_t)problem->graph->agents * (size_t)problem->dimension;
}

/* The numbers that an agent sends in a step, [coordinate][message]. */
static inline int gs_node_count(const gs_problem *problem) {
    return gs_message_count(problem) * problem->dimension;
}

/* Whether it takes the kernels for vectors. A cost and a compressor do, even in one dimension. */
static inline bool gs_has_vectors(const gs_problem *problem) {
    return problem->dimension > 1 || problem->cost ||
           problem->channel.compressor.kind != GS_UNCOMPRESSED;
}

/* Whether the kernels that come with gpusweep cannot take it, even for a built-in method. The
 * hand-tuned anchored step keeps its states about the mean of all agents, so another target counts.
 */
static inline bool gs_needs_own_kernel(const gs_problem *problem) {
    return gs_has_vectors(problem) || problem->sequence.count || problem->faulty ||
           problem->target.formula;
}

/* Whether a GPU's fused kernels can take it. */
static inline bool gs_may_fuse(const gs_problem *problem) {
    return !gs_has_vectors(problem) && !gs_may_stay_silent(problem);
}

static inline bool gs_compresses_at_random(const gs_channel *channel) {
    const gs_compressor_kind kind = channel->compressor.kind;
    return kind != GS_UNCOMPRESSED && kind != GS_TOP_K && kind != GS_SCALED_SIGN;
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

/* Whether the step must visit each link. It must where a link has a memory, where agents may stay
 * silent, and where the rule asks for it. Otherwise one weighted sum of the messages will do. */
static inline bool gs_goes_by_link(const gs_problem *problem) {
    return problem->channel.hold || problem->channel.burst > 0 || gs_may_stay_silent(problem) ||
           (problem->rule && problem->rule->uses & GS_NAMES_BY_LINK);
}

static inline double gs_level_spacing(const gs_channel *channel) {
    return (channel->high - channel->low) / ((1 << channel->bits) - 1);
}

#endif
