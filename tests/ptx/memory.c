#include "memory.h"

#include <stdlib.h>
#include <string.h>

/* An address is its allocation's number above an offset. No host has memory up there. */
enum { OFFSET_BITS = 40, FIRST_NUMBER = 1 << 20 };

/* A number is never used again, so a pointer into freed memory stays invalid. */
static ptx_region *regions;
static size_t region_count, region_capacity;

void ptx_make_region(ptx_region *region, size_t size, int device) {
    *region = (ptx_region){.bytes = malloc(size + 1),
                           .history = calloc(size + 1, sizeof(ptx_history)),
                           .size = size,
                           .device = device};
    if (!region->bytes || !region->history)
        abort();
    memset(region->bytes, 0xFF, size);
}

void ptx_free_region(ptx_region *region) {
    free(region->bytes);
    free(region->history);
    *region = (ptx_region){0};
}

const ptx_region *ptx_region_at(uint64_t address, uint64_t *offset) {
    const uint64_t number = (address >> OFFSET_BITS) - FIRST_NUMBER;
    *offset = address & ((1ULL << OFFSET_BITS) - 1);
    return number < region_count && regions[number].bytes ? &regions[number] : NULL;
}

uint64_t ptx_allocate(size_t bytes, int device) {
    if (!gs_reserve(&regions, &region_capacity, region_count, sizeof *regions))
        abort();
    ptx_make_region(&regions[region_count], bytes, device);
    return (uint64_t)(FIRST_NUMBER + region_count++) << OFFSET_BITS;
}

size_t ptx_free(uint64_t address) {
    uint64_t offset = 0;
    const ptx_region *region = ptx_region_at(address, &offset);
    if (!region || offset)
        return 0;
    const size_t size = region->size;
    ptx_free_region(&regions[region - regions]);
    return size;
}

void *ptx_reach(uint64_t address, size_t bytes, int device, bool writing) {
    uint64_t offset = 0;
    const ptx_region *region = ptx_region_at(address, &offset);
    if (!region || region->device != device || offset + bytes > region->size)
        return NULL;
    for (size_t k = 0; writing && k < bytes; k++)
        region->history[offset + k] = (ptx_history){.writer = HOST_TURN};
    return region->bytes + offset;
}

/* NULL if that earlier turn surely ended before this one, or is this one. */
static inline const char *race_with(uint32_t turn, const ptx_turns *turns, uint32_t since) {
    if (turn < turns->launch || turn < since || turn == turns->now)
        return NULL;
    if (turn < turns->block)
        return "a race between blocks";
    return turn < turns->phase ? NULL : "a race within a block";
}

const char *ptx_note_read(ptx_history *history, size_t bytes, const ptx_turns *turns,
                          uint32_t since, bool *undefined) {
    for (ptx_history *it = history; it < history + bytes; it++) {
        const char *race = race_with(it->writer, turns, since);
        if (race)
            return race;
        *undefined |= it->undefined || it->writer < since;
        if (!race_with(it->reader, turns, since))
            it->reader = turns->now;
    }
    return NULL;
}

const char *ptx_note_write(ptx_history *history, size_t bytes, const ptx_turns *turns,
                           uint32_t since, ptx_history writing) {
    for (ptx_history *it = history; it < history + bytes; it++) {
        const char *with_writer = race_with(it->writer, turns, since),
                   *with_reader = race_with(it->reader, turns, since);
        if (with_reader)
            return with_reader;
        if (with_writer && !(it->atomic && writing.atomic))
            return with_writer;
        /* An earlier write of this launch races with all that a later atomic does, so it stays. */
        if (with_writer || (writing.atomic && !it->atomic && it->writer >= turns->launch))
            continue;
        writing.reader = it->reader;
        *it = writing;
    }
    return NULL;
}
