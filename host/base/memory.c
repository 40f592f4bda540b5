#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, SHARED_PAGE = 4000, HUGE_PAGE = 2 << 20 };

struct gs_allocation {
    struct gs_allocation *previous;
};

void *gs_allocate(gs_arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    void *memory = NULL;
    const bool absurd = __builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2;
    const bool huge = bytes >= 2 * (size_t)HUGE_PAGE;
    if (absurd || posix_memalign(&memory, huge ? HUGE_PAGE : CACHE_LINE, CACHE_LINE + bytes)) {
        arena->failed = true;
        return NULL;
    }
    if (huge) /* a large graph's state outruns the TLB on small pages */
        madvise(memory, bytes, MADV_HUGEPAGE);
    struct gs_allocation *allocation = memory;
    allocation->previous = arena->last;
    arena->last = allocation;
    return memset((char *)memory + CACHE_LINE, 0, bytes);
}

void *gs_allocate_small(gs_arena *arena, size_t bytes) {
#ifdef __SANITIZE_ADDRESS__ /* which sees an overrun only at the end of an allocation */
    return gs_allocate(arena, bytes, 1);
#else
    bytes = (bytes / sizeof(double) + 1) * sizeof(double);
    if (bytes > arena->spare_bytes) {
        arena->spare = gs_new(arena, char, bytes + SHARED_PAGE);
        arena->spare_bytes = arena->spare ? bytes + SHARED_PAGE : 0;
    }
    char *memory = arena->spare;
    if (memory) {
        arena->spare += bytes;
        arena->spare_bytes -= bytes;
    }
    return memory;
#endif
}

const char *gs_format(gs_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = gs_allocate_small(arena, size);
    if (!text)
        return "";
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void gs_arena_adopt(gs_arena *arena, gs_arena *draft) {
    struct gs_allocation **end = &draft->last;
    while (*end)
        end = &(*end)->previous;
    *end = arena->last;
    arena->last = draft->last;
    *draft = (gs_arena){0};
}

void gs_arena_free(gs_arena *arena) {
    struct gs_allocation *allocation = arena->last;
    *arena = (gs_arena){0}; /* first, because an arena may live in its own memory */
    while (allocation) {
        struct gs_allocation *previous = allocation->previous;
        free(allocation);
        allocation = previous;
    }
}

bool gs_reserve(void *array, size_t *capacity, size_t count, size_t size) {
    if (count < *capacity)
        return true;
    const size_t wanted = count + count / 2 + 16;
    void *memory;
    memcpy(&memory, array, sizeof memory);
    memory = reallocarray(memory, wanted, size);
    if (!memory)
        return false;
    memcpy(array, &memory, sizeof memory);
    *capacity = wanted;
    return true;
}
