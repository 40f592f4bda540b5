"""Outcomes, rates, conditions and their maps."""

import math
import re
import shutil

from support import DATA, MAIN_JOB, PAPER, ROOT, Case, main, sets

LINEAR = DATA / "linear"
RING = 'iterations = 400\nrealizations = 1\ngraph = { kind = "ring", agents = 6 }\n'
MU_2, MU_N = 1 / 3, 4 / 3  # of that ring
GAIN = 'step = "x += gain * (heard - load * x)"\nparameters.gain = 1'
REFERENCE = ("--backend", "reference")  # which compiles nothing


class Outcomes(Case):
    def run_rule(self, rule, settings, figures=False):
        self.write("rule.toml", rule)
        sweep = self.write("sweep.toml", f'method = "rule.toml"\n{RING}')
        done = self.call(
            sweep,
            "--out",
            "out",
            *REFERENCE,
            *sets(settings),
            *([] if figures else ["--no-figures"]),
        )
        return done, self.rows("out")


class Conclusions(Outcomes):
    def test_theory_and_simulation_each_tell_the_three_fates_apart(self):
        noisy = {"noise.std": 1, "realizations": 200}
        for step, settings, outcome in (
            ("x += 0", {}, "stalls"),
            ("x += heard - load * x - 0.5 * grad(x)", {}, "stalls"),
            ("x += heard - load * x - 0.5 * grad(x)", noisy, "stalls"),
            ("x += heard - load * x", {}, "converges"),
            ("x += 0.1 * (heard - load * x)", {}, "converges"),
            ("x += heard - load * x", noisy, "grows"),
            ("x += 1.51 * (heard - load * x)", {}, "grows"),
            ("x += heard - load * x + 1", {}, "grows"),
        ):
            for by, theory in (("theory", "auto"), ("simulation", "never")):
                with self.subTest(step, by=by, settings=settings):
                    done, (row,) = self.run_rule(
                        f'step = "{step}"', settings | {"theory": theory, "condition": "1 > 0"}
                    )
                    self.assertEqual((row["outcome"], row["outcome_by"]), (outcome, by))
                    self.assertEqual("is sufficient" in done.stdout, outcome == "converges")

    def test_a_run_too_short_to_tell_is_undecided(self):
        (row,) = self.run_rule(
            'step = "x += heard - load * x - 0.001 * grad(x)"', {"theory": "never", "iterations": 6}
        )[1]
        self.assertEqual(row["outcome"], "undecided")

    def test_a_simulation_is_not_misled(self):
        plain = "x += clamp(heard - load * x, -1000, 1000)"
        wave = {"reference.amplitude": 10, "reference.period": 50, "iterations": 1000}
        fine = {"iterations": 50, "realizations": 32}
        for step, settings, allowed in (
            (f"{plain} + 0.001 * normal()", fine, "grows"),
            (plain, fine | {"quantizer.bits": 16, "quantizer.range": "[-200,200]"}, "undecided"),
            (f"{plain} + 0 * r", wave, "stalls undecided"),
            ("x = (x + heard / load) / 2", {"links.failure": 0.5}, "undecided"),
            ("x += 1.51 * sum(tanh(y - x))", {"iterations": 2000}, "stalls undecided"),
            ("x += 0.3 * sum(sign(y - x))", {"iterations": 20000}, "stalls"),
        ):
            with self.subTest(step):
                (row,) = self.run_rule(f'step = "{step}"', settings)[1]
                self.assertIn(row["outcome"], allowed.split())

    def test_a_rate_of_one_never_converges_even_without_the_moments(self):
        rule = 'start = "x = x0\\nz = 0"\nstep = "x += heard - load * x + agent * z\\nz = -z"'
        (row,) = self.run_rule(rule, {"iterations": 200000})[1]
        self.assertEqual((row["mse_theory"], row["at_floor"]), ("", "true"))
        self.assertAlmostEqual(float(row["rate_theory"]), 1)
        self.assertEqual(row["outcome"], "undecided")

    def test_rare_blow_ups_are_growth_whatever_the_sample_shows(self):
        done, rows = self.quick(LINEAR / "rare_blow_ups.toml", {"iterations": 1000}, *REFERENCE)
        self.assertEqual([row["outcome"] for row in rows], ["converges", "grows"])
        self.assertLess(float(rows[1]["mse_mean"]), 1e-10)
        self.assertGreater(float(rows[1]["mse_theory"]), 1e70)
        self.assertIn("looks small, yet the mean square grows", done.stderr)
        self.assertNotIn("departs", done.stderr)
        self.assertRegex(done.stdout, r"Best: .*parameters.gain = 2\)")

    def test_a_heavy_tail_is_flagged_and_explained(self):
        sweep, settings = (
            LINEAR / "rare_blow_ups.toml",
            {"iterations": "[20,100,200]", "parameters.gain": "[0.3,2.6]"},
        )
        done, rows = self.quick(sweep, settings, *REFERENCE)
        for row in rows:
            share = float(row["ace_max"]) ** 2 / (100 * float(row["mse_mean"]))
            self.assertEqual(row["heavy_tail"], str(share > 0.5).lower())
        self.assertEqual({row["heavy_tail"] for row in rows}, {"false", "true"})
        self.assertIn("one realization holds over half", done.stderr)
        rows = self.quick(sweep, settings | {"realizations": 29}, *REFERENCE)[1]
        self.assertEqual({row["heavy_tail"] for row in rows}, {""})

    def test_rates_are_measured_and_rank_the_cells_at_the_floor(self):
        gains = [0.6, 0.9, 1.2, 1.4, 1.7]
        done, rows = self.run_rule(
            GAIN, {"parameters.gain": gains, "tolerance": 1e-6, "theory": "never"}
        )
        for gain, row in zip(gains, rows, strict=True):
            rate = max(abs(1 - gain * mu) for mu in (MU_2, MU_N))
            self.assertAlmostEqual(float(row["rate"]), rate, delta=1e-3)
            if rate < 1:
                steps, recorded = float(row["steps_to_tolerance"]), float(row["tolerance_from"])
                curve = {
                    it["t"]: it
                    for it in self.rows("out", "curves")
                    if it["config"] == row["config"]
                }
                beyond = math.log(
                    float(curve[row["tolerance_from"]]["ace_mean"]) / 1e-6
                ) / math.log(rate)
                self.assertAlmostEqual(steps, recorded - beyond, delta=0.05)
        self.assertRegex(
            done.stdout, r"Best: rate 0\.6\d* per step \(rule.toml, parameters.gain = 1.2\)"
        )
        (row,) = self.rows("out", "boundary")
        self.assertEqual(row["by"], "simulation")
        self.assertAlmostEqual(float(row["value"]), 2 / MU_N, delta=1e-3)

    def test_a_power_law_has_no_rate(self):
        rows = self.quick(PAPER, {"realizations": 20, "iterations": 3000, "output": ""})[1]
        self.assertEqual({row["rate"] for row in rows}, {""})

    def test_the_main_jobs_outcomes_follow_its_slopes(self):
        for row in self.quick(MAIN_JOB, {"iterations": 2, "realizations": 1})[1]:
            expected = "converges" if float(row["predicted_slope"]) < 0 else "stalls"
            self.assertEqual((row["outcome"], row["outcome_by"]), (expected, "theory"))

    def test_slopes_of_zero_and_one_way_links_are_read_rightly(self):
        for settings, outcome in (
            ({"noise.std": 1, "alpha.exponent": 0.5}, "grows"),
            ({"noise.std": 1, "alpha.exponent": 0.6}, "stalls"),
            ({"links.failure": 0.3}, "converges"),
            ({"links.failure": 0.3, "links.one_way": "true"}, "stalls"),
        ):
            plain = {"method": "pac", "quantizer": "", "output": "", "iterations": 5}
            self.assertEqual(
                self.quick(PAPER, plain | settings)[1][0]["outcome"], outcome, settings
            )


class Conditions(Outcomes):
    def test_the_verdict_counts_what_a_condition_admits(self):
        settings = {"parameters.gain": "[0.4,0.8,1.2,1.4,1.6,1.8]"}
        for condition, sentence in (
            (
                "gain < 1",
                "all 2 cells that it admits converge. It admits 50% of those that do.",
            ),
            (
                "gain < 1.7",
                "not sufficient here: of the 5 cells that it admits, 4 converge and 1 grows.",
            ),
            ("gain < 1.7", "Refuted by rule.toml, parameters.gain = 1.6, which grows."),
            ("gain > 9", "admits no cell here. It admits 0% of those that converge."),
        ):
            self.assertIn(
                sentence, self.run_rule(GAIN, settings | {"condition": condition})[0].stdout
            )

    def test_one_that_cannot_be_evaluated_gets_a_warning(self):
        for settings, reason in (
            (
                {"condition": "gain * mu_n < 2", "graph.kind": "exponential"},
                "names mu_n.*not symmetric",
            ),
            ({"condition": "links.failure < 0.5"}, "names links.failure, which is not set"),
            ({"condition": "sqrt(-gain) < 2"}, "not a number"),
        ):
            done, (row,) = self.run_rule(GAIN, settings)
            self.assertEqual(row["condition_ok"], "")
            for said in (done, self.call("check", "sweep.toml", "--quiet", *sets(settings))):
                self.assertRegex(
                    said.stderr, f"warning: --set: condition: .*1 configuration.*{reason}"
                )


class Maps(Outcomes):
    def points_of(self, block, figure="map"):
        script = (self.folder / f"out/figures/{figure}.gp").read_text()
        text = re.search(rf"\${block} << END\n(.*?)END", script, re.S)[1]
        return [tuple(map(float, line.split())) for line in text.splitlines() if line]

    def test_borders_are_the_curves_that_they_are(self):
        rule = (
            'step = "x += gain * boost * (heard - load * x)"\ncondition = "gain^2 + boost^2 < 2.1"'
        )
        axis = "{from=0.5,to=2,count=7}"
        self.run_rule(rule, {"parameters.gain": axis, "parameters.boost": axis}, figures=True)
        for block, curve in (
            ("grows", lambda x, y: x * y - 2 / MU_N),
            ("condition", lambda x, y: x * x + y * y - 2.1),
        ):
            inner = self.points_of(block)[1:-1]  # the ends are carried on to the frame
            self.assertGreater(len(inner), 5)
            self.assertLess(max(abs(curve(*point)) for point in inner), 1e-3)

    def test_instances_leave_no_gap_between_a_tight_bound_and_growth(self):
        rule = (
            'step = "x += gain * boost * (heard - load * x)"\ncondition = "gain * boost * mu_n < 2"'
        )
        axis = "{from=0.5,to=2,count=7}"
        graphs = {"graph.kind": "erdos_renyi", "graph.link_probability": 0.5, "graph.instances": 4}
        rows = self.run_rule(
            rule, graphs | {"parameters.gain": axis, "parameters.boost": axis}, figures=True
        )[1]
        self.assertGreater(len({row["rho"] for row in rows}), 1)
        products = [
            x * y for block in ("grows", "condition") for x, y in self.points_of(block)[1:-1]
        ]
        self.assertLess(max(products) - min(products), 1e-3)

    def test_a_damaged_boundary_is_refused(self):
        self.run_rule(GAIN, {"parameters.gain": [1, 2]})
        table = self.folder / "out/boundary.csv"
        table.write_text(table.read_text().replace("1.5,", "n/a,", 1))
        self.assertIn("boundary.csv:2: value", self.call("report", "out", status=2).stderr)

    def test_the_theorems_region_is_a_triangle(self):
        self.call("theory", MAIN_JOB, "--out", "out", "--set", "iterations=5")
        for p, q in self.points_of("theorem", "regions"):
            self.assertLess(min(abs(p - 0.5), abs(q - 1), abs(2 * q - p - 1)), 1e-3)

    def test_every_quantity_has_a_map_and_a_profile(self):
        if not shutil.which("gnuplot"):
            self.skipTest("no gnuplot")
        labels = {
            "auto": "rate per step",
            "ace": "final ACE",
            "outcome": "grows",
            "rate": "rate per step",
            "rate_theory": "rate per step, theory",
            "steps_to_tolerance": "steps to the tolerance",
        }
        for figure, failure in (("map", "[0,0.1,0.2]"), ("profile", 0)):
            self.run_rule(
                GAIN,
                {
                    "parameters.gain": "[0.1,0.6,1.2,2.9]",
                    "links.failure": failure,
                    "tolerance": 1e-3,
                },
            )
            for quantity, label in labels.items():
                done = self.call("report", "out", "--set", f"figures.quantity={quantity}")
                self.assertEqual(done.stderr, "")
                self.assertIn(label, (self.folder / f"out/figures/{figure}.gp").read_text())
                self.assertTrue((self.folder / f"out/figures/{figure}.png").exists())
        self.run_rule(GAIN, {"parameters.gain": "[0.1,0.6,1.2]"})
        done = self.call("report", "out", "--set", "figures.quantity=steps_to_tolerance", status=2)
        self.assertIn("set a tolerance", done.stderr)

    def test_the_shipped_stability_sweep_keeps_its_bound_on_fixed_links(self):
        done = self.call(
            "theory",
            ROOT / "sweeps/stability.toml",
            "--out",
            "out",
            *sets({"iterations": 10, "links.failure": "[0,0.3]"}),
        )
        self.assertIn("Your condition is sufficient here", done.stdout)
        growth, bound = (self.rows("out", table)[0] for table in ("boundary", "outlines"))
        fixed = next(row for row in self.rows("out", "boundary") if row["axis"] == "alpha.scale")
        self.assertEqual((growth["by"], bound["region"]), ("theory", "condition"))
        self.assertAlmostEqual(float(fixed["value"]), float(bound["value"]), delta=1e-4)


if __name__ == "__main__":
    main()
