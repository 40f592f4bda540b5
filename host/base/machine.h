/* How much of the machine this process may use. */
#ifndef GS_BASE_MACHINE_H
#define GS_BASE_MACHINE_H

#include "base/base.h"

/* Bytes: physical memory, or less under a limit of the process or of any control group above it. */
double gs_memory_limit(void);
/* The cores that it may run on, or fewer under a CPU quota or OMP_NUM_THREADS. */
int gs_core_count(void);

typedef struct {
    double bytes, cores; /* infinite where there is no limit */
} gs_group_limits;

/* The tightest limits of versions 1 and 2, from a file like /proc/self/cgroup and the folder where
 * the groups are mounted. */
gs_group_limits gs_read_group_limits(const char *membership, const char *mount);

#endif
