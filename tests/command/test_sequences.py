"""Graphs that change, and directed graphs with a leader."""

import json

import numpy as np
import scipy.io

from support import Case, main, sets

RING = [(i, (i + 1) % 5) for i in range(5)]
SWEEP = """
method = "pac"
iterations = 12
realizations = 1
precision = "double"
alpha.scale = 1
graph.kind = "file"
"""


def ace_by_numpy(stack, hold, steps, x):
    target = x.mean()
    for t in range(steps):
        links = stack[t // hold % len(stack)]
        x = x + (links @ x - links.sum(axis=1) * x) / (1 + links.sum(axis=1).max())
    return np.sqrt(np.mean((x - target) ** 2))


class Sequences(Case):
    def setUp(self):
        super().setUp()
        self.write("sweep.toml", SWEEP)

    def list_of(self, rows, header="time,from,to"):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        return {"graph.file": self.write("links.csv", "\n".join(lines) + "\n")}

    def test_one_peer_exponential_on_16_agents_is_exact_after_4_steps(self):
        settings = {"graph.kind": "one_peer_exponential", "graph.agents": 16, "iterations": "[3,4]"}
        before, after = self.quick("sweep.toml", settings)[1]
        self.assertGreater(float(before["ace_mean"]), 0.1)
        self.assertLess(float(after["ace_mean"]), 1e-13)
        self.assertEqual(float(after["rho"]), 0)

    def test_one_snapshot_gives_the_fixed_graphs_values(self):
        noisy = {"noise.std": 1, "links.failure": 0.2, "realizations": 20}
        self.quick("sweep.toml", noisy | self.list_of(RING, "source,target"), out="fixed")
        timed = self.list_of((7, *link) for link in RING) | {"graph.time": "time"}
        self.assertIn("one snapshot", self.quick("sweep.toml", noisy | timed)[0].stderr)
        self.assertEqual(self.rows("fixed", "curves"), self.rows("out", "curves"))
        self.assertAlmostEqual(float(self.rows("fixed")[0]["rho"]), (1 + 5**0.5) / 6)

    def test_every_kind_of_file_gives_what_a_numpy_loop_does(self):
        rows = [(0, 0, 1), (0, 2, 3), (1, 1, 2), (2, 3, 4), (2, 4, 0), (2, 0, 2)]
        stack, x = np.zeros((3, 5, 5)), np.array([9.0, 1, 2, 3, 4])
        for k, a, b in rows:
            stack[k, a, b] = stack[k, b, a] = 1
        np.save(self.folder / "stack.npy", stack)
        scipy.io.savemat(self.folder / "stack.mat", {"A": np.moveaxis(stack, 0, 2)})
        links = [{"snapshot": k, "source": a, "target": b} for k, a, b in rows]
        nodes = [{"id": i} for i in range(5)]
        self.write("stack.json", json.dumps({"snapshots": 3, "nodes": nodes, "links": links}))
        times = {
            "windows": (lambda k, a: 100 + 70 * k + a * (k > 0), {"graph.window": 10}),
            "dates": (lambda k, a: f"2024-02-{27 + k} 23:59:30", {}),
            "nanoseconds": (lambda k, a: 1700000000000000001 + k, {}),
        }
        for name in ("stack.npy", "stack.mat", "stack.json", *times):
            settings = {"graph.file": name, "graph.hold": 2, "initial.values": x.tolist()}
            if name in times:
                time, more = times[name]
                settings |= self.list_of((time(k, a), a, b) for k, a, b in reversed(rows))
                settings |= more | {"graph.time": "time"}
            with self.subTest(name):
                (row,) = self.quick("sweep.toml", settings)[1]
                expected = ace_by_numpy(stack, 2, 12, x)
                self.assertAlmostEqual(float(row["ace_mean"]), expected, 12)
                self.assertAlmostEqual(float(row["mse_theory"]), expected**2, 12)

    def test_times_that_go_unused_get_a_warning(self):
        done, _ = self.quick("sweep.toml", self.list_of((k, *it) for k, it in enumerate(RING)))
        self.assertRegex(done.stderr, 'warning.*"time" is not used.*graph.time')

    def test_nobody_gossips_in_an_empty_snapshot(self):
        np.save(self.folder / "stack.npy", [np.zeros((4, 4)), 1 - np.eye(4)])
        settings = {"graph.file": "stack.npy", "links.gossip": "true", "graph.hold": 5}
        self.assertEqual(float(self.quick("sweep.toml", settings)[1][0]["messages_sent"]), 2.5)

    def test_the_rate_along_a_leaders_chain_is_exact(self):
        chain = self.list_of((i % 2, i, i + 1) for i in range(29))
        chain |= {"graph.directed": "true", "alpha.scale": "[1,3.5,4.5]", "theory": "always"}
        for more, root in (({}, 1), ({"graph.time": "time"}, 0.5)):
            done, rows = self.quick("sweep.toml", chain | more)
            self.assertIn("average cannot be found", done.stderr)
            self.assertAlmostEqual(float(rows[0]["rho"]), 0.5**root)
            for row, rate in zip(rows, (0.5, 0.75, 1.25), strict=True):
                self.assertAlmostEqual(float(row["rate_theory"]), rate**root)

    def test_bad_input_is_named(self):
        timed, bursts = {"graph.time": "time"}, {"links.failure": 0.2, "links.burst": 3}
        drawn = {"graph.kind": "erdos_renyi", "graph.agents": 5, "graph.link_probability": 0.5}
        for rows, settings, pattern in [
            ([(0, "a", "b"), (1, "c", "d")], timed, '(?s)component.*"a", "b".*"c", "d"'),
            ([(0, 0, 1), ("noon", 1, 2)], timed, 'links.csv:3: "noon"'),
            ([(0, 0, 1), ('"1,200"', 1, 2)], timed, 'links.csv:3: the comma in "1,200"'),
            ([("2023-02-01", 0, 1), ("2023-02-30", 1, 2)], timed, 'links.csv:3: "2023-02-30"'),
            ([(0, 0, 1), (1, 1, 2)], {"graph.window": 5}, "graph.window.*graph.time"),
            ([(0, 0, 1), (1, 1, 2)], timed | bursts, "links.burst.*graph.time"),
            ([], drawn | {"graph.snapshots": 2000000}, "graph.snapshots.*1,?000,?000|1e\\+06"),
        ]:
            with self.subTest(pattern):
                words = sets(self.list_of(rows) | settings)
                self.assertRegex(self.call("check", "sweep.toml", *words, status=2).stderr, pattern)


if __name__ == "__main__":
    main()
