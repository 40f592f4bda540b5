"""Changing graphs and faulty or silent agents against Numba, and a trace against a fixed graph.

Name `race` or `trace` to run only that.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import command
from command import CORES, LONG_RUN, Outcome, Settings, report
from peers import agents_with_numba as numba_peer
from peers.with_numba import padded_rows

ROUNDS, LANES, ARC_VISITS = 15, 128, 3e9
Reals = NDArray[Any]

NETWORKS: dict[str, Settings] = {
    "a 16 x 16 lattice": {"graph.kind": "grid", "graph.agents": 256},
    "the paper's 36 agents": {},
}
PLAIN: Settings = {"quantizer": "", "alpha": "", "eta": "", "realizations": 1, "theory": "never"}
LIARS: Settings = {
    "agents.faulty": 1,
    "agents.fault": '"lie + drift * t / iterations"',
    "parameters.lie": "{from=110,to=200,count=16}",
    "parameters.drift": "{from=0,to=50,count=16}",
}
POWERS: Settings = {"alpha.scale": "{from=0.1,to=0.9,count=16}", "alpha.rate": 0.1}
GRIDS: dict[str, Settings] = {
    "max_consensus": LIARS,
    "w_msr": LIARS,
    "event_triggered": {
        "links.on_loss": "hold",
        "parameters.threshold": '"first / (1 + t)^power"',
        "parameters.first": "{from=1,to=10,count=16}",
        "parameters.power": "{from=0.2,to=0.6,count=16}",
    },
    "gradient_push": POWERS | {"alpha.exponent": "{from=0.3,to=0.8,count=16}"},
    "aac": POWERS
    | {"eta.formula": '"pull / (1 + t)"', "parameters.pull": "{from=0.1,to=0.9,count=16}"},
}


@dataclass(frozen=True)
class Job:
    """What gpusweep ran, read back for the peer."""

    outcome: Outcome
    links: Any  # a matrix of ones, with one snapshot's rows after another's
    start: Reals
    faulty: NDArray[np.bool_]
    t: Reals  # [step][1][1]

    def column(self, key: str) -> Reals:
        return np.array([float(row[key]) for row in self.outcome.rows]).reshape(-1, LANES)

    def states(self) -> Reals:
        return np.tile(self.start[:, None], (len(self.outcome.rows) // LANES, 1, LANES))

    def equal_weights(self) -> Any:
        degrees = self.links.sum(axis=1).A.reshape(-1, len(self.start))
        weights = np.repeat(1 / (1 + degrees.max(axis=1)), len(self.start))
        return scipy.sparse.csr_matrix(scipy.sparse.diags(weights) @ self.links)

    def error(self, x: Reals, target: Any) -> Reals:
        squares = (x[:, ~self.faulty].astype(float) - target) ** 2
        return np.ravel(np.sqrt(np.mean(squares, axis=1)))


def load_job(settings: Settings) -> Job:
    with tempfile.TemporaryDirectory() as name:
        outcome = command.run("eta_alpha", settings, out=Path(name))
        inputs = Path(name) / "inputs"
        start = np.loadtxt(inputs / "0.initial", np.float32)
        is_sequence = "graph.snapshots" in settings
        rows = np.loadtxt(inputs / "0.edges", int, skiprows=int(is_sequence))
        marks = inputs / "0.agents.csv"
        faulty = np.loadtxt(marks, delimiter=",", skiprows=1)[:, 1] if marks.exists() else 0 * start
    n, a, b = len(start), rows[:, -2], rows[:, -1]
    before = rows[:, 0] * n * is_sequence
    ends = (np.concatenate([before + a, before + b]), np.concatenate([b, a]))
    links = scipy.sparse.csr_matrix((np.ones(2 * len(a)), ends), shape=(before.max() + n, n))
    t = np.arange(int(outcome.record["sweep"]["iterations"]))[:, None, None]
    return Job(outcome, links, start, faulty != 0, t)


def peer_with_liars(job: Job, method: str) -> Callable[[], Reals]:
    first, senders, gains = padded_rows(job.links)
    owners = np.repeat(np.arange(len(job.start), dtype=np.uint32), np.diff(first))
    graph = first, np.where(gains == 0, owners, senders), gains
    lie, drift = (job.column(f"parameters.{name}") for name in ("lie", "drift"))

    def run() -> Reals:
        x = job.states()
        lies = (lie + drift * (job.t / len(job.t))).astype(np.float32)
        getattr(numba_peer, method)(x, graph, job.faulty, lies)
        honest = x[:, ~job.faulty].astype(float)
        highest = job.start[~job.faulty].max()
        return job.error(x, honest.mean(axis=1, keepdims=True) if method == "w_msr" else highest)

    return run


def power_law(job: Job, scale: str, base: Reals, exponent: str) -> Reals:
    """Each distinct power is worked out once, as gpusweep does."""
    powers, which = np.unique(job.column(exponent), return_inverse=True)
    decay = (base[:, 0] ** -powers).astype(np.float32)[:, which.reshape(-1, LANES)]
    return np.ascontiguousarray(decay * job.column(scale).astype(np.float32))


def peer_of_average(job: Job, method: str) -> Callable[[], Reals]:
    weights = job.equal_weights()
    if method == "gradient_push":
        weights = scipy.sparse.csr_matrix(job.links.multiply(1 / (1 + job.links.sum(axis=0))))
    load, kept = (it.A1.astype(np.float32) for it in (weights.sum(axis=1), 1 - weights.sum(axis=0)))
    graph = padded_rows(weights)

    def run() -> Reals:
        x = job.states()
        if method == "event_triggered":
            limits = power_law(job, "parameters.first", 1 + job.t, "parameters.power")
            limits[0] = -1
            numba_peer.event_triggered(x, graph, load, limits, np.empty_like(limits[0]))
            return job.error(x, job.start.mean())
        alphas = power_law(job, "alpha.scale", 1 + 0.1 * job.t, "alpha.exponent")
        if method == "gradient_push":
            numba_peer.gradient_push(x, graph, kept, job.start, alphas)
        else:
            etas = (job.column("parameters.pull") / (1 + job.t)).astype(np.float32)
            numba_peer.anchored_on_cycle(x, graph, load, job.start, (alphas, etas))
        return job.error(x, job.start.mean())

    return run


def race_one(method: str, network: str) -> None:
    agents = int(str(NETWORKS[network].get("graph.agents", 36)))
    settings = PLAIN | NETWORKS[network] | GRIDS[method] | {"method": method, "precision": "single"}
    if method == "aac":
        settings |= {"graph.kind": "erdos_renyi", "graph.snapshots": 8}
        settings |= {"graph.link_probability": 4 / agents}
    make_peer = peer_with_liars if "agents.fault" in settings else peer_of_average
    short = load_job(settings | {"iterations": 12})
    gap = np.abs(make_peer(short, method)() / short.column("ace_mean").ravel() - 1).max()
    links = short.links.nnz * agents / short.links.shape[0]
    settings["iterations"] = int(ARC_VISITS / 256 / (links + 4 * agents))
    peer, leads = make_peer(load_job(settings), method), []
    for _ in range(ROUNDS):
        ours, began = command.run("eta_alpha", settings, *LONG_RUN), time.perf_counter()
        peer()
        leads.append((time.perf_counter() - began) / ours.record["seconds"])
    what = f"a cycle of 8 graphs, {agents} agents" if method == "aac" else f"`{method}`, {network}"
    report(what, f"{statistics.median(leads):.2f} times Numba's speed; errors within {gap:.0e}")


def race() -> None:
    for network in NETWORKS:
        for method in GRIDS:
            race_one(method, network)


def write_links(path: Path, snapshots: int, links: int, agents: int) -> None:
    """With one snapshot, the first links join all agents in a tree."""
    random = np.random.default_rng(1)
    a = random.integers(agents, size=snapshots * links)
    b = (a + random.integers(1, agents, size=len(a))) % agents
    if snapshots == 1:
        a[: agents - 1] = np.arange(1, agents)
        b[: agents - 1] = random.integers(a[: agents - 1])
    rows = np.column_stack([np.arange(len(a)) // links, a, b])
    np.savetxt(path, rows, "%d", ",", header="time,i,j", comments="")


def trace() -> None:
    """A fixed graph must be connected, so it has at least 74 links whatever a snapshot has."""
    agents, steps = 75, 10000
    shapes: dict[str, Settings] = {
        "a 16 x 16 grid": GRIDS["aac"],
        "one configuration": {
            "alpha.scale": 0.5,
            "eta.scale": 0.001,
            "noise.std": 1,
            "realizations": 64 * CORES,
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "links.csv"
        base = PLAIN | {"method": "aac", "iterations": steps, "precision": "single"}
        base |= {"graph": "", "graph.kind": "file", "graph.file": file, "graph.time": "time"}
        base |= {"graph.weights": "metropolis"}

        def seconds(settings: Settings, snapshots: int, links: int) -> float:
            write_links(file, snapshots, links, agents)
            runs = [command.run("eta_alpha", settings, *LONG_RUN) for _ in range(3)]
            return min(float(it.record["seconds"]) for it in runs)

        for shape, settings in shapes.items():
            fixed = seconds(base | settings, 1, agents)
            for order in ("cycle", "random"):
                ordered = base | settings | {"graph.order": order}
                ratios = [seconds(ordered, 10000, links) / fixed for links in (10, agents)]
                report(
                    f"10,000 snapshots, order `{order}`, {shape}",
                    f"{ratios[0]:.2f} and {ratios[1]:.2f} times a fixed graph's time, with 10 and "
                    f"{agents} links in each",
                )


if __name__ == "__main__":
    print("| what | measured |\n|---|---|")
    for part in (race, trace):
        if part.__name__ in sys.argv[1:2] or len(sys.argv) == 1:
            part()
