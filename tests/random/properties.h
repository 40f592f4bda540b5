/* What must hold of every sweep. */
#ifndef TEST_RANDOM_PROPERTIES_H
#define TEST_RANDOM_PROPERTIES_H

#include "draw.h"

/* An assertion that names the sweep. The first failure of a sweep also prints its text. */
#define EXPECT(drawn, holds, ...) (CHECK(holds, __VA_ARGS__) || (show_failed(drawn, #holds), false))
void show_failed(const drawn_sweep *drawn, const char *assertion);

/* How much was really compared, for the closing line. */
typedef struct {
    int64_t errors, too_sensitive, diverged;
    int rules, with_vectors, specialised, on_standin, rows, rows_in_single, changed_keys,
        with_theory;
} tally;

extern tally counted;

/* backends.c. Every fast backend follows the reference, and shifting or scaling the values shifts
 * or scales the errors. Fills `totals`, [precision][configuration], with the CPU's own sums at
 * every recorded time. */
void check_backends(drawn_sweep *drawn, const gs_sums **totals[2]);
/* folders.c. A run's tables hold those sums, and "auto" keeps its promise. The tables are the same
 * from shards, from resolved.toml, and for a row alone. */
void check_folders(drawn_sweep *drawn, const gs_sums **const totals[2]);
/* keys.c. A key that changes a result changes the store's key. */
void check_store_keys(drawn_sweep *drawn);

#endif
