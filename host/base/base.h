/* What every module needs: errors, notes, arenas, numbers as text, and a clock. */
#ifndef GS_BASE_H
#define GS_BASE_H

#include "gpusweep.h"

#include <stdint.h>

#define GS_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define GS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define GS_MAX(a, b) ((a) > (b) ? (a) : (b))
#define GS_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

void gs_set_error(gs_context *context, gs_status status, const char *format, ...) GS_PRINTF(3);
/* Puts "<text>: " before the context's error. */
void gs_prefix_error(gs_context *context, const char *format, ...) GS_PRINTF(2);
void gs_note(gs_context *context, const char *format, ...) GS_PRINTF(2);

/* These record an error and yield false: `return gs_refuse(context, ...)`. */
#define gs_refuse(context, ...) (gs_set_error(context, GS_BAD_INPUT, __VA_ARGS__), false)
#define gs_fail(context, ...) (gs_set_error(context, GS_FAILED, __VA_ARGS__), false)
#define gs_no_memory(context)                                                                      \
    (gs_set_error(context, GS_NO_MEMORY, "out of memory; free some, or make the sweep smaller"),   \
     false)

/* Owns allocations that die together. Start from {0}. */
typedef struct {
    struct gs_allocation *last;
    char *spare; /* short texts share an allocation */
    size_t spare_bytes;
    bool failed; /* sticky, so that several allocations need one check */
} gs_arena;

/* Zeroed memory on a cache line's boundary, or NULL. */
void *gs_allocate(gs_arena *arena, size_t count, size_t size);
#define gs_new(arena, type, count) ((type *)gs_allocate(arena, count, sizeof(type)))
/* Formats into the arena. Yields "" and sets `failed` when memory runs out. */
const char *gs_format(gs_arena *arena, const char *format, ...) GS_PRINTF(2);
/* Hands all of `draft`'s memory to `arena`. */
void gs_arena_adopt(gs_arena *arena, gs_arena *draft);
void gs_arena_free(gs_arena *arena);

/* Makes room for element `count` of a malloc'd array; `array` is the address of its pointer. */
bool gs_reserve(void *array, size_t *capacity, size_t count, size_t size);
/* The bytes that this process may use: physical memory, or less under a limit. */
double gs_memory_limit(void);

typedef struct {
    char text[32];
} gs_digits;

/* The shortest decimal that reads back as `value`; "" for NaN. */
gs_digits gs_real_text(double value);
/* 1406 as "1,406". */
gs_digits gs_count_text(int64_t value);

double gs_seconds(void);

static inline int64_t gs_ceil_div(int64_t a, int64_t b) {
    return (a + b - 1) / b;
}

static inline int64_t gs_round_up(int64_t a, int64_t b) {
    return gs_ceil_div(a, b) * b;
}

#endif
