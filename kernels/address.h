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

#include <stdint.h>

typedef enum {
    GS_DRAW_ROUNDING,  /* agent j rounds by word j % 4 of block j / 4 */
    GS_DRAW_NOISE,     /* likewise, by agent or by link address; see step/draws.h */
    GS_DRAW_LINK,      /* a block to a link: word 0 fails it, words 2 and 3 fade it */
    GS_DRAW_FADE_UP,   /* over the air, z = r; by agent */
    GS_DRAW_FADE_DOWN, /* over the air, z = -r */
    GS_DRAW_GRAPH,
    GS_DRAW_INITIAL,
    GS_DRAW_SEARCH /* starting points of the eigensolver and the tuner */
} gs_purpose;

#define GS_PURPOSES 16U
#define GS_SIBLINGS 32U
#define GS_SIBLING_FACTOR 0xE494D395U

/* One block, from Random123. */
void gs_random_block(uint64_t seed, uint32_t instance, gs_purpose purpose, uint32_t realization,
                     uint32_t t, uint32_t block, uint32_t words[4]);
/* Number `index` of a stream that is uniform on [0, 1), with 53 bits. */
double gs_random_real(uint64_t seed, uint32_t instance, gs_purpose purpose, uint64_t index);

#endif
