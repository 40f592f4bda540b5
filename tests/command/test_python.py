"""The Python package, on the build's library."""

import json
import locale
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from contextlib import chdir
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse

from support import PAPER, ROOT, SANITIZED, SMALL, Case, main, use_package

if SANITIZED:
    main("Python cannot load a sanitized library")
gpusweep = use_package()

SWEEP = {
    "method": "pac",
    "iterations": 50,
    "realizations": 4,
    "graph": {"kind": "ring", "agents": 5},
    "noise": {"std": 1},
    "alpha": {"scale": 0.5},
}


def final_error(seed):
    return gpusweep.run(SWEEP | {"seed": seed}, figures=False).summary.ace_mean[0]


class Package(Case):
    def setUp(self):
        super().setUp()
        self.enterContext(chdir(self.folder))
        self.enterContext(mock.patch.dict(os.environ, XDG_CACHE_HOME=str(self.folder / "cache")))
        self.warnings = self.enterContext(warnings.catch_warnings(record=True))
        warnings.simplefilter("always")

    def test_it_writes_the_commands_very_bytes(self):
        self.sweep("command")
        result = gpusweep.run(
            ROOT / "sweeps/eta_alpha.toml",
            set=SMALL | {"eta.exponent": np.array([0.6, 0.9, 1])},
            out="python",
            figures=False,
            threads=2,
        )
        self.assert_same_tables("command", "python")
        self.assertEqual(
            list(result.summary.ace_mean), [float(row["ace_mean"]) for row in self.rows("command")]
        )
        self.assertTrue(gpusweep.load("command").curves.equals(result.curves))

    def test_a_second_call_costs_nothing_and_shows_in_a_notebook(self):
        sweep = SWEEP | {
            "title": "<b>",
            "alpha": {"scale": (0.1, 0.5), "rate": range(2), "exponent": 0.7},
        }
        first, second = gpusweep.run(sweep), gpusweep.run(sweep)
        self.assertEqual(first.folder, second.folder)
        self.assertEqual(json.loads((second.folder / "run.json").read_text())["agent_updates"], 0)
        self.assertRegex(second._repr_html_(), '(?s)<img alt="map".*Best: ACE')
        self.assertIn(
            "3.5in", second.redraw(style="paper").figures["map"].with_suffix(".gp").read_text()
        )

    def test_graphs_keep_their_names_order_direction_and_weights(self):
        graph = nx.DiGraph(
            [
                (9, "b", {"weight": 0.2}),
                ("b", (1, 2), {"weight": 0.3}),
                ((1, 2), 9, {"weight": 0.4}),
            ]
        )
        sweep = {
            "method": "linear",
            "iterations": 1,
            "realizations": 1,
            "graph": graph,
            "initial": np.array([10, 20, 30]),
            "output.states": True,
        }
        states = gpusweep.run(sweep, set={"graph.weights": "file"}, figures=False).states
        self.assertEqual(
            dict(states[states.t == 1][["id", "state"]].values), {"9": 18, "b": 18, "(1, 2)": 27}
        )
        states = gpusweep.run(sweep | {"graph": nx.path_graph([7, 3, 5])}, figures=False).states
        self.assertEqual(
            dict(states[states.t == 0][["id", "state"]].values), {"7": 10, "3": 20, "5": 30}
        )
        ring = nx.to_numpy_array(nx.cycle_graph(5))
        for matrix in (ring, ring.tolist(), scipy.sparse.csr_array(ring)):
            self.assertEqual(
                gpusweep.run(SWEEP | {"graph": matrix}, figures=False).summary.ace_mean[0],
                final_error(1),
            )

    def test_samples_as_arrays_a_table_or_a_pair_for_each_agent(self):
        random = np.random.default_rng(1)
        features, labels = random.normal(size=(9, 2)), random.normal(size=9)
        pairs = [(features[k : k + 3], labels[k : k + 3]) for k in (0, 3, 6)]
        sweep = {"method": "dgd", "iterations": 1, "realizations": 1, "alpha.scale": 1}

        def first_steps(nodes, cost, **keys):
            result = gpusweep.run(
                sweep | {"graph": nx.path_graph(nodes), "cost": cost, "output.states": True},
                set={"cost.kind": "least_squares"} | {f"cost.{k}": v for k, v in keys.items()},
                figures=False,
                backend="reference",
            )
            states = result.states.query("t == 1")
            return [states.state[states.id == str(node)] for node in nodes]

        table = np.column_stack([features, labels])
        for found in (
            first_steps([0, 1, 2], (features, labels), split="in_order"),
            first_steps([0, 1, 2], (scipy.sparse.csr_array(features), labels), split="in_order"),
            first_steps([0, 1, 2], table, split="in_order"),
            first_steps([0, 1, 2], pd.DataFrame(table), split="in_order"),
            first_steps([2, 0, 1], pairs),
            first_steps(["b", "c", "a"], pairs),
            first_steps([7, 3, 5], {"file": {3: pairs[1], 5: pairs[2], 7: pairs[0]}}),
        ):
            np.testing.assert_allclose(found, [a.T @ b / 3 for a, b in pairs])
        turned = [
            (pd.DataFrame(a).iloc[:, :: 1 - 2 * (k == 1)], b) for k, (a, b) in enumerate(pairs)
        ]
        for cost, keys, words in (
            ((features, labels[1:]), {}, "9 rows of features and 8 labels"),
            ((np.ma.masked_greater(features, 0), labels), {}, "missing value in row"),
            (pd.DataFrame(table), {"label": 2}, 'write "x2"'),
            (turned, {}, "columns differ"),
            (pairs, {"split": "shuffled"}, "its own samples already"),
        ):
            with self.assertRaisesRegex(gpusweep.InputError, words):
                first_steps([0, 1, 2], cost, **keys)
        logistic = {"kind": "logistic", "ridge": 1, "split": "in_order"}
        np.testing.assert_array_equal(
            first_steps([0, 1, 2], (features, np.where(labels > 0, "yes", "no")), **logistic),
            first_steps([0, 1, 2], (features, labels > 0), **logistic),
        )

    def test_ids_beside_initial_values_are_no_coordinate(self):
        graph = {"kind": "file", "file": self.write("links", "10 20\n20 30\n30 40\n")}
        table = np.array([[10, 1.5], [20, 2.5], [30, 3.5], [40, 4.5]])
        for initial, settings, columns in (
            (table, {}, [1]),
            (table[:, [0, 1, 1]], {"initial.columns": [1, 2]}, [1]),
            (table, {"dimension": 2, "initial.columns": [1, 2]}, [0, 1]),
        ):
            sweep = SWEEP | {"graph": graph, "initial": initial}
            result = gpusweep.run(sweep, set=settings, figures=False, backend="reference")
            self.assertAlmostEqual(
                result.summary.initial_ace[0] ** 2, table[:, columns].var(0).sum()
            )

    def test_initial_vectors_follow_the_graphs_nodes(self):
        start, nodes = np.array([[1.5, 2], [3, 4], [5, 6]]), [7, 3, 5]
        sweep = SWEEP | {"graph": nx.path_graph(nodes), "output.states": True}
        by_node = {"file": dict(zip(nodes, start, strict=True))}
        for initial in (start, by_node, pd.DataFrame(start, index=nodes)[::-1]):
            result = gpusweep.run(sweep | {"initial": initial}, figures=False, backend="reference")
            states = result.states.query("t == 0")
            np.testing.assert_allclose([states.state[states.id == str(it)] for it in nodes], start)

    def test_check_theory_and_tune(self):
        self.assertIn("36 agents", gpusweep.check(PAPER))
        self.assertGreater(gpusweep.theory(SWEEP, figures=False).summary.mse_theory[0], 0)
        tuning = gpusweep.tune(SWEEP, objective="final")
        self.assertEqual(
            gpusweep.run(tuning, figures=False).summary["alpha.scale"][0],
            tuning.sweep["alpha"]["scale"],
        )

    def test_bad_input_raises_and_notes_warn(self):
        for change, words in (
            ({"alpha": {"scael": 1}}, "alpha.scale"),
            ({"method": {"step": "x += herd"}}, "`heard`"),
            ({"seed": object()}, "seed"),
        ):
            with self.assertRaisesRegex(gpusweep.InputError, words):
                gpusweep.run(SWEEP | change)
        self.assertTrue(issubclass(gpusweep.InputError, ValueError))
        gpusweep.run(SWEEP | {"eta.scale": 1}, figures=False)
        (warning,) = [each for each in self.warnings if each.category is gpusweep.SweepWarning]
        self.assertIn("eta.scale has no effect", str(warning.message))
        self.assertEqual(warning.filename, __file__)

    def test_options_of_other_types_are_converted_or_refused(self):
        quick = {"figures": False, "backend": "cpu"}
        for options in ({"specialise": True}, {"specialise": False}, {"devices": [0, 1]}):
            self.assertTrue(len(gpusweep.run(SWEEP, **quick, **options).summary))
        self.assertTrue(
            len(gpusweep.run(SWEEP, **quick, threads=np.int64(1), checkpoint=9).summary)
        )
        with self.assertRaisesRegex(gpusweep.EngineError, "cannot use CUDA"):
            gpusweep.run(SWEEP, devices=31)
        wrong = {
            "backend": 1,
            "isa": True,
            "devices": 0.5,
            "keep_source": 7,
            "threads": 2**32 + 1,
            "batch": "9",
        }
        for name, value in wrong.items():
            with self.assertRaisesRegex(gpusweep.InputError, f"{name}=.*this option takes"):
                gpusweep.run(SWEEP, **{name: value})

    def test_theory_into_a_simulations_folder_returns_the_theory(self):
        out = self.folder / "out"
        simulated = gpusweep.run(SWEEP, out=out, figures=False).summary
        self.assertTrue(
            gpusweep.theory(SWEEP, out=out, figures=False).summary.ace_mean.isna().all()
        )
        self.assertTrue(gpusweep.load(out).summary.equals(simulated))

    def test_ctrl_c_keeps_the_work_even_while_states_are_traced(self):
        for change in (
            {"realizations": 10**8},
            {"iterations": 10**7, "realizations": 1, "output.states": True},
        ):
            timer = threading.Timer(1.5, signal.raise_signal, [signal.SIGINT])
            timer.start()
            with self.assertRaises(KeyboardInterrupt):
                gpusweep.run(SWEEP | change, out="out", figures=False, progress=False)
            timer.join()
        self.assertGreater((self.folder / "out/results.sqlite").stat().st_size, 50000)
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)

    def test_forked_children_run_after_their_parent(self):
        expected = final_error(1)
        with multiprocessing.get_context("fork").Pool(3) as pool:
            errors = pool.map_async(final_error, [1, 2, 2, 2]).get(60)
        self.assertEqual(errors, [expected] + 3 * [final_error(2)])

    def test_a_locale_with_decimal_commas_changes_no_byte(self):
        self.call("-i", "de_DE", "-f", "ISO-8859-1", "./de_DE", program=["localedef"])
        sweep = SWEEP | {
            "alpha": {"formula": "0.5 / (t + 1.5)^p"},
            "parameters.p": {"from": 0.5, "to": 1, "count": 3},
        }
        gpusweep.run(sweep, out="plain")
        with mock.patch.dict(os.environ, LOCPATH=str(self.folder)):
            self.addCleanup(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
            locale.setlocale(locale.LC_ALL, "de_DE")
        gpusweep.run(sweep, out="german")
        self.assertEqual(locale.format_string("%.1f", 0.5), "0,5")
        for name in ("summary.csv", "curves.csv", "resolved.toml", "figures/curves.gp"):
            self.assertEqual(
                *((self.folder / out / name).read_bytes() for out in ("plain", "german"))
            )

    def test_the_notebook(self):
        names = {}
        for cell in json.loads((ROOT / "docs/own_method.ipynb").read_text())["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
        self.assertIn("map", names["result"].figures)
        self.assertEqual(len(names["comparison"].summary), 2)

    def test_the_command(self):
        env = {"PYTHONPATH": str(ROOT / "python")}
        self.assertIn(
            gpusweep.__version__,
            self.call("-Bm", "gpusweep", "--version", program=[sys.executable], env=env).stdout,
        )

    def test_snapshots_of_every_kind_give_the_same(self):
        graphs = [nx.Graph([(0, 1), (2, 3)]), nx.empty_graph(4), nx.Graph([(1, 2), (3, 4)])]
        whole = [nx.compose(nx.empty_graph(5), graph) for graph in graphs]
        dense = [nx.to_numpy_array(graph) for graph in whole]
        errors = {
            gpusweep.run(
                SWEEP | {"graph": gpusweep.Snapshots(each)}, {"graph.hold": 2}, figures=False
            ).summary.ace_mean[0]
            for each in (graphs, dense, map(scipy.sparse.csr_matrix, dense))
        }
        self.assertEqual(len(errors), 1)
        with self.assertRaisesRegex(gpusweep.InputError, "Snapshots"):
            gpusweep.check(SWEEP | {"graph": graphs})

    def test_sparse_snapshots_are_checked_as_dense_ones_are(self):
        one_way = np.array([[0, 0.5, 0, 0], [0, 0, 0.2, 0.1], [0, 0, 0, 0.6], [0.3, 0, 0, 0]])
        own_weights = {"graph.directed": True, "graph.weights": "file"}

        def rho(matrix, settings):
            sweep = {"graph": gpusweep.Snapshots([matrix] * 2), "method": "linear", "iterations": 2}
            return gpusweep.run(sweep, settings, figures=False).summary.rho[0]

        with self.assertRaisesRegex(gpusweep.InputError, "not all of its matrices are symmetric"):
            rho(scipy.sparse.csr_matrix(one_way), {})
        with self.assertRaisesRegex(gpusweep.InputError, "Assumption 2"):
            rho(scipy.sparse.csr_matrix(one_way + 0.9 * np.eye(4)), own_weights)
        for axis in (0, 1):
            dense = one_way + np.diag(1 - one_way.sum(axis))
            with self.assertWarnsRegex(Warning, "transposed"):
                sparse = rho(scipy.sparse.csr_matrix(dense), own_weights)
            with self.assertWarnsRegex(Warning, "transposed"):
                self.assertEqual(sparse, rho(dense, own_weights))

    def test_the_agents_data_go_by_node(self):
        graph, values = nx.Graph([(3, 1), (1, 2), (2, 0)]), [30, 10, 20, 0]
        by_node = dict(zip(graph, values, strict=True))
        rule = {"start": "x = x0 - data.c", "step": "x = x", "target": "0"}
        sweep = {"graph": graph, "initial": values, "method": rule, "iterations": 1}
        for agents in (
            {"data": {"c": values}},
            {"data": {"c": by_node}},
            {"file": pd.DataFrame({"c": by_node})},
        ):
            result = gpusweep.run(sweep | {"agents": agents}, figures=False)
            self.assertEqual(result.summary.ace_mean[0], 0)


if __name__ == "__main__":
    main()
