"""Agents that differ, stay silent or lie."""

import csv
import math
import os
import shutil
from pathlib import Path

from support import DATA, Case, main

CASES = DATA / "agents"
HEART = Path(os.environ.get("GPUSWEEP_HEART_SCALE", "/nowhere"))
BACKENDS = ("cpu", "reference")
PATH = """
iterations = 4
realizations = 1
precision = "double"
graph = { kind = "path", agents = 5 }
initial.values = [9, 1, 2, 3, 4]
"""


class KnownAnswers(Case):
    def test_the_cases_of_a_separate_interpreter(self):
        with (CASES / "expected.csv").open() as file:
            cases = list(csv.DictReader(file))
        for known, backend in ((known, backend) for known in cases for backend in BACKENDS):
            with self.subTest(known["case"], backend=backend):
                settings = {"realizations": 2000 if float(known["ace_sem"]) else 1}
                if known["cost_gap_mean"] and not HEART.exists():
                    self.skipTest("GPUSWEEP_HEART_SCALE names no file")
                settings |= {"cost.file": HEART} if known["cost_gap_mean"] else {}
                sweep, settings["precision"] = CASES / f"{known['case']}.toml", "double"
                (row,) = self.quick(sweep, settings, "--backend", backend)[1]
                sem = math.hypot(float(known["ace_sem"]), float(row["ace_sem"] or 0))
                for column, room in (("ace_mean", 4 * sem), ("messages_sent", 1e-4)):
                    value = float(known[column])
                    self.assertAlmostEqual(float(row[column]), value, delta=room + 1e-6 * value)

    def test_a_rule_of_the_second_release_keeps_its_names_and_its_results(self):
        old = CASES / "own_names"
        with (old / "summary.csv").open() as file:
            (before,) = csv.DictReader(file)
        (self.folder / "old").mkdir()
        shutil.copy(old / "results.sqlite", self.folder / "old")
        for out in ("old", "fresh"):
            (row,) = self.quick(old / "sweep.toml", out=out)[1]
            self.assertEqual(row["ace_mean"], before["ace_mean"])
        self.assertEqual(self.record("old")["agent_updates"], 0)


class OnAPath(Case):
    def run_path(self, settings, *flags, **options):
        return self.quick(self.write("path.toml", PATH), settings, *flags, **options)

    def ace(self, settings, *flags):
        return [float(row["ace_mean"]) for row in self.run_path(settings, *flags)[1]]

    def refusal(self, settings):
        words = [f"--set={key}={value}" for key, value in ({"method": "linear"} | settings).items()]
        return self.call("check", self.write("path.toml", PATH), *words, status=2).stderr

    def test_max_consensus_is_exact_after_as_many_steps_as_the_diameter(self):
        before, after = self.ace({"method": "max_consensus", "iterations": "[3,4]"})
        self.assertAlmostEqual(before, math.sqrt(5**2 / 5))
        self.assertEqual(after, 0)

    def test_w_msr_stays_within_the_honest_range_with_trim_liars(self):
        settings = {"method": "w_msr", "graph.kind": "complete", "graph.agents": 9}
        settings |= {"initial.values": "[0,0,1,2,3,5,8,13,21]", "iterations": 60}
        settings |= {"agents.data.faulty": "[1,1,0,0,0,0,0,0,0]", "output.states": "true"}
        settings |= {"agents.fault": '"1000 * normal()"', "parameters.trim": "[1,2]"}
        self.assertLess(self.ace(settings | {"realizations": 20})[1], 1e-12)
        honest = [row for row in self.rows("out", "states") if row["faulty"] == "false"]
        within = [
            {1 <= float(it["state"]) <= 21 for it in honest if it["config"] == k} for k in "01"
        ]
        self.assertEqual(within, [{True, False}, {True}])

    def test_a_lost_or_silent_link_passes_no_nan_on(self):
        send = 'send = "if(agent == 0, sqrt(-1 - x^2), x)"\n'
        rules = {
            "silent": send + 'send_if = "agent > 0"\nstep = "x += heard + sum(y^2) * 0 - load * x"',
            "lost": send + 'step = "x = max(x, largest(y)) + heard + total(y > 0)"',
            "recovers": 'step = "x = if(t == 3, sqrt(agent - 1), if(agent, x + heard, 1))"',
        }
        for name, backend in ((name, backend) for name in rules for backend in BACKENDS):
            settings = {"method": self.write("rule.toml", rules[name])}
            settings |= {"links.on_loss": "hold"} if name == "silent" else {"links.failure": 1}
            settings |= {"iterations": 100, "output.points_per_decade": 1}
            with self.subTest(name, backend=backend):
                self.assertTrue(math.isfinite(self.ace(settings, "--backend", backend)[0]))

    def test_a_nan_that_is_delivered_is_not_lost_in_a_ranking_or_a_comparison(self):
        for walk in ("largest(y, 2)", "smallest(y)", "total(y > 1)", "sum(if(y > 1, 1, 0))"):
            rule = f'send = "sqrt(agent - 1)"\nstep = "x = tanh({walk})"'
            for backend in BACKENDS:
                settings = {"method": self.write("rule.toml", rule)}
                self.assertEqual(self.ace(settings, "--backend", backend), [math.inf], walk)

    def test_an_agent_whose_trigger_is_nan_speaks_and_finds_nan_in_spoke(self):
        for backend in BACKENDS:
            for step, diverged in (("x = x", "0"), ("x = if(spoke, x, 0)", "1")):
                rule = self.write("rule.toml", f'send_if = "sqrt(-x) > 1"\nstep = "{step}"')
                (row,) = self.run_path({"method": rule}, "--backend", backend)[1]
                self.assertEqual(row["diverged"], diverged)
                if diverged == "0":
                    self.assertEqual(float(row["messages_sent"]), 4)

    def test_a_link_counts_though_its_weight_is_too_small_for_single_precision(self):
        links = self.write(
            "links.csv", "from,to,weight\n1,2,0.3\n2,3,0.3\n3,4,0.3\n4,5,0.3\n5,1,1e-60\n"
        )
        rule = self.write("rule.toml", 'step = "x = 1 + degree - total(y > 0)"\ntarget = "1"')
        settings = {"graph": "", "graph.kind": "file", "graph.file": links, "graph.weights": "file"}
        self.assertEqual(self.ace(settings | {"method": rule, "precision": "single"}), [0])

    def test_data_are_matched_by_id_and_reach_the_target(self):
        self.write("agents.csv", "id,weight,note\n4,0,a\n0,3,b\n1,1,c\n2,0,d\n3,0,e\n")
        settings = {"method": "linear", "agents.file": "agents.csv", "iterations": 900}
        settings["target"] = '"mean(data.weight * x0) / mean(data.weight)"'
        self.assertAlmostEqual(self.ace(settings)[0], 7 - 3.8)

    def test_theory_does_not_take_a_common_drift_for_disagreement(self):
        rule = 'target = "agreement"\nstep = "x = 1.01 * x + heard - load * x"'
        (row,) = self.run_path({"method": self.write("rule.toml", rule), "iterations": 150})[1]
        self.assertNotEqual(row["outcome"], "grows")
        self.assertEqual(row["rate_theory"], "")

    def test_check_calls_a_geometric_fall_faster_than_any_power(self):
        said = self.call("check", self.write("path.toml", PATH), "--set", "method=linear").stdout
        self.assertIn("falls faster than any power of t", said)

    def test_bad_input_is_named(self):
        self.write("few.csv", "id,w\n0,1\n1,1\n2,1\n")
        self.write("strange.csv", "id,w\n0,1\n1,1\n2,1\n3,1\n17,1\n")
        air = {"over_the_air.amplitude": 10}
        for settings, pattern in [
            ({"agents.file": "few.csv"}, 'few.csv.*none for "3", "4"'),
            ({"agents.file": "strange.csv"}, 'strange.csv:6.*no agent "17"'),
            ({"agents.data.w": "[1,2,3,4]"}, 'agents.data.*none for "4"'),
            ({"target": '"mean(x)"'}, "target.*state"),
            ({"target": '"max(x0)"'}, r"target.*highest\(e\)"),
            ({"method": self.write("rule.toml", 'step = "x = count(y > 0)"')}, r"write total\("),
            ({"agents.faulty": 5}, "agents.faulty.*all 5"),
            ({"agents.data.faulty": "[1,1,1,1,1]"}, "agents.data.*all 5"),
            ({"agents.faulty": 1, "agents.data.faulty": "[1,0,0,0,0]"}, "faulty.*agents.data"),
            ({"method": "w_msr", "parameters.trim": 8}, "rank.*8"),
            ({"method": "event_triggered"} | air, "over_the_air.*method|method.*over_the_air"),
        ]:
            with self.subTest(pattern):
                self.assertRegex(self.refusal(settings), pattern)


if __name__ == "__main__":
    main()
