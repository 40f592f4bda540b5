"""Sweeps on which release 0.2.0 was wrong, and others of their kinds."""

import math
import re

import numpy as np

from support import DATA, SANITIZED, Case, main, sets


class Faults(Case):
    def fault(self, name, settings=None, *flags, **options):
        return self.quick(DATA / "faults" / name / "sweep.toml", settings, *flags, **options)

    def column(self, rows, name="ace_mean"):
        return [float(row[name]) for row in rows]

    def assert_near(self, found, expected, share):
        self.assertEqual(len(found), len(expected))
        for one, other in zip(found, expected, strict=True):
            self.assertAlmostEqual(one / other, 1, delta=share)

    def assert_as_reference(self, name, settings=None):
        _, rows = self.fault(name, settings)
        _, expected = self.fault(name, settings, "--backend", "reference", out="reference")
        self.assert_near(self.column(rows), self.column(expected), 1e-4)
        return rows

    def test_every_instance_has_its_own_noise(self):
        rows = self.assert_as_reference("noise_of_instances")
        self.assertAlmostEqual(float(rows[1]["mse_mean"]), 17.1, delta=0.005)
        self.assert_as_reference(
            "noise_of_instances", {"links.failure": 0.2, "noise.per": "sender"}
        )

    def test_a_late_overshoot_runs_in_double(self):
        _, (row,) = self.fault("late_overshoot")
        self.assertAlmostEqual(float(row["ace_mean"]), 1.76374, delta=1e-4)
        self.assertEqual(row["precision"], "double")
        self.assert_as_reference("late_overshoot", {"noise.std": 1e-9, "iterations": 20})

    def test_a_drift_of_the_average_runs_in_double(self):
        _, (row,) = self.fault("rounding_drift", {"realizations": 200 if SANITIZED else 2000})
        error = math.sqrt(float(row["bias_sq_mean"]) / int(row["realizations"]))
        self.assertLess(abs(float(row["bias_mean"])), 4 * error)
        self.assertEqual(row["precision"], "double")

    def test_whole_powers_are_exact(self):
        (row,) = self.assert_as_reference("whole_powers")
        self.assertAlmostEqual(float(row["ace_mean"]), 0.275, delta=5e-4)

    def test_what_reaches_an_agent_without_links_is_kept(self):
        self.assert_near(self.column(self.fault("sum_without_links")[1]), [5.836] * 2, 1e-4)

    def test_a_rule_that_never_names_the_reference_ignores_it(self):
        done, rows = self.fault("unnamed_reference")
        self.assert_near(self.column(rows), [0.752] * 3, 1e-3)
        self.assertRegex(done.stdout, "2 other cells tie with it.* not shown to beat \\w+, \\w+")
        done, _ = self.fault("unnamed_reference", {"method": "anchored"})
        self.assertIn("reference.slope has no effect", done.stderr)

    def test_a_rule_that_names_the_reference_follows_it_in_any_variant(self):
        self.write("rule.toml", self.call("methods", "dynamic").stdout)
        plain = (DATA / "faults/unnamed_reference/sweep.toml").read_text().replace("reference", "#")
        variants = '\n[[variant]]\nmethod = "aac"\n[[variant]]\nmethod = "rule.toml"\n'
        self.write("sweep.toml", plain + variants + "reference.slope = 0.1\n")
        self.quick("sweep.toml", {"output.states": "true"})
        self.assertAlmostEqual(
            *(
                float(self.rows("out", "states")[k]["target"]) - rise
                for k, rise in ((0, 0), (-1, 50))
            )
        )

    def test_the_floor_ignores_an_offset_that_the_states_do_not_carry(self):
        for precision in ("auto", "single"):
            done, rows = self.fault("false_floor", {"precision": precision})
            self.assertEqual([row["at_floor"] for row in rows], ["false"] * 3)
            self.assertIn("Best: ACE 0.02696", done.stdout)

    def test_the_floor_grows_with_the_steps(self):
        self.assertEqual([row["at_floor"] for row in self.fault("missed_floor")[1]], ["true"] * 6)
        # An error of the same size that is still falling is a real one.
        slow = {"method": "pac", "alpha.scale": 0.0038, "links": "", "iterations": 20000}
        _, (row,) = self.fault("missed_floor", slow, "--backend", "reference")
        self.assertLess(float(row["ace_mean"]), 2e-9)
        self.assertEqual(row["at_floor"], "false")

    def test_a_floor_that_was_only_just_reached_is_one(self):
        late = {"graph.agents": 30, "iterations": [3000, 4000], "links.failure": 0.1}
        _, rows = self.fault("missed_floor", late | {"realizations": 2}, "--backend", "reference")
        self.assertEqual([row["at_floor"] for row in rows], ["true"] * 2)

    def test_a_true_plateau_is_no_floor_however_long_it_lasts(self):
        leak = {"method": "anchored", "links": "", "alpha.scale": 0.5, "eta.scale": 5e-6}
        offset = {"initial.range": [999999, 1000001], "iterations": 20000, "realizations": 1}
        _, (row,) = self.fault("missed_floor", leak | offset, "--backend", "reference")
        self.assertAlmostEqual(float(row["ace_mean"]), 1.255e-5, delta=1e-8)
        self.assertEqual(row["at_floor"], "false")

    def test_states_that_were_huge_for_a_while_raise_the_floor(self):
        blown_up = {"method": "pac", "links": "", "alpha.formula": "if(t < 8, 8, 0.9)"}
        _, (row,) = self.fault("missed_floor", blown_up | {"iterations": 400})
        self.assertGreater(float(row["ace_mean"]), 1e-10)
        self.assertEqual(row["at_floor"], "true")

    def test_theory_shows_an_overshoot_that_is_too_much_for_double_precision(self):
        longer = {"graph.agents": 40, "iterations": [12, 40, 80]}
        done, rows = self.fault("late_overshoot", longer)
        self.assertEqual([row["theory_departs"] for row in rows], ["false", "true", "true"])
        self.assertIn("rounding decides", done.stderr)

    def test_a_rare_event_that_the_trials_missed_runs_in_double(self):
        (self.folder / "masks.toml").write_text(
            'start = "x = x0\\nm = 0"\nsend = "x - m"\nestimate = "x - m"\nstep = """\n'
            "k = if(uniform() < 3e-4 and t < 50, 1e9, 0)\n"
            'x += k - m\nx += 0.5 * (heard - load * (x - k))\nm = k"""'
        )
        masks = {"method": self.folder / "masks.toml", "links": "", "noise.std": 0.01}
        size = {"initial.values": [1, 2, 3, 4, 5, 9], "iterations": 200, "realizations": 500}
        _, (row,) = self.fault("missed_floor", masks | size)
        self.assertEqual(row["precision"], "double")
        self.assertAlmostEqual(float(row["ace_mean"]), 0.0117, delta=0.002)

    def test_statistics_are_those_of_the_samples(self):
        many = {"output.samples": "true", "realizations": 200, "graph.instances": 3}
        _, rows = self.fault("noise_of_instances", many)
        samples = self.rows("out", "samples")
        for row in rows:
            own = [sample for sample in samples if sample["config"] == row["config"]]
            ace, bias = np.array(self.column(own, "ace")), np.array(self.column(own, "bias"))
            expected = {
                "ace_mean": ace.mean(),
                "ace_sem": ace.std(ddof=1) / 200**0.5,
                "ace_max": ace.max(),
                "mse_mean": (ace**2).mean(),
                "mse_sem": (ace**2).std(ddof=1) / 200**0.5,
                "bias_mean": bias.mean(),
                "bias_sq_mean": (bias**2).mean(),
                "disagreement_mean": (ace**2 - bias**2).mean(),
            }
            for name, value in expected.items():
                self.assertAlmostEqual(float(row[name]) / value, 1, delta=1e-9, msg=name)

    def test_methods_that_start_from_other_values_get_a_warning(self):
        (self.folder / "readings.csv").write_text("1.5,2,3,4,5,6\n2.5,3,4,5,6,7\n")
        both = {"method": "[aac,dynamic]", "links": "", "alpha.scale": 0.3, "eta.scale": 0.1}
        readings = {"reference.file": self.folder / "readings.csv", "iterations": 5}
        done, _ = self.fault("missed_floor", both | readings)
        self.assertIn("dynamic starts from the first readings, but aac ignores", done.stderr)

    def test_relative_sem_does_not_stop_before_a_rare_event(self):
        done, rows = self.fault("rare_event")
        self.assert_near(self.column(rows), [0.4] * 5, 0.25)
        self.assertIn("cannot see an event", done.stdout)
        near_levels = {"links": "", "initial.values": "[0.2, 0.2]", "seed": 2, "iterations": 2}
        one_bit = {"quantizer.bits": 1, "quantizer.range": "[0, 100]"}
        _, (row,) = self.fault("rare_event", near_levels | one_bit)
        self.assertGreaterEqual(int(row["realizations"]), 1024)

    def test_a_nan_in_a_comparison_diverges(self):
        for backend in ("cpu", "reference"):
            _, (row,) = self.fault("nan_in_condition", None, "--backend", backend, out=backend)
            self.assertEqual((row["diverged"], row["ace_mean"]), ("4", "inf"))

    def test_a_draw_in_a_sum_is_one_draw_and_says_so(self):
        done, (row,) = self.fault("draw_in_sum")
        self.assertRegex(done.stderr, r"r.toml:1:22: .*normal\(\) is drawn once for the agent")
        # Each step gives an agent 0.9 times one draw. The average keeps a tenth of that variance.
        self.assertAlmostEqual(float(row["bias_sq_mean"]), 100 * 0.81 / 10, delta=1.5)

    def test_a_short_excursion_breaks_the_assumption(self):
        _, (row,) = self.fault("short_excursion")
        self.assertEqual((row["alpha_ok"], row["guarantee"]), ("false", "none"))

    def test_an_exponent_without_a_rate_is_pointed_out(self):
        done, _ = self.fault("exponent_without_rate")
        self.assertRegex(
            done.stderr, "warning: .*:5: alpha.exponent has no effect while alpha.rate"
        )
        self.assertNotIn("beyond", done.stdout)
        self.assertNotIn(
            "no effect", self.fault("exponent_without_rate", {"alpha.rate": 1})[0].stderr
        )

    def test_shards_merge_though_a_parameter_has_no_effect(self):
        self.fault("merge_parameter", out="whole")
        for shard in range(2):
            self.fault("merge_parameter", None, "--shard", f"{shard}/2", out=f"part{shard}")
        self.call("merge", "joined", "part0", "part1", "--no-figures")
        self.assert_same_tables("whole", "joined")

    def test_tune_looks_ahead_as_a_longer_sweep_would(self):
        printed = self.call("tune", DATA / "faults/tune_horizon/sweep.toml").stdout
        ahead = re.search(r"tuned +[\d.]+ \+-.* (\S+) +\S+\n", printed)[1]
        _, (row,) = self.quick("results/sweep/tuned.toml", {"iterations": 1000})
        self.assert_near([float(ahead)], [math.sqrt(float(row["mse_theory"]))], 1e-3)
        self.assertAlmostEqual(float(ahead), 3.5, delta=0.05)

    def test_theory_leaves_a_simulations_tables_alone(self):
        self.fault("false_floor")
        before = self.tables("out")
        done = self.call(
            "theory", DATA / "faults/false_floor/sweep.toml", "--out", "out", "--no-figures"
        )
        self.assertEqual(self.tables("out"), before)
        self.assertIn("Results are in out/theory", done.stdout)
        self.assertEqual(
            self.column(self.rows("out/theory"), "mse_mean"),
            self.column(self.rows("out"), "mse_theory"),
        )

    def test_sleep_under_monte_carlo_gets_a_warning(self):
        sleepy = {"method": "monte_carlo", "monte_carlo.period": 5, "agents.asleep": 0.1}
        self.assertIn(
            "a missed first pass counts as 0",
            self.fault("false_floor", sleepy | {"iterations": 9})[0].stderr,
        )


class Verify(Case):
    """A compiler that changes the kernel's source stands for a fault in a backend."""

    def verify(self, name, edit=None, settings=None, *flags, status=0):
        compiler = self.folder / "cc"
        compiler.write_text(
            "#!/bin/sh\nfor word; do case $word in *main.c) folder=${word%/*};; esac; done\n"
            f'(cd "$folder" && {edit or "true"}) && exec cc "$@" -O0 -DGS_COMPACT\n'
        )
        compiler.chmod(0o755)
        env = {"CC": str(compiler), "XDG_CACHE_HOME": str(self.folder)}
        sweep = DATA / "faults" / name / "sweep.toml"
        return self.call(
            "verify", sweep, *sets(settings or {}), *flags, env=env, status=status
        ).stdout

    def test_it_sees_noise_that_is_wrong_in_later_instances_alone(self):
        few = {"iterations": 20, "realizations": 10, "precision": "single"}
        flags = ("--specialise", "always")
        self.assertIn("8 instances", self.verify("noise_of_instances", None, few, *flags))
        edit = "sed -i 's/ \\* GS_GET(step->model->noise_scale)//' step/draws.h"
        self.assertIn("MISMATCH", self.verify("noise_of_instances", edit, few, *flags, status=1))

    def test_it_does_not_excuse_a_rule_that_is_off_by_a_thousandth(self):
        few = {"iterations": 30}
        self.assertIn("All backends that ran agree", self.verify("whole_powers", None, few))
        edit = "sed -i 's/result\\[0\\] = v/result[0] = 1.0001F * v/' rule.h"
        self.assertIn("MISMATCH", self.verify("whole_powers", edit, few, status=1))

    def test_it_sees_a_row_that_should_have_diverged(self):
        self.assertIn("All backends that ran agree", self.verify("nan_in_condition"))
        edit = "sed -i 's/gs_is_number(term)/gs_always()/' step/links.h"
        self.assertIn("MISMATCH", self.verify("nan_in_condition", edit, status=1))

    def test_it_says_where_rounding_decides(self):
        self.assertIn('"auto" takes double for 1 row', self.verify("late_overshoot"))
        printed = self.verify("late_overshoot", None, {"precision": "single"}, status=1)
        self.assertIn("ROUNDING DECIDES", printed)


if __name__ == "__main__":
    main()
