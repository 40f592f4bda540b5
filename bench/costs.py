"""Decentralized optimization: gpusweep against tvopt's answers, and against JAX's and tvopt's time.

Name some of `answers`, `race` and `growth` to run only those.
"""

import dataclasses
import importlib
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import command
from command import CORES, Outcome, Settings, report
from peers import descent_with_tvopt
from peers.descent import Descent

ROUNDS, STEPSIZES = 5, 256


def problem(kind: str, agents: int, samples: int, dimension: int, steps: int) -> Settings:
    return {
        "method": "gradient_tracking",
        "alpha.scale": f'{{from=1e-5,to=1e-2,count={STEPSIZES},spacing="log"}}',
        "theory": "never",
        "iterations": steps,
        "dimension": dimension,
        "graph.agents": agents,
        "cost.kind": kind,
        "cost.samples": samples,
    }


WORKLOADS = {
    "least squares, 20 agents, d = 10": problem("least_squares", 20, 50, 10, 40000),
    "logistic, 10 agents of 27 samples, d = 13": problem("logistic", 10, 27, 13, 20000),
    "logistic, 20 agents of 400 samples, d = 112": problem("logistic", 20, 400, 112, 400),
}


def run_and_load(job: Settings) -> tuple[Outcome, Descent]:
    """Runs a job, and returns the very samples and stepsizes that it had."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = command.run("logistic", job, out=Path(folder))
        table = np.loadtxt(Path(folder) / "inputs/0.samples.csv", delimiter=",", skiprows=1)
    sweep = outcome.record["sweep"]
    table = table.reshape(int(sweep["graph.agents"]), int(sweep["cost.samples"]), -1)
    return outcome, Descent(
        features=table[:, :, :-2],
        labels=table[:, :, -2],
        logistic=sweep["cost.kind"] == "logistic",
        ridge=float(sweep["cost.ridge"]),
        stepsizes=np.array([float(row["alpha.scale"]) for row in outcome.rows]),
        steps=int(sweep["iterations"]),
    )


def errors_of(outcome: Outcome) -> Any:
    return np.array([float(row["ace_mean"]) for row in outcome.rows])


def answers() -> None:
    for kind in ("least_squares", "logistic"):
        for method in ("dgd", "extra", "exact_diffusion"):
            job = problem(kind, 10, 27, 13, 50) | {"method": method, "alpha.scale": "[0.05,0.3]"}
            outcome, work = run_and_load(job | {"precision": "double"})
            states = [descent_with_tvopt.solve(work, method, step) for step in work.stepsizes]
            gap = np.max(np.abs(errors_of(outcome) / work.errors(np.dstack(states)) - 1))
            report(f"`{method}`, {kind}", f"the error differs from tvopt's by {gap:.1e} of itself")
            if not gap < 1e-9:
                sys.exit("that is more than 1e-9")


def seconds_of(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def quickest_jax(work: Descent, real: Any) -> Callable[[], Any]:
    """Tries each width of block and each way to mix, on a tenth of the steps."""
    with_jax = importlib.import_module("peers.descent_with_jax")
    short = dataclasses.replace(work, steps=work.steps // 10)
    widths = [width for width in (16, 32, 64, 128, 256) if STEPSIZES // CORES % width == 0]
    laps = {}
    for form in [(width, by_product) for width in widths for by_product in (False, True)]:
        run = with_jax.prepare(short, real, *form)
        laps[form] = min(seconds_of(run) for _ in range(3))
    quickest: Callable[[], Any] = with_jax.prepare(work, real, *min(laps, key=laps.__getitem__))
    return quickest


def share_of_peak(work: Descent, seconds: float, real: Any) -> float:
    """It counts only the gradient's two products with the samples, or its one with the Hessian."""
    agents, samples, dimension = work.features.shape
    products = agents * dimension * (2 * samples if work.logistic else dimension)
    peak = CORES * command.fma_peak() * 4 / np.dtype(real).itemsize
    return float(products * STEPSIZES * work.steps / seconds / peak)


def race_on(name: str, job: Settings, real: Any) -> None:
    outcome, work = run_and_load(job)
    peer = quickest_jax(work, real)
    gap = np.max(np.abs(errors_of(outcome) - work.errors(peer())))
    if not gap < (1e-2 if real is np.float32 else 1e-9):
        sys.exit(f"{name}: JAX's errors differ by {gap}")
    laps = [
        (command.run("logistic", job).record["seconds"], seconds_of(peer)) for _ in range(ROUNDS)
    ]
    ours = min(own for own, _ in laps)
    short = dataclasses.replace(work, steps=100)
    of_tvopt = seconds_of(lambda: descent_with_tvopt.solve(short, "gradient_tracking", 1e-3))
    of_tvopt *= work.steps / short.steps * STEPSIZES / CORES
    report(
        f"{name}; {job['precision']}",
        f"{statistics.median(jax / own for own, jax in laps):.2f} times JAX's speed, "
        f"{of_tvopt / ours:,.0f} times tvopt's; {share_of_peak(work, ours, real):.0%} of the peak",
    )


def race() -> None:
    os.environ["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={CORES}"
    os.environ["JAX_ENABLE_X64"] = "1"
    for precision, real in (("single", np.float32), ("double", np.float64)):
        for name, job in WORKLOADS.items():
            race_on(name, job | {"precision": precision}, real)


def growth() -> None:
    base = problem("logistic", 20, 200, 32, 400) | {"precision": "single"}
    jobs = [base, base | {"dimension": 320}, base | {"cost.samples": 2000}]
    for job in jobs:
        command.run("logistic", job | {"iterations": 1})  # compiles it
    first, *larger = (
        min((command.run("logistic", job) for _ in range(3)), key=lambda outcome: outcome.wall)
        for job in jobs
    )
    for name, outcome in zip(("ten times d", "ten times the samples"), larger, strict=True):
        report(
            name,
            f"{outcome.wall / first.wall:.1f} times the time, "
            f"{outcome.peak_bytes / first.peak_bytes:.1f} times the memory",
        )


if __name__ == "__main__":
    print("| what | measured |\n|---|---|")
    for part in (answers, race, growth):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
