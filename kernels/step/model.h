/* A problem as the CPU's and the GPU's kernels read it.
 *
 * The channel works on (value - centre) / unit. With a quantizer the unit is its spacing and a
 * message is a whole number of levels from the level nearest the centre; sums of messages are then
 * exact, as floats or as bytes.
 *
 * The anchored step keeps its states in the same units, with the centre at the target, so that
 * rounding shrinks with the error. A rule's states are plain values, since a rule need not commute
 * with a shift; its centre is the middle of the quantizer's range, or 0. */
#ifndef GS_STEP_MODEL_H
#define GS_STEP_MODEL_H

#include "step/portable.h"

/* Stored results are keyed by this. Raise it with any change that alters their bits, and teach
 * host/store/old_keys.c to find the old ones. */
enum { GS_ARITHMETIC_VERSION = 2 };

/* What the channel does. A specialised kernel has these as constants. */
enum {
    GS_QUANTIZED = 1 << 0,
    GS_NEAREST = 1 << 1,
    GS_MAY_CLAMP = 1 << 2, /* off where no message can leave the quantizer's range */
    GS_WEIGHTED = 1 << 3,  /* arcs differ in weight */
    GS_BYTES = 1 << 4,     /* messages are levels that bytes can sum */

    GS_SENDER_NOISE = 1 << 5, /* rides on the message */
    GS_POOLED_NOISE = 1 << 6, /* Gaussian on every link: one draw for the receiver */
    GS_AGENT_NOISE = 1 << 7,
    GS_ARC_NOISE = 1 << 8,       /* any other noise: a draw for every arc, ... */
    GS_NOISE_BY_SENDER = 1 << 9, /* ... which its sender's arcs may share */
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

    GS_LOSSY = GS_FAILING | GS_FADING | GS_GOSSIP | GS_SLEEPING, /* an arc's gain is drawn */
    GS_ARC_DRAWS = GS_LOSSY | GS_ARC_NOISE
};

/* A number in the kernel's precision, which GS_GET reads. A GPU would be slow to convert it. */
typedef union {
    double as_double;
    float as_float;
} gs_number;

/* Where the channel's fixed points lie, seen from the centre at one time. */
typedef struct {
    gs_number fraction;        /* the centre, as a message */
    gs_number lowest, highest; /* the range of messages, or the amplitude's over the air */
    gs_number middle, reach;   /* a value further than `reach` from `middle` is saturated */
    gs_number origin;          /* the value that message 0 stands for, in units */
} gs_frame;

/* A byte becomes a float by being put into the second byte of this one's bits. */
#define GS_BYTE_BASE 32768.0F

/* What one step shares among all trajectories. Messages go round a ring of delay + 2 buffers. */
typedef struct {
    gs_number noise, next_noise; /* the deviation now and a step later; see gs_model.noise_scale */
    uint32_t t;                  /* GS_BEFORE_START for the row that makes the first states */
    int32_t heard, own, sent;    /* the buffers of t - delay, t and t + 1 */
    bool open;                   /* the delay is over */
} gs_tick;

#define GS_BEFORE_START 0xFFFFFFFFU

/* What changes from step to step. Row s is step t + s - 1. Row 0 only sends the messages that the
 * first step reads. The untyped arrays are of the kernel's gs_scalar. */
typedef struct {
    gs_tick *ticks;     /* [row] */
    void *coefficients; /* [row][distinct] */
    /* With GS_MOVING. Frames have one row more, and anchors two. */
    gs_frame *frames;
    void *anchors, *drifts; /* [row][agent] */
    int32_t distinct;
} gs_window;

/* Neighbour lists in fours for the byte sums, padded with `agents`, whose messages are 0. A list
 * starts with its highest and its lowest sender, which are the likeliest to miss a cache. */
typedef struct {
    uint32_t sender[4];
} gs_quad;

typedef struct {
    const int32_t *first, *sender;    /* CSR */
    const uint32_t *address;          /* [arc]: of its draws */
    const int32_t *receiver, *link;   /* [arc], with GS_SLEEPING and with GS_GOSSIP */
    const void *gain;                 /* [arc], with GS_WEIGHTED; else all are 1 */
    const void *start, *load, *given; /* [agent] */
    const void *pooled;               /* [agent]: the root of the sum of squared gains */
    const void *byte_centre;          /* [agent]: gs_byte_centre; these three with GS_BYTES */
    const int32_t *first_quad;
    const gs_quad *quads;
    double unit, residual; /* an error is (estimate + residual) * unit */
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
    int32_t quads_per_run;       /* so many add up within a byte */
} gs_model;

/* Where one step's draws are. A node (see address.h) has `per_node` slots, the dither first, and
 * an agent's first node holds what all its messages share. After the nodes come planes with a slot
 * for each arc, of which the step reads only the first `kept`. */
typedef struct {
    int32_t sender_noise, noise, air, load, asleep, private_draws, per_node;
    int32_t fade, weight, chance, arc_noise, kept, planes;
} gs_fields;

#ifdef __CUDACC__
#define GS_HOST_TOO __host__
#else
#define GS_HOST_TOO
#endif

/* Whether an agent has a draw to add to its sum. */
GS_HOST_TOO GS_INLINE bool gs_has_receiver_noise(uint32_t f) {
    return f & (GS_POOLED_NOISE | GS_AGENT_NOISE) ||
           (f & (GS_ARC_NOISE | GS_FADING) && !(f & GS_BY_LINK));
}

GS_HOST_TOO GS_INLINE gs_fields gs_fields_of(uint32_t f, int32_t messages, int32_t private_draws) {
    gs_fields at;
    at.sender_noise = (f & (GS_QUANTIZED | GS_NEAREST)) == GS_QUANTIZED;
    at.noise = at.sender_noise + (f & GS_SENDER_NOISE ? 1 : 0);
    at.air = at.noise + (gs_has_receiver_noise(f) ? 1 : 0);
    at.load = at.air + (f & GS_AIR ? 2 : 0);
    at.asleep = at.load + (f & GS_LOSSY ? 1 : 0);
    at.private_draws = at.asleep + (f & GS_SLEEPING ? 1 : 0);
    at.per_node = at.private_draws + private_draws;
    at.fade = 0;
    at.weight = f & GS_FADING ? messages : 0;
    at.chance = at.weight + (f & GS_LOSSY ? 1 : 0);
    at.arc_noise = at.chance + (f & GS_BURSTS ? 1 : 0);
    at.planes = at.arc_noise + (f & GS_ARC_NOISE ? messages : 0);
    at.kept = f & GS_BY_LINK ? at.planes : f & GS_FADING ? messages : at.chance;
    return at;
}

/* What a trajectory remembers of an arc: whether it is down, then its last weight and messages. */
GS_HOST_TOO GS_INLINE int32_t gs_link_memory(uint32_t f, int32_t messages) {
    return (f & GS_BURSTS ? 1 : 0) + (f & GS_HOLDING ? 1 + messages : 0);
}

/* A trajectory has two marks: of the first message that was clamped, and of the first that was
 * NaN. A mark is that message's time with its bits flipped, so 0 means never, and the larger of
 * two is the earlier. */
enum { GS_SATURATED_MARK, GS_NAN_MARK, GS_MARKS };

#endif
