/* The limits that a cluster's scheduler sets. */
#include "base/machine.h"
#include "support.h"

static gs_group_limits limits_of(const char *name, const char *membership,
                                 const char *const (*files)[2], size_t count) {
    const char *path = write_file(name, membership),
               *mount = gs_format(test_arena(), "%s.mount", path);
    for (size_t k = 0; k < count; k++) {
        gs_make_parents(gs_format(test_arena(), "%s/%s", mount, files[k][0]), 0700);
        write_file(gs_format(test_arena(), "%s.mount/%s", name, files[k][0]), files[k][1]);
    }
    return gs_read_group_limits(path, mount);
}

TEST(machine, the_tightest_of_nested_groups_holds) {
    static const char *const files[][2] = {{"memory.max", "max\n"},
                                           {"slurm/job/memory.max", "2000000000\n"},
                                           {"slurm/job/step/memory.max", "max\n"},
                                           {"slurm/job/cpu.max", "300000 100000\n"},
                                           {"slurm/job/step/cpu.max", "max 100000\n"}};
    const gs_group_limits found =
        limits_of("second", "0::/slurm/job/step\n", files, GS_COUNT(files));
    CHECK(found.bytes == 2e9 && found.cores == 3, "%g bytes, %g cores", found.bytes, found.cores);
}

TEST(machine, the_first_version_of_groups_is_read_too) {
    static const char *const files[][2] = {
        {"memory/slurm/job/memory.limit_in_bytes", "1000000000\n"},
        {"memory/slurm/job/step/memory.limit_in_bytes", "9223372036854771712\n"},
        {"cpu,cpuacct/job/cpu.cfs_quota_us", "200000\n"},
        {"cpu,cpuacct/job/cpu.cfs_period_us", "100000\n"},
        {"cpu,cpuacct/cpu.cfs_quota_us", "-1\n"}};
    const gs_group_limits found = limits_of(
        "first", "5:memory:/slurm/job/step\n3:cpu,cpuacct:/job\n", files, GS_COUNT(files));
    CHECK(found.bytes == 1e9 && found.cores == 2, "%g bytes, %g cores", found.bytes, found.cores);
}
