/* What every module needs: errors, notes, arenas, numbers as text, and a clock. */
#ifndef GS_BASE_H
#define GS_BASE_H

#include "gpusweep.h"

#include <locale.h>
#include <stdint.h>

#define GS_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define GS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define GS_MAX(a, b) ((a) > (b) ? (a) : (b))
#define GS_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

void gs_set_error(gs_context *context, gs_status status, const char *format, ...) GS_PRINTF(3);
/* Puts "<text>: " before the context's error. */
void gs_prefix_error(gs_context *context, const char *format, ...) GS_PRINTF(2);
/* Gives the error one more line, as for an excerpt of a file. */
void gs_add_error_line(gs_context *context, const char *format, ...) GS_PRINTF(2);
/* A line that starts with "warning:" is one that --quiet does not hide. */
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
    char *spare; /* for gs_allocate_small */
    size_t spare_bytes;
    bool failed; /* sticky, so that several allocations need one check */
} gs_arena;

/* Zeroed memory on a cache line's boundary, or NULL. */
void *gs_allocate(gs_arena *arena, size_t count, size_t size);
#define gs_new(arena, type, count) ((type *)gs_allocate(arena, count, sizeof(type)))
/* The same for a few bytes, which share an allocation and lie on a double's boundary. */
void *gs_allocate_small(gs_arena *arena, size_t bytes);
/* Formats into the arena. Yields "" and sets `failed` when memory runs out. */
const char *gs_format(gs_arena *arena, const char *format, ...) GS_PRINTF(2);
/* A file's name without its folder and its extension. */
const char *gs_stem(const char *path, gs_arena *arena);
/* Makes every folder above a file, and returns the file. Failures show when it is opened. */
const char *gs_make_parents(const char *file, unsigned mode);
/* Hands all of `draft`'s memory to `arena`. */
void gs_arena_adopt(gs_arena *arena, gs_arena *draft);
void gs_arena_free(gs_arena *arena);

/* Makes room for element `count` of a malloc'd array; `array` is the address of its pointer. */
bool gs_reserve(void *array, size_t *capacity, size_t count, size_t size);

typedef struct {
    char text[32];
} gs_digits;

/* The shortest decimal that reads back as `value`; "" for NaN. */
gs_digits gs_real_text(double value);
/* Writes what "%.*g" would, in at most 31 bytes and without a final NUL. Returns the end. */
char *gs_put_real(char *to, double value, int digits);
/* The number that a whole text spells, as gs_put_real writes it; or NaN. */
double gs_text_real(const char *text);
/* "s" for a count other than 1. */
static inline const char *gs_plural(int64_t count) {
    return count == 1 ? "" : "s";
}
/* 1406 as "1,406". */
gs_digits gs_count_text(int64_t value);

/* "1 min 20 s". */
gs_digits gs_duration_text(double seconds);

double gs_seconds(void);
/* Makes this thread read and write numbers in the C locale, and returns the locale that it had.
 * Every public function and every thread starts with this. */
locale_t gs_use_c_locale(void);

static inline int64_t gs_ceil_div(int64_t a, int64_t b) {
    return (a + b - 1) / b;
}

static inline int64_t gs_round_up(int64_t a, int64_t b) {
    return gs_ceil_div(a, b) * b;
}

#endif
