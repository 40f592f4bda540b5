"""Gradient methods on the compiled kernels: known answers, and the same bytes however they run."""

import csv
import math
import os
import signal
import subprocess
import time
import unittest
from pathlib import Path

from support import DATA, GPUSWEEP, Case, main, sets

CASES = DATA / "costs"
HEART = Path(os.environ.get("GPUSWEEP_HEART_SCALE", "/nowhere"))
SWEEP = """
method = "choco_sgd"
iterations = 40
realizations = 70
precision = ["single", "double"]
dimension = 7
graph = { kind = "erdos_renyi", agents = 9, link_probability = 0.6, instances = 2 }
cost = { kind = "logistic", samples = 11, ridge = 0.1, batch = 3 }
compressor = { kind = "qsgd_contractive", levels = 2 }
alpha.scale = { from = 0.05, to = 0.5, count = 5 }
"""


class KnownAnswers(Case):
    def check_cases(self, with_cost):
        with (CASES / "expected.csv").open() as file:
            cases = [it for it in csv.DictReader(file) if bool(it["cost_gap_mean"]) == with_cost]
        self.assertTrue(cases)
        for known in cases:
            settings = {
                "realizations": 512 if float(known["ace_sem"]) else 1,
                "precision": "double",
            }
            with self.subTest(known["case"]):
                sweep = CASES / f"{known['case']}.toml"
                (row,) = self.quick(sweep, settings | ({"cost.file": HEART} if with_cost else {}))[
                    1
                ]
                sem = math.hypot(float(known["ace_sem"]), float(row["ace_sem"] or 0))
                ace = float(known["ace_mean"])
                self.assertAlmostEqual(float(row["ace_mean"]), ace, delta=max(4 * sem, 1e-6 * ace))
                if with_cost:
                    gap = float(row["cost_gap_mean"]) / float(known["cost_gap_mean"])
                    self.assertAlmostEqual(gap, 1, delta=0.1 if sem else 1e-5)

    def test_compressed_gossip(self):
        self.check_cases(with_cost=False)

    @unittest.skipUnless(HEART.exists(), "GPUSWEEP_HEART_SCALE names no file")
    def test_gradient_methods_on_heart_scale(self):
        self.check_cases(with_cost=True)

    @unittest.skipUnless(HEART.exists(), "GPUSWEEP_HEART_SCALE names no file")
    def test_the_theory_of_least_squares_on_heart_scale(self):
        settings = sets({"cost.file": HEART})
        self.call("theory", CASES / "boundary.toml", "--out", "out", "--no-figures", *settings)
        rows = self.rows("out")
        self.assertEqual([row["outcome"] for row in rows], ["converges", "grows"])
        found = [row[column] for column in ("mse_theory", "rate_theory") for row in rows]
        found.append(self.rows("out", "boundary")[0]["value"])
        expected = [0.0010175758, 8.6299154e15, 0.96447595, 2.0208858, 0.2887462]
        for text, known in zip(found, expected, strict=True):
            self.assertAlmostEqual(float(text) / known, 1, delta=1e-6)


class SameBytes(Case):
    def setUp(self):
        super().setUp()
        self.write("sweep.toml", SWEEP)

    def test_threads_batches_instruction_sets_and_shards(self):
        self.quick("sweep.toml", out="whole")
        ways = [["--threads", 1], ["--threads", 5, "--batch", 64], ["--isa", "portable"]]
        if "avx2" in Path("/proc/cpuinfo").read_text():
            ways.append(["--isa", "avx2"])
        for number, flags in enumerate(ways):
            self.quick("sweep.toml", {}, *flags, out=str(number))
            self.assert_same_tables("whole", str(number))
        for shard in range(3):
            self.quick("sweep.toml", {}, "--shard", f"{shard}/3", out=f"part{shard}")
        self.call("merge", "joined", "part0", "part1", "part2", "--no-figures")
        self.assert_same_tables("whole", "joined")

    def test_more_realizations_and_interruptions(self):
        settings = {"iterations": 3000, "graph.instances": 1, "precision": "single"}
        start = time.monotonic()
        self.quick("sweep.toml", settings, out="whole")
        seconds = time.monotonic() - start
        self.quick("sweep.toml", settings | {"realizations": 9}, out="cut")
        words = [GPUSWEEP, "sweep.toml", "--out", "cut", "--no-figures", "--checkpoint", "0.01"]
        for stop in (signal.SIGINT, signal.SIGKILL, signal.SIGINT):
            with subprocess.Popen(
                [*words, "--quiet", *sets(settings)], cwd=self.folder, stderr=subprocess.DEVNULL
            ) as process:
                time.sleep(min(seconds / 4, 0.3))
                process.send_signal(stop)
        self.quick("sweep.toml", settings, out="cut")
        self.assert_same_tables("whole", "cut")


class Commands(Case):
    def test_verify_and_bench_run_every_backend(self):
        self.write("sweep.toml", SWEEP)
        self.assertRegex(
            self.call("verify", "sweep.toml").stdout, r"cpu portable +identical +within.*ok"
        )
        self.assertRegex(self.call("bench", "sweep.toml").stdout, r"(?s)reference.*cpu")

    def test_tune_finds_the_best_rate_of_a_fine_axis(self):
        sweep = self.write(
            "sweep.toml",
            'method = "extra"\niterations = 100\nrealizations = 1\ndimension = 3\n'
            'graph = { kind = "ring", agents = 5 }\n'
            'cost = { kind = "least_squares", samples = 9 }\n'
            "alpha.scale = { from = 0.01, to = 1, count = 100 }",
        )
        self.call("tune", sweep, "--objective", "rate", "--out", "tuned")
        for out, file in (("axis", sweep), ("best", "tuned/tuned.toml")):
            self.call("theory", file, "--out", out, "--no-figures")
        on_axis = min(float(row["rate_theory"]) for row in self.rows("axis"))
        self.assertLess(float(self.rows("best")[0]["rate_theory"]), on_axis + 1e-6)


if __name__ == "__main__":
    main()
