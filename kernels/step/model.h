/* A problem lowered to single precision, as the CPU's and the GPU's kernels read it.
 *
 * A state is (x - centre) / unit. The centre lies at the target, so that rounding shrinks with the
 * error. With a quantizer the unit is its spacing and a message is a whole number of levels from
 * the level nearest the target; sums of messages are then exact, as floats or as bytes.
 *
 * push_sum needs no kernel of its own: agent i becomes node 2i, which holds x_i - x* y_i, and
 * node 2i + 1, which holds y_i. */
#ifndef GS_MODEL_H
#define GS_MODEL_H

#include "step/portable.h"

/* Raise this with any change that alters a result's bits: stored results are keyed by it. */
enum { GS_ARITHMETIC_VERSION = 1 };

enum {
    GS_QUANTIZED = 1 << 0,
    GS_SENDER_NOISE = 1 << 1, /* rides on the message */
    GS_POOLED_NOISE = 1 << 2, /* Gaussian on every link: one draw for the receiver */
    GS_ARC_NOISE = 1 << 3,    /* any other noise: a draw for every arc */
    GS_LOSSY = 1 << 4,        /* links fail or fade */
    GS_AIR = 1 << 5,
    GS_MOVING = 1 << 6,
    GS_PASSES = 1 << 7,
    GS_PAIRED = 1 << 8,    /* push_sum */
    GS_MAY_CLAMP = 1 << 9, /* off where no state can leave the quantizer's range */
    GS_RECEIVER_NOISE = GS_POOLED_NOISE | GS_ARC_NOISE | GS_LOSSY
};

/* Where the channel's fixed points lie, seen from the centre at one time. */
typedef struct {
    float fraction;        /* the centre, as a message */
    float lowest, highest; /* the range of messages, or of the projection over the air */
    float below, above;    /* states beyond these are saturated */
    float origin;          /* the value that message 0 stands for, in units */
} gs_frame;

/* A byte becomes a float by being put into the second byte of this one's bits. */
#define GS_BYTE_BASE 32768.0F

/* Such a float of a node's sum, when its neighbours are all at the centre. It is exact, so taking
 * it away gives the bits that summing floats would. */
GS_INLINE float gs_byte_centre(const gs_frame *frame, float degree) {
    return GS_BYTE_BASE + degree * (frame->fraction - frame->lowest);
}

/* What one step shares among all trajectories. */
typedef struct {
    uint32_t t;
    float noise, next_noise; /* (1 + t)^growth, now and a step later */
    float pass_share;        /* 1 / k where this step ends pass k; else 0 */
} gs_tick;

/* A step adds alpha (g + ratio (r - x)), which is one operation less than with eta. */
typedef struct {
    float alpha, ratio;
} gs_pace;

/* The floor under alpha keeps the ratio finite, and is far below what a float can tell. */
GS_INLINE gs_pace gs_pace_of(float alpha, float eta) {
    const float least = eta * 0x1p-48F + 1e-25F, floored = alpha > least ? alpha : least;
    const gs_pace pace = {floored, eta / floored};
    return pace;
}

/* Neighbour lists in fours for the byte sums, padded with `nodes`, whose message is 0. A list
 * starts with its highest and its lowest sender, which are the likeliest to miss a cache. */
typedef struct __attribute__((aligned(16))) {
    uint32_t sender[4];
} gs_quad;

typedef struct {
    const int32_t *first, *sender; /* CSR over nodes */
    const float *gain;             /* [arc], or NULL where all are 1 */
    const uint32_t *address;       /* [arc]: of its draws */
    const float *start, *load;     /* [node] */
    const float *pooled;           /* [node]: the root of the sum of squared gains */
    const int32_t *first_quad;     /* NULL unless messages are levels that bytes can sum */
    const gs_quad *quads;
    double unit, residual; /* the residual is (centre - target) / unit */
    double diverged_at, tolerance;
    gs_frame frame;
    uint32_t features;
    uint32_t key[2], stream; /* the seed, and GS_PURPOSES * instance */
    int32_t nodes, arcs;
    int32_t quads_per_run; /* so many add up within a byte */
    int32_t noise_kind;
    bool per_sender;
    float weight, per_weight; /* the common weight, which is folded into alpha; its inverse */
    float noise_std, failure, fading;
    float target;               /* x*, in units: push_sum's noise on y leaks into node 2i */
    float air_noise, air_slope; /* s^2, and 1 / 2r */
    /* A node's draws for one step are `fields` floats. First comes the dither, or the two fades
     * over the air; these give the places of the rest. */
    int32_t fields, sender_noise_at, noise_at, load_at;
} gs_model;

#endif
