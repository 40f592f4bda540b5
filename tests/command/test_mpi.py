"""gpusweep-mpi, with every rank on this machine."""

import os
import signal
import subprocess
import time
import unittest
from pathlib import Path

from support import BUILD, HAS_CUDA, MAIN_JOB, SMALL, TINY, Case, main, sets, standin

PROGRAM = BUILD / "gpusweep-mpi"


def mpirun(ranks):
    local = ["--mca", "btl", "self,vader", "--mca", "pml", "ob1"]  # shared memory only
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", *local, "-n", str(ranks), PROGRAM]


class Ranks(Case):
    def test_any_number_of_ranks_gives_the_same_bytes(self):
        settings = {"realizations": 700, "iterations": 1000, "graph.instances": 2}
        self.sweep("plain", settings)
        for ranks in (1, 2, 3):
            self.sweep(str(ranks), settings, program=mpirun(ranks))
            self.assert_same_tables("plain", str(ranks))
            self.assertEqual(
                self.record(str(ranks))["agent_updates"], self.record("plain")["agent_updates"]
            )

    def test_ranks_share_a_cost_and_its_gaps(self):
        settings = {"method": "dgd", "dimension": 3, "cost.kind": "logistic", "cost.samples": 4}
        settings |= {"cost.batch": 2, "realizations": 130, "iterations": 5}
        flags = ["--backend", "reference", "--batch", 64]
        self.sweep("plain", settings, *flags)
        self.sweep("ranks", settings, *flags, program=mpirun(3))
        self.assert_same_tables("plain", "ranks")

    def test_a_job_with_a_killed_rank_goes_on_with_fewer(self):
        settings = {
            "realizations": 1500,
            "iterations": 12000,
            "method": "pac",
            "alpha.exponent": "{from=0.4,to=1,count=8}",
        }
        self.sweep("plain", settings)
        words = [
            *mpirun(3),
            MAIN_JOB,
            "--out",
            "cut",
            "--no-figures",
            "--checkpoint",
            "0.02",
            *sets(SMALL | settings),
        ]
        with subprocess.Popen(words, cwd=self.folder, stderr=subprocess.DEVNULL) as job:
            store = self.folder / "cut/results.sqlite"
            while job.poll() is None and not (store.exists() and store.stat().st_size > 500000):
                time.sleep(0.01)
            ranks = [
                int(pid)
                for task in Path(f"/proc/{job.pid}/task").iterdir()
                for pid in (task / "children").read_text().split()
            ]
            os.kill(max(ranks), signal.SIGKILL)
            self.assertNotEqual(job.wait(120), 0)
        self.sweep("cut", settings, program=mpirun(2))
        self.assert_same_tables("plain", "cut")

    @unittest.skipUnless(HAS_CUDA, "no CUDA Toolkit")
    def test_a_rank_whose_gpu_fails_goes_on_with_its_cpu_and_says_so(self):
        settings = TINY | {"realizations": 640, "precision": "single"}
        self.sweep("plain", settings)
        fail_on_rank_1 = ["sh", "-c", 'STANDIN_FAULT_AT=$OMPI_COMM_WORLD_RANK exec "$0" "$@"']
        program = [*mpirun(2)[:-1], *fail_on_rank_1, PROGRAM]
        done = self.sweep("out", settings, "--batch", 64, program=program, env=standin())
        self.assertRegex(done.stderr, r"warning: using the CPU.*\(on rank 1\)")
        self.assertEqual(self.record("out")["backend"], "cuda+cpu")
        self.assert_same_tables("plain", "out")

    def test_bad_input_is_reported_once(self):
        done = self.sweep("out", {"alpha.scale": -1}, program=mpirun(3), status=2)
        self.assertEqual(done.stderr.count("beyond the limits"), 1)


if __name__ == "__main__":
    main(None if PROGRAM.exists() else "gpusweep-mpi was not built")
