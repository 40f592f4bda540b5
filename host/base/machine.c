#include "base/machine.h"

#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Word 0 or 1 of a group's file. "max", -1 and a missing file all mean no limit. */
static double read_limit(const char *folder, const char *name, int word) {
    char path[PATH_MAX + 32], line[64] = "";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    const bool read = file && fgets(line, sizeof line, file);
    if (file)
        fclose(file);
    const double value = read ? strtod(line + (word ? strcspn(line, " ") : 0), NULL) : 0;
    return value > 0 ? value : INFINITY;
}

static double quota(double allowed, double period) {
    return isfinite(period) ? allowed / period : INFINITY;
}

/* A batch system puts a job several groups down, and the limit may be on any of them. */
static void tighten(gs_group_limits *limits, char *folder, size_t root_length) {
    for (char *end = folder + strlen(folder); end && end >= folder + root_length;
         end = strrchr(folder, '/')) {
        *end = '\0';
        limits->bytes = fmin(limits->bytes, read_limit(folder, "memory.max", 0));
        limits->bytes = fmin(limits->bytes, read_limit(folder, "memory.limit_in_bytes", 0));
        limits->cores = fmin(limits->cores, quota(read_limit(folder, "cpu.max", 0),
                                                  read_limit(folder, "cpu.max", 1)));
        limits->cores = fmin(limits->cores, quota(read_limit(folder, "cpu.cfs_quota_us", 0),
                                                  read_limit(folder, "cpu.cfs_period_us", 0)));
    }
}

gs_group_limits gs_read_group_limits(const char *membership, const char *mount) {
    gs_group_limits limits = {INFINITY, INFINITY};
    FILE *file = fopen(membership, "re");
    char line[1024], folder[PATH_MAX];
    while (file && fgets(line, sizeof line, file)) { /* number:controllers:path */
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":"), *path = strsep(&rest, "\n");
        if (!path ||
            (*controllers && !strstr(controllers, "memory") && !strstr(controllers, "cpu")))
            continue;
        snprintf(folder, sizeof folder, "%s%s%s%s", mount, *controllers ? "/" : "", controllers,
                 path);
        tighten(&limits, folder, strlen(mount));
    }
    if (file)
        fclose(file);
    return limits;
}

static gs_group_limits own_limits;

static void read_own_limits(void) {
    own_limits = gs_read_group_limits("/proc/self/cgroup", "/sys/fs/cgroup");
}

static const gs_group_limits *group_limits(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_own_limits);
    return &own_limits;
}

double gs_memory_limit(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    return fmin(bytes, group_limits()->bytes);
}

int gs_core_count(void) {
    const char *asked = getenv("OMP_NUM_THREADS");
    const long number = asked ? strtol(asked, NULL, 10) : 0;
    if (number > 0)
        return (int)GS_MIN(number, 4096);
    cpu_set_t allowed;
    const long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : sysconf(_SC_NPROCESSORS_ONLN);
    return (int)fmax(1, fmin((double)cores, ceil(group_limits()->cores)));
}
