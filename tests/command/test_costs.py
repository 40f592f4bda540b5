"""Costs and vectors against NumPy, and through the commands that a user would call."""

import itertools
import re

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from support import Case, main, sets

AGENTS, RIDGE = 5, 0.1
RING = f'graph = {{ kind = "ring", agents = {AGENTS} }}\nrealizations = 1\n'
W = sum(np.roll(np.eye(AGENTS), shift, 0) for shift in (-1, 0, 1)) / 3
REFERENCE = ("--backend", "reference")  # which compiles nothing


class Costs:
    """The agents' costs, as docs/costs.md defines them."""

    def __init__(self, kind, features, labels, order):
        self.logistic = kind == "logistic"
        self.shares = [(features[own], labels[own]) for own in np.array_split(order, AGENTS)]
        start = np.zeros(features.shape[1])
        self.best = minimize(self.mean, start, jac=self.mean_gradient, tol=1e-14).x

    def mean(self, x):
        losses = [
            np.logaddexp(0, -b * (a @ x)) if self.logistic else (a @ x - b) ** 2 / 2
            for a, b in self.shares
        ]
        return np.mean([own.mean() for own in losses]) + RIDGE * x @ x / 2

    def gradients(self, states):
        own = [
            a.T @ (-b * expit(-b * (a @ x)) if self.logistic else a @ x - b) / len(b)
            for (a, b), x in zip(self.shares, states, strict=True)
        ]
        return np.array(own) + RIDGE * states

    def mean_gradient(self, x):
        return self.gradients(np.tile(x, (AGENTS, 1))).mean(0)

    def curvature(self):
        values = np.array([np.linalg.eigvalsh(a.T @ a / len(b)) for a, b in self.shares])
        if self.logistic:
            return values.max() / 4 + RIDGE, RIDGE
        return values.max() + RIDGE, values.min() + RIDGE


def track_gradients(costs, alpha, steps):
    x = np.zeros((AGENTS, len(costs.best)))
    tracked = old = costs.gradients(x)
    for _ in range(steps):
        x = W @ x - alpha * tracked
        new = costs.gradients(x)
        tracked, old = W @ tracked + new - old, new
    return x


def ace(states, target):
    return np.sqrt(((states - target) ** 2).sum() / len(states))


class WithSamples(Case):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(1)
        self.features = random.normal(size=(33, 3)) * [1, 2, 0.5] + [0, 1, 0]
        self.labels = np.sign(self.features @ [1, -0.3, 1] + random.normal(size=33))
        np.savetxt(self.folder / "samples.txt", np.column_stack([self.features, self.labels]))
        self.file = self.write(
            "sweep.toml",
            f'{RING}method = "gradient_tracking"\niterations = 25\nalpha.scale = 0.03\n'
            f'[cost]\nkind = "logistic"\nfile = "samples.txt"\nsplit = "in_order"\nridge = {RIDGE}',
        )

    def costs(self, kind="logistic"):
        return Costs(kind, self.features, self.labels, np.arange(len(self.labels)))

    def assert_near(self, found, expected, share=1e-6):
        np.testing.assert_allclose(np.asarray(found, dtype=float), expected, rtol=share)


class AgainstNumpy(WithSamples):
    def test_errors_gaps_and_curvature_for_every_loss_and_split(self):
        scaled = (self.features - self.features.mean(0)) / self.features.std(0)
        splits = [
            ("in_order", "false", self.features, np.arange(33)),
            ("by_label", "true", scaled, np.argsort(self.labels, kind="stable")),
        ]
        for kind, split in itertools.product(("least_squares", "logistic"), splits):
            name, standardise, features, order = split
            settings = {"cost.kind": kind, "cost.split": name, "cost.standardise": standardise}
            costs = Costs(kind, features, self.labels, order)
            x = track_gradients(costs, 0.03, 25)
            for backend in ("reference", "cpu"):
                with self.subTest(settings, backend=backend):
                    (row,) = self.quick(self.file, settings, "--backend", backend)[1]
                    self.assert_near(row["ace_mean"], ace(x, costs.best))
                    self.assert_near(row["bias_mean"], np.linalg.norm(x.mean(0) - costs.best))
                    gap = costs.mean(x.mean(0)) - costs.mean(costs.best)
                    self.assert_near(row["cost_gap_mean"], gap)
            printed = self.call("check", self.file, *sets(settings)).stdout
            bounds = re.search(r"L = ([\d.]+), convexity mu = ([\d.]+\d)", printed)
            self.assert_near(bounds.groups(), costs.curvature())

    def test_states_have_every_coordinate(self):
        self.quick(self.file, {"output.states": "true"}, *REFERENCE)
        last = [row for row in self.rows("out", "states") if row["t"] == "25"]
        costs = self.costs()
        x = track_gradients(costs, 0.03, 25)
        self.assertEqual(len(last), x.size)
        for row in last:
            self.assert_near(row["state"], x[int(row["agent"]), int(row["coordinate"])])
            self.assert_near(row["target"], costs.best[int(row["coordinate"])])

    def test_least_squares_has_the_rate_and_the_boundary_of_its_matrix(self):
        costs = self.costs("least_squares")
        hessians = np.zeros((3 * AGENTS, 3 * AGENTS))
        for i, (a, b) in enumerate(costs.shares):
            hessians[3 * i : 3 * i + 3, 3 * i : 3 * i + 3] = a.T @ a / len(b) + RIDGE * np.eye(3)

        def rate(alpha):
            return max(abs(np.linalg.eigvalsh(np.kron(W, np.eye(3)) - alpha * hessians)))

        settings = {"method": "dgd", "cost.kind": "least_squares", "alpha.scale": "[0.03, 1]"}
        self.call("theory", self.file, "--out", "out", "--no-figures", *sets(settings))
        rows = self.rows("out")
        self.assertEqual([row["outcome"] for row in rows], ["stalls", "grows"])
        self.assert_near([row["rate_theory"] for row in rows], [rate(0.03), rate(1)])
        self.assert_near(rate(float(self.rows("out", "boundary")[0]["value"])), 1, 1e-5)
        (row, _) = self.quick(self.file, settings, *REFERENCE, out="run")[1]
        self.assert_near(row["mse_theory"], float(row["mse_mean"]), 1e-9)

    def theory_with_features(self, factors, settings):
        np.savez(self.folder / "scaled.npz", a=self.features * factors, b=self.labels)
        settings |= {"cost.kind": "least_squares", "cost.file": "scaled.npz", "cost.ridge": 0}
        settings["alpha.scale"] = [step / float(np.max(factors)) ** 2 for step in (0.02, 0.5)]
        done = self.call("theory", self.file, "--out", "out", "--no-figures", *sets(settings))
        return done.stderr, self.rows("out")

    def test_the_features_units_change_no_rate_and_no_outcome(self):
        for settings in ({}, {"links.failure": 0.2}, {"method": "extra", "links.delay": 1}):
            expected = self.theory_with_features(1, settings)[1]
            for factor in (1e-6, 300, 1e6):
                with self.subTest(settings, factor=factor):
                    rows = self.theory_with_features(factor, settings)[1]
                    for row, known in zip(rows, expected, strict=True):
                        self.assertEqual(row["outcome"], known["outcome"])
                        self.assert_near(row["rate_theory"], float(known["rate_theory"]))
                        self.assert_near(row["mse_theory"], float(known["mse_theory"]) / factor**2)

    def test_a_direction_that_is_all_but_flat_is_no_stall(self):
        printed, rows = self.theory_with_features([1, 1e7, 1], {"method": "extra"})
        self.assertEqual([row["outcome"] for row in rows], ["undecided", "grows"])
        self.assertIn("cost.standardise", printed)

    def test_single_precision_does_not_decide_a_tiny_gap(self):
        np.savez(self.folder / "alike.npz", a=np.tile(self.features[:6], (5, 1)), b=range(30))
        settings = {"method": "dgd", "cost.kind": "least_squares", "cost.file": "alike.npz"}
        (row,) = self.quick(self.file, settings | {"iterations": 9000, "realizations": 64})[1]
        self.assertGreater(float(row["ace_mean"]), 0.01)  # the agents disagree about a right mean
        self.assertLess(float(row["cost_gap_mean"]), 1e-20)

    def test_a_state_that_holds_a_scalar_is_a_vector(self):
        step = "s = 3\\nhalf = s / 2\\nx = norm(half) + dot(s, 2) + norm(-5) + norm(norm(s))"
        self.write("rule.toml", f'start = "x = x0\\ns = 0"\nstep = "{step}"')
        sweep = f'{RING}method = "rule.toml"\niterations = 1\ninitial.values = {AGENTS * [4 * [0]]}'
        (row,) = self.quick(self.write("own.toml", sweep), {}, *REFERENCE)[1]
        self.assert_near(row["ace_mean"], 2 * (3 + 24 + 5 + 6))

    def test_a_condition_can_name_the_curvature(self):
        bound = 1 / self.costs().curvature()[0]
        sweep = self.write(
            "bound.toml",
            'condition = "alpha.scale < 1 / smoothness"\n' + (self.folder / self.file).read_text(),
        )
        rows = self.quick(sweep, {"alpha.scale": [0.99 * bound, 1.01 * bound]}, *REFERENCE)[1]
        self.assertEqual([row["condition_ok"] for row in rows], ["true", "false"])

    def test_norms_dot_products_and_coordinates(self):
        start = np.random.default_rng(2).normal(size=(AGENTS, 3))
        self.write(
            "rule.toml",
            'step = "x += sum((y - x) / (1 + norm(y - x))) - 0.01 * dot(x, x0) * coordinate"',
        )
        sweep = f'{RING}method = "rule.toml"\niterations = 6\ninitial.values = {start.tolist()}'
        x = start
        for _ in range(6):
            apart = x[None] - x[:, None]
            pull = (W[..., None] * apart / (1 + np.linalg.norm(apart, axis=2)[..., None])).sum(1)
            x = x + pull - 0.01 * (x * start).sum(1)[:, None] * np.arange(3)
        (row,) = self.quick(self.write("own.toml", sweep), {}, *REFERENCE)[1]
        self.assert_near(row["ace_mean"], ace(x, start.mean(0)), 1e-12)


class Compressors(Case):
    def sent(self, compressor):
        """What becomes of one vector in 1,000 agents, and the bits of that message."""
        self.write("rule.toml", 'step = "x = sent"')
        sweep = self.write(
            "sweep.toml",
            'method = "rule.toml"\niterations = 1\nrealizations = 1\noutput.states = true\n'
            f'graph = {{ kind = "star", agents = 1000 }}\ntheory = "never"\n'
            f"initial.values = {1000 * [[1, -4, 2, 0, -2]]}\ncompressor = {{ {compressor} }}",
        )
        (row,) = self.quick(sweep, {}, *REFERENCE)[1]
        states = np.zeros((1000, 5))
        for it in self.rows("out", "states"):
            if it["t"] == "1":
                states[int(it["agent"]), int(it["coordinate"])] = it["state"]
        return states, row["bits_sent"]

    def test_each_has_its_mean_and_its_bits(self):
        v = np.array([1, -4, 2, 0, -2])
        for compressor, mean, bits in (
            ('kind = "none"', v, "160"),
            ('kind = "top_k", keep = 2', [0, -4, 2, 0, 0], "70"),
            ('kind = "random_k", keep = 2', v * 0.4, "64"),
            ('kind = "random_k_unbiased", keep = 2', v, "64"),
            ('kind = "qsgd", levels = 3', v, "47"),
            ('kind = "qsgd_contractive", levels = 4', v / (1 + 5 / 16), "52"),
            ('kind = "sign"', np.sign(v) * 1.8, "37"),
            ('kind = "uniform", spacing = 3', v, ""),
        ):
            with self.subTest(compressor):
                sent, counted = self.sent(compressor)
                self.assertEqual(counted, bits)
                allowed = 4 * sent.std(0) / np.sqrt(len(sent)) + 1e-12
                self.assertTrue((abs(sent.mean(0) - mean) <= allowed).all(), sent.mean(0))


class Commands(WithSamples):
    def test_a_shuffle_keeps_every_sample_and_differs_by_instance(self):
        settings = {"cost.split": "shuffled", "graph.agents": 3, "graph.instances": 2}
        shuffled = self.quick(self.file, settings, *REFERENCE)[1]
        (plain,) = self.quick(self.file, {"graph.agents": 3}, *REFERENCE)[1]
        self.assertEqual(len({row["ace_mean"] for row in (*shuffled, plain)}), 3)
        # With equal shares the minimiser is the same, and states start at 0.
        self.assert_near([row["initial_ace"] for row in shuffled], float(plain["initial_ace"]))

    def test_generated_samples_read_back_from_the_inputs(self):
        generated = {"cost.file": "", "cost.split": "", "cost.samples": 7, "dimension": 3}
        (row,) = self.quick(self.file, generated, *REFERENCE, out="first")[1]
        again = {"cost.file": f"first/inputs/{row['inputs']}.samples.csv", "cost.split": "agent"}
        (same,) = self.quick(self.file, again, *REFERENCE)[1]
        self.assertEqual(same["ace_mean"], row["ace_mean"])

    def test_generated_features_have_the_condition_number(self):
        settings = {"cost.file": "", "cost.split": "", "cost.samples": 2000, "dimension": 3}
        settings |= {"cost.condition_number": 100, "iterations": 1}
        (row,) = self.quick(self.file, settings, *REFERENCE)[1]
        path = self.folder / f"out/inputs/{row['inputs']}.samples.csv"
        features = np.loadtxt(path, delimiter=",", skiprows=1)[:, :3]
        self.assert_near(np.linalg.eigvalsh(np.cov(features.T)), [0.01, 0.1, 1], 0.06)

    def test_results_are_stored_by_the_samples_and_not_by_their_file(self):
        def simulates(settings):
            self.quick(self.file, settings, *REFERENCE)
            return self.record("out")["agent_updates"] > 0

        np.savez(self.folder / "same.npz", a=self.features, b=self.labels)
        np.savez(self.folder / "other.npz", a=self.features * (1 + 1e-12), b=self.labels)
        self.assertTrue(simulates({}))
        first = self.tables("out")
        self.assertTrue(simulates({"cost.file": "other.npz"}))
        self.assertFalse(simulates({"cost.file": "same.npz"}))
        self.assertEqual(self.tables("out"), first)

    def test_the_cost_gap_is_mapped_and_drawn_against_bits(self):
        settings = {"alpha.scale": [0.01, 0.03], "cost.ridge": [0.1, 0.2], "iterations": 500}
        settings |= {"compressor.kind": "none", "figures.quantity": "cost_gap"}
        self.call(
            self.file, "--out", "out", *REFERENCE, *sets(settings | {"figures.x": "bits_sent"})
        )
        scripts = {it.stem: it.read_text() for it in (self.folder / "out/figures").glob("*.gp")}
        self.assertIn("final cost gap", scripts["map"])
        self.assertIn("set xtics ('10^{2}' 1e2, '10^{3}' 1e3, '10^{4}' 1e4)", scripts["curves"])
        self.assertNotIn("bands", scripts["curves"])

    def test_mistakes_name_their_cure(self):
        self.write("scalar.toml", 'step = "x -= grad(x)"\ncondition = "norm(x0) < 1"')
        generated = {"cost.file": "", "cost.split": "", "cost.samples": 10**7, "dimension": 4096}
        for settings, words in (
            ({"method": "pac"}, "never calls grad()"),
            ({"method": "scalar.toml"}, "scalar.toml:2:"),
            ({"compressor.kind": "top_k", "compressor.keep": 4}, "keep from 1 to 3"),
            ({"dimension": 4}, "has 3 features, but `dimension` is 4"),
            ({"initial.values": AGENTS * [[1, 2]]}, "initial.values"),
            ({"graph.agents": 34}, "sample 33, and there are 34 agents"),
            (generated, "beyond the limit of half the memory"),
            (generated | {"dimension": 16385}, "from 1 to 16,384"),
            (
                {"compressor.kind": "sign", "quantizer.bits": 3, "quantizer.range": [-1, 1]},
                "remove one of the two tables",
            ),
        ):
            with self.subTest(settings):
                self.assertIn(
                    words, self.call("check", self.file, *sets(settings), status=2).stderr
                )


if __name__ == "__main__":
    main()
