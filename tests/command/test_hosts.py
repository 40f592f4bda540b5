"""File systems and names that clusters have."""

import os

from support import PAPER, SANITIZED, Case, main, sets

NO_LOCKS = """#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>
int flock(int file, int how) { return errno = ENOSYS, -1; }
static int refuse(int file, int what, long argument) {
    return what == F_SETLK || what == F_GETLK ? errno = ENOLCK, -1
        : syscall(SYS_fcntl, file, what, argument);
}
int one(int, int, long) __asm__("fcntl") __attribute__((alias("refuse")));
int other(int, int, long) __asm__("fcntl64") __attribute__((alias("refuse")));
"""


class Hosts(Case):
    def test_a_file_system_without_locks(self):
        if SANITIZED:
            self.skipTest("a sanitizer must be the first library")
        self.call(
            "-shared", "-fPIC", self.write("locks.c", NO_LOCKS), "-o", "locks.so", program=["cc"]
        )
        self.assertIn(
            "has no locks",
            self.sweep("out", env={"LD_PRELOAD": str(self.folder / "locks.so")}).stderr,
        )
        self.sweep("usual")
        self.assert_same_tables("out", "usual")

    def test_merge_reopens_inputs_in_a_folder_with_a_latin1_name(self):
        folder = self.folder / os.fsdecode(b"M\xfcnchen")
        folder.mkdir()
        (folder / "graph.txt").write_text("1 2\n2 3\n")
        settings = sets({"graph.kind": "file", "graph.file": folder / "graph.txt", "iterations": 9})
        for shard in range(2):
            self.call(
                PAPER, *settings, "--shard", f"{shard}/2", "--out", f"part{shard}", errors="replace"
            )
        self.call("merge", "joined", "part0", "part1", "--no-figures", errors="replace")
        self.assertEqual([row["agents"] for row in self.rows("joined")], ["3", "3"])


if __name__ == "__main__":
    main()
