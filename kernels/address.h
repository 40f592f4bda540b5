/* Every random number is a word of Philox4x32-10 with the seed as its key, at the counter
 *
 *     {block, t, realization, 16 * instance + purpose}.
 *
 * No configuration, thread or batch enters, so all of them see the same draws.
 *
 * The quantizer draws once for GS_SIBLINGS realizations: realization r takes the word at
 * r / GS_SIBLINGS, times GS_SIBLING_FACTOR^(r % GS_SIBLINGS) modulo 2^32. The factor is odd, so
 * each realization's words are as uniform and independent as Philox's own. It was searched for so
 * that two siblings' words fill the square evenly: any rectangle has its area's share of them to
 * within 2^-24, which is finer than a dither's 23 bits. */
#ifndef GS_ADDRESS_H
#define GS_ADDRESS_H

#include "step/portable.h"

/* What a random word is for. An element is one coordinate of one agent, and a node is one message
 * at one element. They are numbered by agent, then by coordinate, then by message. A block is the
 * four words that Philox gives for one counter. */
typedef enum {
    GS_DRAW_ROUNDING,  /* node j is rounded or compressed by word j % 4 of block j / 4 */
    GS_DRAW_NOISE,     /* likewise, by node or by gs_noise_address */
    GS_DRAW_LINK,      /* a block to a link: words 0 and 1 fail it, words 2 and 3 fade it */
    GS_DRAW_FADE_UP,   /* over the air, z = r; by node */
    GS_DRAW_FADE_DOWN, /* over the air, z = -r */
    GS_DRAW_GRAPH,
    GS_DRAW_INITIAL,
    GS_DRAW_SEARCH,  /* starting points of the eigensolver and the tuner; shaking */
    GS_DRAW_FADE,    /* of nodes after an agent's first, by gs_noise_address */
    GS_DRAW_GOSSIP,  /* word 0 of block 0 picks the link */
    GS_DRAW_SLEEP,   /* by agent */
    GS_DRAW_PRIVATE, /* a rule's call c: word j % 4 of block GS_CALLS * (j / 4) + c, for element j
                      */
    GS_DRAW_BATCH,   /* an agent takes a word for each sample, from blocks of its own */
    GS_DRAW_SAMPLES, /* generated data */
    GS_DRAW_SPLIT,   /* of the samples; and as realization 1, which agents are faulty */
    GS_DRAW_SNAPSHOT /* word 0 of block 0 picks one; t is divided by the steps that it lasts */
} gs_purpose;

#define GS_CALLS 64U
#define GS_PURPOSES 16U
#define GS_SIBLINGS 32U
#define GS_SIBLING_FACTOR 0xE494D395U

/* The index of the draw for one of an agent's nodes on one arc. With a single node it is the arc's
 * gs_link_address, which `address` holds. */
GS_INLINE uint32_t gs_noise_address(uint32_t address, int32_t arc, int nodes, int node) {
    return nodes == 1 ? address : (uint32_t)arc * (uint32_t)nodes + (uint32_t)node;
}

/* One block, from Random123. */
void gs_random_block(uint64_t seed, uint32_t instance, gs_purpose purpose, uint32_t realization,
                     uint32_t t, uint32_t block, uint32_t words[4]);
/* Number `index` of a stream that is uniform on [0, 1), with 53 bits. */
double gs_random_real(uint64_t seed, uint32_t instance, gs_purpose purpose, uint64_t index);

#endif
