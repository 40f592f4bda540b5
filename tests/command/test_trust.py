"""Precision, effort and verdicts: no wrong number in silence."""

import csv
import shutil
import sys

from support import DATA, PAPER, ROOT, SANITIZED, Case, main

RING = {"graph.kind": "ring", "graph.agents": 8, "output": ""}


class Precision(Case):
    def test_a_long_run_is_not_decided_by_rounding(self):
        long = RING | {
            "method": "pac",
            "quantizer.bits": 8,
            "alpha.scale": 0.5,
            "alpha.rate": 1,
            "alpha.exponent": 1,
            "iterations": 10**5 if SANITIZED else 3 * 10**6,
            "realizations": 8,
        }
        (row,) = self.quick(PAPER, long)[1]
        self.assertEqual(row["precision"], "double")
        self.assertAlmostEqual(float(row["mse_mean"]) / float(row["mse_theory"]), 1, delta=0.005)
        done, (row,) = self.quick(PAPER, long | {"precision": "single", "iterations": 9}, "--quiet")
        self.assertRegex(done.stderr, 'warning: .*precision = "single"')

    def test_an_error_at_the_floor_is_within_tolerance_and_is_ranked_by_its_rate(self):
        done, rows = self.quick(
            PAPER,
            RING
            | {
                "quantizer": "",
                "method": "[linear,aac]",
                "tolerance": 1e-10,
                "iterations": 500,
                "realizations": 1,
            },
        )
        self.assertEqual(
            [(row["precision"], row["at_floor"], row["within_tolerance"]) for row in rows],
            [("double", "true", "1"), ("single", "false", "0")],
        )
        self.assertRegex(done.stdout, r"Best: rate 0\.80474 per step \(linear\)")

    def test_a_mode_on_the_margin_is_measured_and_not_estimated(self):
        # Here I - W has the largest eigenvalue 1.0955, so alpha = 1.82 barely damps its mode.
        graph = {"graph.kind": "barbell", "graph.agents": 9, "graph.weights": "metropolis"}
        sweep = {"method": "pac", "output": "", "alpha.exponent": 0, "iterations": 200} | graph
        for alpha, has_trials in ((1.7, False), (1.82, True)):
            (row,) = self.quick(PAPER, sweep | {"alpha.scale": alpha})[1]
            runs = self.record("out")["agent_updates"] / (9 * 200)
            self.assertEqual(runs > int(row["realizations"]), has_trials)
            (exact,) = self.quick(PAPER, sweep | {"alpha.scale": alpha, "precision": "double"})[1]
            self.assertAlmostEqual(
                float(row["ace_mean"]) / float(exact["ace_mean"]), 1, delta=0.005
            )

    def test_the_papers_experiment_keeps_single_precision(self):
        self.assertEqual(
            {row["precision"] for row in self.quick(PAPER, {"output": ""})[1]}, {"single"}
        )

    def test_results_of_the_first_release_are_served_unless_they_are_wrong(self):
        shutil.copytree(
            DATA / "first_release", self.folder / "out", ignore=shutil.ignore_patterns("*.csv")
        )
        with (DATA / "first_release/summary.csv").open() as file:
            before = list(csv.DictReader(file))
        self.quick("out/sweep.toml", {"noise.std": 2})
        self.assertEqual(self.record("out")["agent_updates"], 0)
        done, rows = self.quick("out/sweep.toml")
        self.assertRegex(done.stderr, "kept, and computed again in double")
        for old, new in zip(before, rows, strict=True):
            if new["precision"] == "double":
                self.assertEqual(new["noise.std"], "1e-09")
                continue
            for name, text in old.items():
                if not text and "theory" in name:  # a moving reference had none
                    continue
                if text != new[name]:  # these alone come from LAPACK
                    self.assertRegex(name, "rho|_theory")
                    self.assertAlmostEqual(float(new[name]), float(text), 9)
        self.assertLess(float(rows[4]["ace_mean"]), float(before[4]["ace_mean"]) / 10)
        self.assertEqual(
            self.quick("out/sweep.toml", {"precision": "single"})[1][4]["ace_mean"],
            before[4]["ace_mean"],
        )

    def test_some_random_sweeps_keep_both_promises(self):
        self.assertIn(
            "values printed",
            self.call(ROOT / "bench/trust.py", 3, program=[sys.executable]).stdout,
        )

    def test_outcomes_by_simulation_are_those_of_theory(self):
        quick = {"CC": str(ROOT / "tests/random/quick-cc")}
        done = self.call(
            "-B", ROOT / "bench/outcomes.py", 0, 40, program=[sys.executable], env=quick
        )
        self.assertIn(" 0 wrong", done.stdout)


class Effort(Case):
    SETTINGS = {
        "relative_sem": 0.03,
        "realizations": 700,
        "output.samples": "true",
        "graph.agents": 9,
    }

    def test_each_configuration_stops_at_its_own_stage(self):
        self.sweep("out", self.SETTINGS)
        rows = self.rows("out")
        self.assertGreater(len({row["realizations"] for row in rows}), 2)
        for row in rows:
            self.assertIn(row["realizations"], ("64", "128", "256", "512", "700"))
            self.assertTrue(
                float(row["ace_sem"]) <= 0.03 * float(row["ace_mean"])
                or row["realizations"] == "700"
            )
            own = [
                float(line["ace"])
                for line in self.rows("out", "samples")
                if line["config"] == row["config"]
            ]
            self.assertEqual(len(own), int(row["realizations"]))
            self.assertAlmostEqual(sum(own) / len(own), float(row["ace_mean"]), 9)
        self.assertEqual(float(rows[0]["bits_sent"]), 3 * 200)

    def test_it_resumes_shards_and_repeats_to_the_byte(self):
        self.sweep("whole", self.SETTINGS)
        self.sweep(
            "grown", self.SETTINGS | {"relative_sem": 0.1, "realizations": 100}, "--threads", 1
        )
        self.sweep("grown", self.SETTINGS, "--batch", 100)
        for shard in range(3):
            self.sweep(f"part{shard}", self.SETTINGS, "--shard", f"{shard}/3")
        self.call("merge", "joined", "part0", "part1", "part2", "--no-figures")
        for other in ("grown", "joined"):
            self.assert_same_tables("whole", other)
            self.assertEqual(self.rows("whole", "samples"), self.rows(other, "samples"))


class Verdicts(Case):
    def test_edges_ties_and_what_the_theorem_does_not_cover(self):
        printed = self.sweep("out", {"method": "[aac,pac,linear]", "iterations": 3000}).stdout
        self.assertIn("of 16 configurations satisfy the theorem", printed)
        self.assertIn("it does not cover the methods of the other 1", printed)
        self.assertRegex(
            printed, r"one standard error(.|\n)*grid's edge in alpha.exponent(.|\n)*ties? with it"
        )

    def test_theory_says_why_it_is_empty(self):
        done, (row,) = self.quick(PAPER, {"method": "linear", "realizations": 2, "output": ""})
        self.assertEqual((row["mse_theory"], row["theory"]), ("", ""))
        self.assertTrue(row["theory_withheld"])
        self.assertIn("theory is left empty, because", done.stderr)


if __name__ == "__main__":
    main()
