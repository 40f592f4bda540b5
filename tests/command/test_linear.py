"""Exact theory for linear rules: known answers, closed forms, limits of size, and tuning."""

import csv
import math
import signal
import subprocess

import numpy as np

from support import DATA, GPUSWEEP, PAPER, SANITIZED, Case, main, sets

LINEAR = DATA / "linear"
RING = 'iterations = 30\ngraph = { kind = "ring", agents = 6 }\n'
MU_N = 4 / 3  # of that ring
REFERENCE = ("--backend", "reference")  # which compiles nothing


class Linear(Case):
    def theory(self, sweep, settings=None, **options):
        done = self.call(
            "theory", sweep, "--out", "out", "--no-figures", *sets(settings or {}), **options
        )
        return done, self.rows("out") if done.returncode == 0 else None

    def sweep_of(self, rule, more=""):
        self.write("rule.toml", rule)
        return self.write("sweep.toml", f'method = "rule.toml"\n{RING}{more}')

    def assert_near(self, text, expected, share=1e-6):
        self.assertTrue(math.isclose(float(text), float(expected), rel_tol=share), (text, expected))


class KnownAnswers(Linear):
    def test_theory_gives_them_alone_and_beside_a_simulation(self):
        with (LINEAR / "expected.csv").open() as file:
            expected = list(csv.DictReader(file))
        for name in dict.fromkeys(row["case"] for row in expected):
            sweep, own = LINEAR / f"{name}.toml", [row for row in expected if row["case"] == name]
            for out, words in (("a", ["theory", sweep]), ("b", [sweep, *REFERENCE])):
                with self.subTest(name, out=out):
                    self.call(*words, "--out", out, "--no-figures")
                    self.assert_answers(own, self.rows(out), self.rows(out, "boundary"))

    def assert_answers(self, expected, rows, boundary):
        for known, row in zip(expected, rows, strict=True):
            for column in ("mse_theory", "rate_theory", "mse_limit"):
                if known[column]:
                    self.assert_near(row[column], known[column])
                else:
                    self.assertEqual(row[column], "")
            if known["outcome"]:
                self.assertEqual((row["outcome"], row["outcome_by"]), (known["outcome"], "theory"))
        self.assertEqual(len(boundary), bool(expected[0]["boundary"]))
        for row in boundary:
            self.assertEqual((row["axis"], row["by"]), (expected[0]["axis"], "theory"))
            self.assert_near(row["value"], expected[0]["boundary"])

    def test_the_shipped_gradient_methods_have_their_closed_forms(self):
        bounds = {
            "dgd": 2 - MU_N,
            "extra": 2 - 0.75 * MU_N,
            "exact_diffusion": 2,
            "gradient_tracking": (2 - MU_N) ** 2 / 2,
        }
        sweep = self.write("sweep.toml", f"method = {list(bounds)}\n{RING}alpha.scale = [0.1, 2.5]")
        _, rows = self.theory(sweep)
        self.assertEqual([row["outcome"] for row in rows[::2]], ["stalls", *3 * ["converges"]])
        for row, (method, bound) in zip(self.rows("out", "boundary"), bounds.items(), strict=True):
            self.assertEqual(row["method"], method)
            self.assert_near(row["value"], bound)

    def test_delay_fading_and_failure_give_the_rate_of_the_kronecker_product(self):
        gain, weight, up, fading = 0.9, 1 / 3, 0.7, 0.4
        rule = f'step = "x += {gain} * (heard - load * x) - 0.1 * grad(x)"'
        links = f"links = {{ delay = 1, failure = {1 - up}, fading = {fading} }}"
        (row,) = self.theory(self.sweep_of(rule, links))[1]

        def arc(i, j, own):  # the states are x, and then x a step ago
            matrix = np.zeros((12, 12))
            matrix[i, 6 + j], matrix[i, i] = gain * weight, -gain * weight * own
            return matrix

        pairs = [(i, (i + 1) % 6) for i in range(6)]
        links = [arc(i, j, 1) + arc(j, i, 1) for i, j in pairs]
        gains = [arc(*ends, 0) for i, j in pairs for ends in ((i, j), (j, i))]
        mean = np.kron([[0.9, 0], [1, 0]], np.eye(6)) + up * sum(links)
        square = np.kron(mean, mean) + sum(up * (1 - up) * np.kron(it, it) for it in links)
        square += sum(up * fading**2 * np.kron(it, it) for it in gains)
        self.assert_near(row["rate_theory"], max(abs(np.linalg.eigvals(square))) ** 0.5, 1e-9)

    def test_a_mean_square_keeps_its_digits_far_below_the_first(self):
        settings = {"iterations": 200, "parameters.gain": 2}
        (row,) = self.theory(LINEAR / "rare_blow_ups.toml", settings)[1]
        self.assert_near(row["rate"], row["rate_theory"], 1e-5)
        self.assertLess(float(row["mse_theory"]), 1e-20)

    def test_the_faintest_walk_grows(self):
        sender = {"noise.std": 1e-9, "noise.per": "sender", "links.failure": 0.2}
        for push, settings in (("1e-9 * normal()", {}), ("0", sender)):
            sweep = self.sweep_of(f'step = "x += heard - load * x + {push}"')
            self.assertEqual(self.theory(sweep, settings)[1][0]["mse_limit"], "inf")

    def test_a_limit_that_rounding_may_hide_is_empty_and_never_wrong(self):
        sweep = self.sweep_of('step = "x += heard - load * x - pull * grad(x)"')
        pulls = {"parameters.pull": [1e-3, 1e-4, 1e-5, 3e-7, 1e-8], "links.failure": 0.3}
        known = 0
        for offset in (0, 10**6, 10**9):
            values = {"initial.values": [offset + k for k in range(6)], "iterations": 500}
            for row in self.theory(sweep, pulls | values)[1]:
                self.assertEqual(row["outcome"], "stalls" if row["mse_limit"] else "undecided")
                if row["mse_limit"]:
                    self.assert_near(row["mse_limit"], row["mse_theory"], 1e-3)
                    known += 1
        self.assertGreaterEqual(known, 3)

    def test_a_sine_that_is_zero_at_every_step_is_no_swing(self):
        settings = {"method": "dynamic", "quantizer": "", "output": "", "iterations": 5}
        rows = self.theory(
            PAPER, settings | {"reference.amplitude": 1, "reference.period": [2, 50]}
        )[1]
        self.assertEqual([row["outcome"] for row in rows], ["converges", "stalls"])


class Boundaries(Linear):
    def test_they_are_found_along_the_channel_too(self):
        rule = 'step = "x += gain * (heard - load * x)"\nparameters.gain = 1.6'
        self.theory(self.sweep_of(rule, "links.failure = [0.5, 0]"))
        (row,) = self.rows("out", "boundary")
        self.assertEqual(
            (row["axis"], row["config"], row["neighbour"]), ("links.failure", "1", "0")
        )
        self.assertLess(float(row["high"]) - float(row["low"]), 1e-6 * float(row["value"]))
        (there,) = self.theory("sweep.toml", {"links.failure": row["value"]})[1]
        self.assert_near(there["rate_theory"], 1)

    def test_growth_that_the_least_disturbance_starts_begins_at_zero(self):
        for key in ("noise.std", "links.fading"):
            self.theory(self.sweep_of('step = "x += heard - load * x"'), {key: "[0,0.1]"})
            self.assertEqual([row["value"] for row in self.rows("out", "boundary")], ["0"])

    def test_a_whole_number_gives_the_first_that_grows(self):
        # The average takes x <- 0.9 x - 0.25 (an older x), which a long delay makes unstable.
        complete = {"graph.kind": "complete"}
        sweep = self.sweep_of('step = "x = 0.9 * x - 0.3 * heard"')
        rows = self.theory(sweep, complete | {"links.delay": list(range(21))})[1]
        first = [row["outcome"] for row in rows].index("grows")
        self.assertGreater(first, 2)
        self.theory(sweep, complete | {"links.delay": [0, 20]})
        self.assertEqual([row["value"] for row in self.rows("out", "boundary")], [str(first)])


class Coverage(Linear):
    def test_check_names_the_term_that_is_not_linear(self):
        for rule, more, expected in (
            (
                'step = """\nd = heard - load * x\nx += tanh(d / 2)\n"""',
                "",
                r"`tanh\(d / 2\)` \(.*rule.toml:3, in step",
            ),
            (
                'step = "x += sum(clamp(y - x, -1, 1))"',
                "",
                r"not linear, because of `clamp\(y - x, -1, 1\)`",
            ),
            ('step = "x *= 1 + normal() / 9"', "", r"`x \*= 1 \+ normal\(\) / 9`"),
            (
                'step = "x += heard - load * x"\nestimate = "abs(x)"',
                "",
                r"only its rate: .*`abs\(x\)`",
            ),
            (
                'step = "x = heard / load"',
                "links.failure = 0.1",
                r"links that are up, because of `heard / load`",
            ),
            ('step = "x = heard / load"', "agents.asleep = 0.1", "does not cover agents.asleep"),
            (
                'step = "x = heard / load"',
                "",
                "It is linear, so theory gives its exact mean square and its rate",
            ),
        ):
            with self.subTest(rule):
                self.assertRegex(self.call("check", self.sweep_of(rule, more)).stdout, expected)

    def test_a_rule_that_is_not_linear_is_simulated_and_refused_only_by_theory(self):
        sweep = self.sweep_of('step = "x += tanh(heard - load * x)"')
        (row,) = self.quick(
            sweep, {"realizations": 1, "initial.range": "[0,1]", "iterations": 200}, *REFERENCE
        )[1]
        self.assertEqual((row["outcome_by"], row["mse_theory"]), ("simulation", ""))
        self.assertRegex(
            self.theory(sweep, status=2)[0].stderr, "no theory applies.*tanh.*simulate"
        )

    def test_a_ratio_has_a_rate_and_no_more(self):
        settings = {
            "method": "push_sum",
            "quantizer": "",
            "alpha.rate": 0,
            "alpha.scale": 1,
            "graph.kind": "ring",
            "graph.agents": 6,
        }
        (row,) = self.theory(PAPER, settings)[1]
        self.assert_near(row["rate_theory"], 2 / 3)
        self.assertEqual(
            [row[name] for name in ("mse_theory", "mse_limit", "outcome")], ["", "", "undecided"]
        )

    def test_sizes_decide_what_a_simulation_has_beside_it(self):
        rule = 'step = "x += heard - load * x"'
        sweep = self.sweep_of(rule, "links.failure = 0.2\nrealizations = 2")
        for settings, filled in (
            ({"graph.agents": 128, "iterations": 406}, (True, True)),
            ({"graph.agents": 128, "iterations": 407}, (False, True)),
            ({"graph.agents": 129}, (True, False)),
            ({"graph.agents": 129, "theory": "always"}, (True, True)),
        ):
            done, (row,) = self.quick(sweep, settings, *REFERENCE)
            self.assertEqual((row["mse_theory"] != "", row["rate_theory"] != ""), filled)
            self.assertEqual(row["theory_withheld"], "" if all(filled) else "size")
            self.assertEqual("left empty for its size" in done.stderr, not all(filled))
        (row,) = self.quick(sweep, {"theory": "never"}, *REFERENCE)[1]
        self.assertEqual(
            [row[name] for name in ("mse_theory", "theory_withheld", "outcome_by")],
            ["", "", "simulation"],
        )
        self.assertIn(
            "1,001 numbers", self.theory(sweep, {"graph.agents": 1001}, status=2)[0].stderr
        )

    def test_a_long_theory_shows_its_progress_and_stops_when_asked(self):
        sweep = self.sweep_of('step = "x += heard - load * x"', "links.fading = 0.1")
        words = [GPUSWEEP, "theory", sweep, *sets({"iterations": 10**9})]
        with subprocess.Popen(words, cwd=self.folder, stderr=subprocess.PIPE, text=True) as running:
            self.assertRegex(running.stderr.readline(), r"\d+% of the theory, .* left")
            running.send_signal(signal.SIGINT)
            self.assertIn("stopped", running.stderr.read())
        self.assertEqual(running.returncode, 130)

    def test_threads_change_no_byte(self):
        sweep = LINEAR / "integral.toml"
        for threads in (1, 3):
            self.call(
                "theory",
                sweep,
                "--out",
                threads,
                "--threads",
                threads,
                "--no-figures",
                *sets({"links.failure": "[0,0.1,0.4]"}),
            )
        self.assert_same_tables("1", "3")
        self.assertEqual(self.rows("1", "boundary"), self.rows("3", "boundary"))


class Tuning(Linear):
    def test_the_best_rate_of_momentum_is_polyaks(self):
        box = {"parameters.gamma": "[0,3]", "parameters.beta": "[0,0.9]"}
        sweep = self.write("sweep.toml", f'method = "heavy_ball"\n{RING}')
        done = self.call(
            "tune", sweep, "--objective", "rate", "--out", "tuned", *sets(box), *REFERENCE
        )
        self.assertRegex(done.stdout, "Objective rate.* by exact theory")
        (row,) = self.theory("tuned/tuned.toml")[1]
        self.assert_near(row["rate_theory"], 1 / 3, 0.01)  # mu_n is four times mu_2

    def test_the_objective_rate_says_why_it_cannot_be_had(self):
        for rule, more, reason in (
            ("x += gain * tanh(heard - load * x)", "parameters.gain = [0.1, 1]", "tanh"),
            (
                "x += gain * (heard - load * x) / (1 + t)",
                "parameters.gain = [0.1, 1]",
                "change with t",
            ),
            ("x += gain * (heard - load * x)", "parameters.gain = 1", "give a range"),
        ):
            sweep = self.sweep_of(f'step = "{rule}"', more)
            self.assertIn(reason, self.call("tune", sweep, "--objective", "rate", status=2).stderr)

    def test_a_rule_with_failing_links_is_tuned_by_theory(self):
        if SANITIZED:
            self.skipTest("too slow under a sanitizer")
        done = self.call(
            "tune", LINEAR / "rare_blow_ups.toml", "--set", "parameters.gain=[0.5,2.5]", *REFERENCE
        )
        self.assertRegex(done.stdout, r"by exact theory[\s\S]*takes the rate from .* to 0\.")


if __name__ == "__main__":
    main()
