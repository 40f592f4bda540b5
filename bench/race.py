"""gpusweep against its peers: the same work on the same cores, in interleaved rounds."""

import argparse
import importlib
import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse

import command
from command import CORES, GRID_16, LONG_RUN, Outcome, Settings
from peers import loops
from peers.work import Floats, Runner, Work

ROUNDS = 7
LOW, SPACING, TOP = -100.0, 200 / 7, 7.0
NOISE: Settings = {"noise.kind": "gaussian", "noise.std": 10}


def workloads(network: str | None) -> dict[str, tuple[str, Settings]]:
    """Slices that are short enough for the slowest peer. Realizations divide among the cores."""
    grid: Settings = {
        "graph.kind": "small_world",
        "graph.agents": 4941,
        "graph.degree": 4,
        "graph.rewiring": 0.05,
    }
    if network:
        grid = {"graph.kind": "file", "graph.file": Path(network).resolve()}
    return {
        "A": ("eta_alpha", {"iterations": 5000, "realizations": 8 * CORES}),
        "B": (
            "paper",
            {"iterations": 2000, "realizations": 2048 * CORES, "output.states": "false"},
        ),
        "C": (
            "eta_alpha",
            {"iterations": 2000, "realizations": 8 * CORES, "graph.weights": "metropolis", **NOISE},
        ),
        "D": ("eta_alpha", {"iterations": 500, "realizations": 2 * CORES, **GRID_16, **grid}),
    }


def load_work(outcome: Outcome, folder: Path) -> Work:
    """The very graph, values and stepsizes that gpusweep ran."""
    sweep = outcome.record["sweep"]
    links = np.loadtxt(
        sweep.get("graph.file", folder / "inputs/0.edges"), int, comments="%", usecols=(0, 1)
    )
    a, b = np.unique(links, return_inverse=True)[1].reshape(-1, 2).T
    rows, columns = np.concatenate([a, b]), np.concatenate([b, a])
    degree = np.bincount(rows)
    local = np.maximum(degree[rows], degree[columns])
    gains = 1 / (
        1
        + (
            local
            if sweep.get("graph.weights") == "metropolis"
            else np.full(len(rows), degree.max())
        )
    )
    weights = scipy.sparse.csr_matrix((gains.astype(np.float32), (rows, columns)))
    pooled = np.sqrt(np.bincount(rows, gains**2)) * sweep.get("noise.std", 0) / SPACING
    t = np.arange(sweep["iterations"])[:, None]

    def schedule(name: str) -> Floats:
        scale, rate, exponent = (
            np.array([float(row.get(f"{name}.{key}") or 0) for row in outcome.rows])
            for key in ("scale", "rate", "exponent")
        )
        return np.asarray(scale * (1 + rate * t) ** -exponent, np.float32)

    start = ((np.loadtxt(folder / "inputs/0.initial") - LOW) / SPACING).astype(np.float32)
    noise = pooled.astype(np.float32) if pooled.any() else None
    return Work(
        weights, start, TOP, noise, schedule("alpha"), schedule("eta"), sweep["realizations"], CORES
    )


def deviation(errors: Floats, outcome: Outcome) -> float:
    """The largest gap between a peer's mean ACE and gpusweep's, in standard errors."""
    ours, sem = (
        np.array([float(row[name]) for row in outcome.rows]) for name in ("ace_mean", "ace_sem")
    )
    theirs = SPACING * errors
    spread = np.sqrt(sem**2 + theirs.var(axis=1, ddof=1) / theirs.shape[1]) + 1e-4 * ours
    return float(np.max(np.abs(theirs.mean(axis=1) - ours) / spread))


def describe(sweep: str, settings: Settings) -> tuple[Outcome, Work]:
    with tempfile.TemporaryDirectory() as folder:
        # This compiles, as the peers' first calls do.
        outcome = command.run(sweep, settings, *LONG_RUN, out=Path(folder))
        return outcome, load_work(outcome, Path(folder))


def three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def race(name: str, sweep: str, settings: Settings) -> bool:
    outcome, work = describe(sweep, settings)
    peers: dict[str, tuple[Runner, Work, Outcome]] = {
        tool: (importlib.import_module(f"peers.with_{tool.lower()}").prepare(work), work, outcome)
        for tool in ("NumPy", "Numba", "JAX")
    }
    one: Settings = {"method": "aac", "alpha.exponent": 0.7, "eta.exponent": 1, "realizations": 16}
    lone, lone_work = describe(sweep, settings | one)
    peers["plain loop"] = (loops.prepare_loop(lone_work), lone_work, lone)
    if name == "A":
        lone, lone_work = describe(
            sweep, settings | one | NOISE | {"method": "linear", "quantizer": "", "iterations": 10}
        )
        peers["tvopt"] = (loops.prepare_tvopt(lone_work, 10 / SPACING), lone_work, lone)
    gaps = {
        tool: deviation(run(), expected) for tool, (run, _, expected) in peers.items()
    }  # this compiles
    rates: dict[str, list[float]] = {tool: [] for tool in ("gpusweep", "0.1.0", *peers)}
    peaks = [command.fma_peak() for _ in range(3)]
    for _ in range(ROUNDS):
        rates["0.1.0"].append(command.run(sweep, settings, program=command.first_release()).rate)
        rates["gpusweep"].append(command.run(sweep, settings).rate)
        for tool, (run, done, _) in peers.items():
            start = time.perf_counter()
            run()
            rates[tool].append(done.updates / (time.perf_counter() - start))
        fastest = max(max(rates[tool]) for tool in peers)
        # A peer that is far behind the others is timed no further.
        peers = {tool: peer for tool, peer in peers.items() if max(rates[tool]) > fastest / 2}
    for tool, measured in rates.items():
        median = statistics.median(measured)
        leads = [ours / theirs for ours, theirs in zip(rates["gpusweep"], measured, strict=False)]
        cores = 1 if tool in ("plain loop", "tvopt") else CORES
        cells = [
            name,
            tool,
            f"{median:.3g}",
            f"{three_digits(min(leads))} to {three_digits(max(leads))}"
            if len(set(leads)) > 1
            else "",
            three_digits(statistics.median(peaks) * cores / median),
            three_digits(statistics.median(leads)),
        ]
        print(
            "|", " | ".join([*cells, f"{gaps[tool]:.1f}" if tool in gaps else ""]), "|", flush=True
        )
    return max(gaps.values()) < 6  # few realizations and many configurations make long tails


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list("ABCD"))
    parser.add_argument("--network", help="an edge list for D, in place of a generated graph")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for NumPy's processes, which have a core each
    os.environ["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={CORES}"
    print(
        "| workload | tool | updates/s | the lead's range | FMA slots | gpusweep's lead "
        "| largest gap (standard errors) |\n|---|---|---|---|---|---|---|"
    )
    agreed = [race(name, *workloads(options.network)[name]) for name in options.names]
    if not all(agreed):
        raise SystemExit("a peer's statistics differ from gpusweep's")


if __name__ == "__main__":
    main()
