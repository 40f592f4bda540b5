/* Memory that remembers who touched each byte, which is how races and unwritten values are found.
 *
 * The interpreter runs one thread at a time, from a barrier to the next. Each such stretch is a
 * turn, and turns are numbered in order. So the number of a byte's last turn says whether that was
 * in an earlier launch, in an earlier block, or before this block's last barrier. */
#ifndef PTX_MEMORY_H
#define PTX_MEMORY_H

#include "ptx.h"

typedef struct {
    uint32_t now;
    uint32_t launch, block, phase; /* the first turn of each; a phase lies between two barriers */
} ptx_turns;

/* The host's writes have this turn, which is before every launch. Turn 0 means never. */
enum { HOST_TURN = 1, LAST_TURN = (1 << 30) - 1 };

typedef struct {
    uint32_t writer : 30, atomic : 1, undefined : 1;
    uint32_t reader; /* the earliest that a later writer could race with */
} ptx_history;

typedef struct {
    unsigned char *bytes;
    ptx_history *history;
    size_t size;
    int device;
} ptx_region;

void ptx_make_region(ptx_region *region, size_t size, int device);
void ptx_free_region(ptx_region *region);
/* The allocation that a global address points into or past, or NULL. It sets the offset. */
const ptx_region *ptx_region_at(uint64_t address, uint64_t *offset);

/* Each returns NULL, or the race that it found. A read also says whether nothing has defined the
 * bytes. `since` is the first turn whose history counts, as shared memory ends with its block. */
const char *ptx_note_read(ptx_history *history, size_t bytes, const ptx_turns *turns,
                          uint32_t since, bool *undefined);
const char *ptx_note_write(ptx_history *history, size_t bytes, const ptx_turns *turns,
                           uint32_t since, ptx_history writing);

#endif
