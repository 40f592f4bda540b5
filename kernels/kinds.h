/* The kinds of costs and compressors, in the order of their names in host/sweep/keys.c. */
#ifndef GS_KINDS_H
#define GS_KINDS_H

typedef enum { GS_LEAST_SQUARES, GS_LOGISTIC } gs_loss;

typedef enum {
    GS_UNCOMPRESSED,
    GS_TOP_K,
    GS_RANDOM_K,
    GS_RANDOM_K_UNBIASED,
    GS_QSGD,
    GS_QSGD_CONTRACTIVE,
    GS_SCALED_SIGN,
    GS_UNIFORM_ROUNDING
} gs_compressor_kind;

#endif
