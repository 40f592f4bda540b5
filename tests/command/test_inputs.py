"""People's files: each is read rightly, or refused with a cure that works."""

import csv
import gzip
import json
import random
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from support import DATA, SANITIZED, Case, main, sets

# What a user would paste from the message, or do after a warning.
CURES = {
    "adjacency_list": {"graph.format": "adjacency_list"},
    "contacts_time_first": {"graph.columns": "[2, 3]"},
    "edge_index_two_rows": {"graph.format": "edge_index"},
    "graphml_directed_ignored": {"graph.directed": "true"},
    "init_ids_as_decimal": {"initial.columns": "[2]"},
    "init_wrong_column": {"initial.columns": "[1, 4]"},
    "metis": {"graph.format": "metis"},
    "mtx_commented_size": {"graph.format": "edges"},
    "pandas_header_0_1": {"graph.skip_rows": 1},
    "positions_lat_lon": {"graph.radius_km": 1.5},
}
REFUSED = {"dot": "DOT", "gexf": "GEXF", "positions_first_row_dropped": "pos.csv:2"}
FIGURES = r"(\d+) agents, (\d+) links, rho ([\d.]+), initial average (\S+),"


class KnownCases(Case):
    def test_each_gives_its_figures(self):
        with (DATA / "inputs/expected.csv").open() as file:
            cases = list(csv.DictReader(file))
        for case in cases:
            name, sweep = case["case"], DATA / "inputs" / case["case"] / "sweep.toml"
            with self.subTest(name):
                asks = name in REFUSED or (name in CURES and case["outcome"] != "warn")
                first = self.call("check", sweep, "--quiet", status=2 * asks)
                for word in [REFUSED[name]] if name in REFUSED else CURES.get(name, []):
                    self.assertIn(word, first.stderr)
                if name in REFUSED:
                    continue
                self.assertEqual(case["outcome"] == "warn" and "warning" not in first.stderr, False)
                found = re.search(
                    FIGURES, self.call("check", sweep, *sets(CURES.get(name, {}))).stdout
                ).groups()
                for text, column in zip(
                    found, ("agents", "links", "rho", "initial_average"), strict=True
                ):
                    self.assertAlmostEqual(float(text), float(case[column] or text), 8)


def graph_writers(graph):
    """Each writes `graph` to a path. Those after the first group know the agents only by place."""
    frame, nodes = nx.to_pandas_edgelist(graph), list(graph)
    dense = nx.to_numpy_array(graph)
    named = {
        "edgelist": lambda p: nx.write_edgelist(graph, p),
        "edgelist_bare": lambda p: nx.write_edgelist(graph, p, data=False, delimiter=","),
        "weighted.gz": lambda p: nx.write_weighted_edgelist(graph, p),
        "adjlist": lambda p: nx.write_adjlist(graph, p),
        "gml": lambda p: nx.write_gml(graph, p),
        "graphml": lambda p: nx.write_graphml(graph, p),
        "pajek": lambda p: nx.write_pajek(nx.relabel_nodes(graph, str), p),
        "json": lambda p: p.write_text(json.dumps(nx.node_link_data(graph))),
        "frame": lambda p: frame.to_csv(p),
        "frame_german": lambda p: frame.rename(
            columns={"source": "Knoten", "target": "Nachbar"}
        ).to_csv(p, index=False, sep=";", decimal=","),
        "frame_bare": lambda p: frame.to_csv(p, index=False, header=False, sep="\t"),
        "frame_indexed_bare": lambda p: frame.to_csv(p, header=False),
        "frame_unnamed": lambda p: pd.DataFrame(list(graph.edges)).to_csv(p),
        "frame_printed": lambda p: p.write_text(frame.to_string(index=False)),
        "edges_printed": lambda p: p.write_text(str(list(graph.edges))),
        "adjacency": lambda p: nx.to_pandas_adjacency(graph).to_csv(p),
        "adjacency_no_index": lambda p: nx.to_pandas_adjacency(graph).to_csv(p, index=False),
    }
    if all(isinstance(node, int) for node in nodes):
        named |= {
            "savetxt_edges": lambda p: np.savetxt(p, np.array(graph.edges)),
            "edges.npy": lambda p: np.save(p, np.array(graph.edges)),
            "edge_index.npy": lambda p: np.save(p, np.array(graph.edges).T),
        }
    placed = {
        "savetxt": lambda p: np.savetxt(p, dense, delimiter=","),
        "printed": lambda p: p.write_text(str(dense)),
        "repr": lambda p: p.write_text(repr(dense)),
        "frame_matrix": lambda p: pd.DataFrame(dense).to_csv(p, header=False),
        "a.npy": lambda p: np.save(p, np.asfortranarray(dense.astype(">f4"))),
        "a.npz": lambda p: np.savez_compressed(p, A=dense != 0),
        "a.mat": lambda p: scipy.io.savemat(p, {"A": dense, "n": 3}),
        "old.mat": lambda p: scipy.io.savemat(p, {"A": dense}, format="4"),
        "sparse.mat": lambda p: scipy.io.savemat(
            p, {"A": scipy.sparse.csc_matrix(dense)}, do_compression=True
        ),
        "a.mtx": lambda p: scipy.io.mmwrite(p, scipy.sparse.coo_matrix(dense)),
        **{
            f"{kind}.npz": lambda p, kind=kind: scipy.sparse.save_npz(
                p, scipy.sparse.coo_matrix(dense).asformat(kind)
            )
            for kind in ("csr", "csc", "coo")
        },
    }
    return named, placed


def value_writers(series):
    frame = series.rename_axis("node").rename("celsius").reset_index()
    return {
        "series": lambda p: series.to_csv(p),
        "series_bare": lambda p: series.to_csv(p, header=False),
        "frame": lambda p: frame.to_csv(p),
        "frame_swapped": lambda p: frame[["celsius", "node"]].to_csv(
            p, index=False, sep=";", decimal=","
        ),
        "row": lambda p: series.to_frame().T.to_csv(p, index=False),
        "series.gz": lambda p: p.write_bytes(gzip.compress(series.to_csv().encode())),
    }, {
        "savetxt": lambda p: np.savetxt(p, series.values),
        "printed": lambda p: p.write_text(str(series.values)),
        "v.npy": lambda p: np.save(p, series.values),
        "v.mat": lambda p: scipy.io.savemat(p, {"v": series.values}),
    }


class RoundTrip(Case):
    """The error after one noise-free step depends on every link and on whose each value is."""

    def read_back(self, settings, expected, name):
        self.write(
            "sweep.toml",
            'method = "linear"\niterations = 1\nrealizations = 1\ngraph.kind = "file"\n',
        )
        words = ["theory", "sweep.toml", "--no-figures", "--out", "out", *sets(settings)]
        done = self.call(*words, status=None)
        cures = (
            re.findall(r"^  (\w+\.\w+) = (.*?)(?:   +#.*)?$", done.stderr, re.M)
            if done.returncode
            else [None]
        )
        for cure in cures:
            if cure and self.call(*words, *sets(dict([cure])), status=None).returncode:
                continue
            if abs(float(self.rows("out")[0]["mse_theory"]) / expected - 1) < 1e-9:
                return
        self.fail(f"{name}: {done.stderr}\n{(self.folder / name).read_bytes()[:400]}")

    def test_random_graphs_and_values(self):
        warnings.simplefilter("ignore", FutureWarning)
        for seed in range(2 if SANITIZED else 9):
            dice = random.Random(seed)
            count = dice.randrange(5, 14)
            names = [
                list(range(count)),
                dice.sample(range(1, 500), count),
                [f"n{k}" for k in dice.sample(range(99), count)],
            ][seed % 3]
            graph = nx.relabel_nodes(
                nx.connected_watts_strogatz_graph(count, dice.choice([2, 4]), 0.5, seed=seed),
                dict(enumerate(names)),
            )
            if seed % 2:
                nx.set_edge_attributes(
                    graph,
                    {
                        link: dice.choice([0.25, 0.5, 2]) if seed % 4 == 1 else dice.randrange(1, 9)
                        for link in graph.edges
                    },
                    "weight",
                )
            values = pd.Series(
                [dice.randrange(-99, 999) / (4 if seed % 2 else 1) for _ in graph], list(graph)
            )
            values = values if seed % 2 else values.astype(int)
            laplacian = nx.laplacian_matrix(graph, weight=None).toarray()
            expected = np.var(values.values - laplacian @ values.values / (laplacian.max() + 1))
            values.rename_axis("id").rename("value").to_csv(self.folder / "by_id.csv")
            np.savetxt(self.folder / "in_order.txt", values.values)
            for writers, initial in zip(
                graph_writers(graph), ("by_id.csv", "in_order.txt"), strict=True
            ):
                for name, write in writers.items():
                    with self.subTest(seed=seed, graph=name):
                        write(self.folder / name)
                        self.read_back(
                            {"graph.file": name, "initial.file": initial}, expected, name
                        )
            for writers, file in zip(value_writers(values), ("graphml", "a.npy"), strict=True):
                for name, write in writers.items():
                    with self.subTest(seed=seed, values=name):
                        write(self.folder / name)
                        self.read_back({"graph.file": file, "initial.file": name}, expected, name)


class Others(Case):
    def check(self, settings, status=0):
        self.write("graph.txt", "a b\nb c\n")
        self.write(
            "sweep.toml",
            'method = "dynamic"\niterations = 3\nalpha.scale = 0\neta.scale = 0\n'
            'graph = { kind = "file", file = "graph.txt" }\noutput.states = true\n',
        )
        return self.call("check", "sweep.toml", *sets(settings), status=status)

    def test_a_long_table_holds_a_reading_through_a_gap(self):
        self.write(
            "long.csv",
            "sensor,when,celsius\nb,2024-01-02,5\na,2024-01-01,1\nc,2024-01-02,9\na,2024-01-03,3\nb,2024-01-01,4\na,2024-01-02,n/a\n",
        )
        done = self.check({"reference.file": "long.csv"})
        self.assertIn("lacks 4 of 9 readings", done.stderr)
        self.assertIn('ids in column 1 ("sensor")', done.stdout)
        self.quick("sweep.toml", {"reference.file": "long.csv"})
        self.assertEqual(
            [row["state"] for row in self.rows("out", "states")][:9], list("149159359")
        )

    def test_a_mixed_encoding_is_a_warning(self):
        (self.folder / "g.csv").write_bytes("tänk,fan\nfan,roof\n".encode() + b"roof,t\xe4nk\n")
        self.write("s.toml", 'method="linear"\niterations=1\ngraph={kind="file",file="g.csv"}')
        self.assertIn("partly UTF-8", self.call("check", "s.toml", "--quiet").stderr)

    def test_ids_match_whatever_their_unicode_form(self):
        self.write("g.csv", "caf\u00e9,hall\nhall,pi\u00f1a\n")
        self.write("v.csv", "hall,3\npin\u0303a,9\ncafe\u0301,0\n")
        self.check({})
        self.quick("sweep.toml", {"method": "aac", "graph.file": "g.csv", "initial.file": "v.csv"})
        self.assertEqual([row["state"] for row in self.rows("out", "states")][:3], list("039"))

    def test_what_is_not_read_is_named(self):
        np.save(self.folder / "objects.npy", np.array([{}, 1], dtype=object))
        scipy.io.savemat(self.folder / "two.mat", {"A": np.eye(3), "B": np.eye(3)})
        self.write("case9.m", "function mpc = case9\nmpc.bus = [\n1 3;\n];\n")
        (self.folder / "cut.gz").write_bytes(gzip.compress(b"1 2\n2 3\n" * 99)[:-9])
        self.write("shown.txt", " Columns 1 through 2:\n\n 0 1\n 1 0\n")
        for name, words in (
            ("shown.txt", "as MATLAB or Octave displays it"),
            ("objects.npy", "pickled"),
            ("two.mat", 'graph.variable = "B"'),
            ("case9.m", "MATPOWER"),
            ("cut.gz", "cut short"),
        ):
            self.assertIn(words, self.check({"graph.file": name}, 2).stderr)

    def test_a_disconnected_graph_first_suspects_its_layout(self):
        self.write("lines.csv", "line,p,q\nL1,north,east\nL2,south,west\n")
        self.assertRegex(
            self.check({"graph.file": "lines.csv"}, 2).stderr,
            "layout first.*graph.columns.*disconnected",
        )


if __name__ == "__main__":
    main()
