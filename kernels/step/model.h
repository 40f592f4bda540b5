/* A problem as the CPU's and the GPU's kernels read it. docs/development.md defines the words that
 * the kernels use.
 *
 * The channel does not work on plain values, but on (value - centre) / unit. With a quantizer the
 * unit is the spacing of its levels, and a message is a whole number of levels, counted from the
 * level nearest the centre. Sums of messages are then exact, as floats or as bytes.
 *
 * The anchored step keeps its states in the same units, with the centre at the target, so that
 * rounding shrinks with the error. A rule's states are plain values, since shifting them could
 * change what the rule does. Its centre is the middle of the quantizer's range, or 0. */
#ifndef GS_STEP_MODEL_H
#define GS_STEP_MODEL_H

#include "step/portable.h"

/* Stored results are keyed by this. Raise it with any change that alters their bits, and teach
 * host/store/old_keys.c to find the old ones. Release 0.2.0 had the number 2 too; its powers, log
 * and cos have other bits, and its keys are told apart by GS_KEY_MARK. */
enum { GS_ARITHMETIC_VERSION = 2 };

/* What the channel does. A specialised kernel has these as constants. */
enum {
    GS_QUANTIZED = 1 << 0,
    GS_NEAREST = 1 << 1,
    GS_MAY_CLAMP = 1 << 2, /* off where no message can leave the quantizer's range */
    GS_WEIGHTED = 1 << 3,  /* arcs differ in weight */
    GS_BYTES = 1 << 4,     /* messages are levels that bytes can sum */

    GS_SENDER_NOISE = 1 << 5, /* added to the message before it is sent */
    GS_POOLED_NOISE = 1 << 6, /* Gaussian on every link: one draw for the receiver */
    GS_AGENT_NOISE = 1 << 7,
    GS_ARC_NOISE = 1 << 8,       /* any other noise is drawn for each arc */
    GS_NOISE_BY_SENDER = 1 << 9, /* and the arcs of one sender get the same draw */
    GS_UNIFORM_NOISE = 1 << 10,
    GS_LAPLACE_NOISE = 1 << 11,

    GS_FAILING = 1 << 12,
    GS_ONE_WAY = 1 << 13,
    GS_BURSTS = 1 << 14,
    GS_FADING = 1 << 15,
    GS_GOSSIP = 1 << 16,
    GS_SLEEPING = 1 << 17,
    GS_HOLDING = 1 << 18,
    GS_DELAYED = 1 << 19,
    GS_BY_LINK = 1 << 20, /* see gs_goes_by_link */

    GS_AIR = 1 << 21,
    GS_MOVING = 1 << 22, /* the reference changes */
    GS_COMPRESSED = 1 << 23,
    GS_RANDOM_COMPRESSOR = 1 << 24,

    /* Only a specialised kernel has the code for these. */
    GS_SILENCE = 1 << 25,  /* the rule has `send_if`; see step/silence.h */
    GS_SEQUENCE = 1 << 26, /* see step/sequence.h */
    GS_RANDOM_ORDER = 1 << 27,
    GS_HELD_BY_SENDER = 1 << 28, /* in place of GS_HOLDING; see step/silence.h */

    GS_LOSSY = GS_FAILING | GS_FADING | GS_GOSSIP | GS_SLEEPING, /* an arc's gain is drawn */
    GS_ARC_DRAWS = GS_LOSSY | GS_ARC_NOISE
};

/* A number in the kernel's own precision, so that a GPU need not convert it at every step. The
 * host writes it with gs_number_of, and a kernel reads it with GS_GET. */
typedef union {
    double as_double;
    float as_float;
} gs_number;

/* The quantizer's range, or the amplitude over the air, as seen from the centre and in the
 * channel's units. It changes with time only where the centre follows a moving reference. */
typedef struct {
    gs_number fraction;        /* how far the centre lies above message 0 */
    gs_number lowest, highest; /* the range of messages, or the amplitude's over the air */
    gs_number middle, reach;   /* a value further than `reach` from `middle` is saturated */
    gs_number origin;          /* the value that message 0 stands for, in units */
} gs_frame;

/* Putting a byte b into the second byte of this float's bits gives the float 32768 + b. That is
 * quicker than converting an integer. */
#define GS_BYTE_BASE 32768.0F

/* What all trajectories share at one step. Messages are kept in a ring of delay + 2 buffers, so
 * that those under way are not overwritten. */
typedef struct {
    gs_number noise, next_noise; /* the deviation now and a step later; see gs_model.noise_scale */
    uint32_t t;                  /* GS_BEFORE_START for the row that makes the first states */
    int32_t heard, own, sent;    /* the buffers of t - delay, t and t + 1 */
    bool open;                   /* the delay is over */
} gs_tick;

#define GS_BEFORE_START 0xFFFFFFFFU

/* A window holds what changes with time, for a run of steps from t on. Row 1 is for step t, row 2
 * for the next, and so on. Row 0 is no full step: it only sends the messages that step t will read.
 * The untyped arrays are of the kernel's gs_scalar. */
typedef struct {
    gs_tick *ticks;     /* [row] */
    void *coefficients; /* [row][distinct] */
    /* These three are there only with GS_MOVING. A step also reads the frame of the next row, and
     * a rule the anchors of the next two, so those arrays have one and two rows more. */
    gs_frame *frames;
    void *anchors, *drifts; /* [row][element] */
    int32_t distinct;
} gs_window;

/* Four of an agent's neighbours, for the byte sums. The last quad of a list is padded with the
 * agent number `agents`, whose messages are 0. A list starts with its highest and its lowest
 * sender, which are the likeliest to miss a cache and so are the ones prefetched. */
typedef struct {
    uint32_t sender[4];
} gs_quad;

/* The part of a model that only vectors have. An array that the kernels do not need is NULL. */
typedef struct {
    const double *minimiser;     /* [coordinate], of a cost */
    const int32_t *first_sample; /* [agents + 1] */
    /* [sample][coordinate]. For logistic regression they are multiplied by their labels. */
    const void *features;
    const void *labels;           /* [sample], for least squares */
    const void *at_minimiser;     /* [sample][GS_LOGISTIC_FACTS], for logistic regression */
    const void *hessians, *pulls; /* as in gs_cost */
    gs_number ridge;
    int32_t batch;
    int32_t compressor, keep;
    gs_number levels, spacing;
    gs_number gain; /* what the compressor multiplies its output by */
} gs_vector_model;

/* What is known of a sample at the minimiser: its margin, its loss, and the chances of the wrong
 * and of the right label. */
enum { GS_MARGIN, GS_SAMPLE_LOSS, GS_WRONG_CHANCE, GS_RIGHT_CHANCE, GS_LOGISTIC_FACTS };

/* An agent's rows beside those that its rule asks for; see step/vectors.h. */
enum { GS_SPARE_ROWS = 2 };

/* With a sequence, each of a model's arrays that describes the graph holds one snapshot after
 * another; gs_enter_snapshot has the list. The model's `arcs` are the most that one snapshot has.
 */
typedef struct {
    const int32_t *arcs_before; /* [snapshot + 1] */
    uint32_t count, hold;
    /* [arc], with GS_HOLDING: its number in the union of the snapshots, where its memory lies. */
    const int32_t *union_arc;
    /* The model of one step has these for the step after it. */
    const int32_t *next_first;
    const void *next_given;
} gs_sequence_model;

typedef struct {
    const gs_vector_model *vectors; /* NULL for scalars */
    gs_sequence_model sequence;
    const int32_t *first, *sender;  /* CSR */
    const uint32_t *address;        /* [arc]: of its draws */
    const int32_t *receiver, *link; /* [arc], with GS_SLEEPING and with GS_GOSSIP */
    const void *gain;               /* [arc], with GS_WEIGHTED; else all are 1 */
    const void *start;              /* [element] */
    const void *load, *given;       /* [agent] */
    const void *pooled;             /* [agent]: the root of the sum of squared gains */
    const void *byte_centre;        /* [agent]: gs_byte_centre; these three with GS_BYTES */
    const int32_t *first_quad;
    const gs_quad *quads;
    const void *data;   /* [datum][agent] */
    const bool *faulty; /* [agent], or NULL where none is */
    int32_t honest, first_honest;
    bool seeks_agreement;
    /* An error is (estimate + residual) * unit. Where the target moves, the host writes the
     * residuals anew before each measurement. */
    double *residuals; /* [coordinate] */
    double unit;
    double diverged_at, tolerance;
    gs_frame frame;
    gs_number weight, per_weight;   /* the weight that a gain of 1 stands for; its inverse */
    gs_number spacing, per_spacing; /* the channel's unit; its inverse */
    /* A tick gives the noise in the unit of the batch's first problem. This turns it into this
     * model's unit. It is a power of two, so a problem has the same bits in any batch. */
    gs_number noise_scale;
    gs_number noise_mean, fading, asleep, tie;
    gs_number failure, stays_down, goes_down;
    gs_number air_noise, air_slope; /* s^2, and 1 / 2r */
    uint32_t features;
    uint32_t key[2], stream;     /* the seed, and GS_PURPOSES * instance */
    int32_t agents, arcs, links; /* a directed graph has no links */
    int32_t quads_per_run;       /* how many quads can be added before a byte might overflow */
} gs_model;

/* The layout of one step's draws, in slots of one number each.
 *
 * First every node (see address.h) has `per_node` slots. Slot 0 is its dither, and the fields from
 * `sender_noise` to `private_draws` give the others. What all of an agent's nodes share is in
 * its first, and an element's private draws are in the first node of that element.
 *
 * Then come `planes` arrays with a slot for each arc, which the fields from `fade` to `arc_noise`
 * number. The step reads only the first `kept` of them; the others are just added up into the
 * nodes' slots. */
typedef struct {
    int32_t sender_noise, noise, air, load, asleep, turn, private_draws, per_node;
    int32_t fade, weight, chance, arc_noise, kept, planes;
} gs_fields;

#ifdef __CUDACC__
#define GS_HOST_TOO __host__
#else
#define GS_HOST_TOO
#endif

GS_HOST_TOO GS_INLINE bool gs_is_dithered(uint32_t f) {
    return (f & (GS_QUANTIZED | GS_NEAREST)) == GS_QUANTIZED || f & GS_RANDOM_COMPRESSOR;
}

/* Whether an agent has a draw to add to its sum. */
GS_HOST_TOO GS_INLINE bool gs_has_receiver_noise(uint32_t f) {
    return f & (GS_POOLED_NOISE | GS_AGENT_NOISE) ||
           (f & (GS_ARC_NOISE | GS_FADING) && !(f & GS_BY_LINK));
}

GS_HOST_TOO GS_INLINE gs_fields gs_fields_of(uint32_t f, int32_t nodes, int32_t private_draws) {
    gs_fields at;
    at.sender_noise = gs_is_dithered(f);
    at.noise = at.sender_noise + (f & GS_SENDER_NOISE ? 1 : 0);
    at.air = at.noise + (gs_has_receiver_noise(f) ? 1 : 0);
    at.load = at.air + (f & GS_AIR ? 2 : 0);
    at.asleep = at.load + (f & GS_LOSSY ? 1 : 0);
    at.turn = at.asleep + (f & GS_SLEEPING ? 1 : 0);
    at.private_draws = at.turn + (f & GS_GOSSIP && f & GS_SILENCE ? 1 : 0);
    at.per_node = at.private_draws + private_draws;
    at.fade = 0;
    at.weight = f & GS_FADING ? nodes : 0;
    at.chance = at.weight + (f & GS_LOSSY ? 1 : 0);
    at.arc_noise = at.chance + (f & GS_BURSTS ? 1 : 0);
    at.planes = at.arc_noise + (f & GS_ARC_NOISE ? nodes : 0);
    at.kept = f & GS_BY_LINK ? at.planes : f & GS_FADING ? nodes : at.chance;
    return at;
}

/* What a trajectory remembers of an agent that may stay silent. All agents come before the arcs. */
enum { GS_BROADCASTS_MADE, GS_SPEAKS, GS_LAST_SPOKEN };

GS_HOST_TOO GS_INLINE int32_t gs_speaker_memory(uint32_t f, int32_t nodes) {
    return f & GS_SILENCE ? GS_LAST_SPOKEN + (f & GS_HELD_BY_SENDER ? nodes : 0) : 0;
}

/* What it remembers of an arc: whether it is down, then its last weight and messages. */
GS_HOST_TOO GS_INLINE int32_t gs_link_memory(uint32_t f, int32_t nodes) {
    return (f & GS_BURSTS ? 1 : 0) + (f & GS_HOLDING ? 1 + nodes : 0);
}

/* A trajectory has two marks: of the first message that was clamped, and of the first that was
 * NaN. A mark is that message's time with its bits flipped, so 0 means never, and the larger of
 * two is the earlier. */
enum { GS_SATURATED_MARK, GS_NAN_MARK, GS_MARKS };

#endif
