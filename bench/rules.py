"""What a rule costs: beside the built-in method, beside Numba, and to compile."""

import os
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import command
from command import CORES, LONG_RUN, Settings, report
from peers import rules_with_numba
from peers.with_numba import padded_rows
from race import LOW, SPACING, TOP, deviation, load_work

LANES, ROUNDS = 128, 3
GRIDS: dict[str, Settings] = {
    "choco": {
        "parameters.gamma": "{from=0.1,to=0.6,count=32}",
        "parameters.decay": "{from=0.9990,to=0.9999,count=32}",
    },
    "heavy_ball": {
        "parameters.gamma": "{from=0.05,to=0.5,count=32}",
        "parameters.beta": "{from=0,to=0.5,count=32}",
    },
}


def against_built_in() -> None:
    job: Settings = {"method": "aac", "iterations": 5000, "realizations": 8 * CORES}
    for precision in ("single", "double"):
        rule = job | {"method": "anchored", "precision": precision}
        command.run("eta_alpha", rule, *LONG_RUN)
        ratios = [
            command.run("eta_alpha", job, *LONG_RUN).rate
            / command.run("eta_alpha", rule, *LONG_RUN).rate
            for _ in range(ROUNDS)
        ]
        report(
            f"`anchored` in {precision} precision",
            f"{statistics.median(ratios):.2f} times the time of the built-in `aac`",
        )


def against_numba(method: str, precision: str) -> None:
    steps, realizations = 2000, 8 * CORES
    job = GRIDS[method] | {"method": method, "alpha": "", "eta": "", "precision": precision}
    job |= {"iterations": steps, "realizations": realizations}
    with tempfile.TemporaryDirectory() as folder:
        outcome = command.run("eta_alpha", job, *LONG_RUN, out=Path(folder))
        work = load_work(outcome, Path(folder))
    real: Any = np.float32 if precision == "single" else np.float64
    gammas, second = (
        np.array([float(row[key]) for row in outcome.rows], real).reshape(-1, LANES)
        for key in GRIDS[method]
    )
    first, senders, gains = padded_rows(work.weights)
    graph, load = (first, senders, gains.astype(real)), work.load.astype(real)
    start, levels = (
        (LOW + SPACING * work.start).astype(real),
        np.array([LOW, SPACING, TOP, 1 / SPACING], real),
    )
    schedule = (
        ((second ** np.arange(steps)[:, None, None]).astype(real),)
        if method == "choco"
        else (second, steps)
    )

    def peer() -> Any:
        x = np.empty((realizations, len(gammas), work.agents, LANES), real)
        x[:] = start[:, None]
        seeds = np.random.default_rng(1).integers(1, 2**32, (realizations, work.agents), np.uint32)
        getattr(rules_with_numba, method)(x, graph, load, gammas, *schedule, levels, seeds)
        return np.sqrt(np.mean((x - start.mean()) ** 2, axis=2)).reshape(realizations, -1).T

    gap, leads = deviation(peer() / SPACING, outcome), []
    for _ in range(ROUNDS):
        ours, began = command.run("eta_alpha", job, *LONG_RUN), time.perf_counter()
        peer()
        leads.append((time.perf_counter() - began) / ours.record["seconds"])
    report(
        f"`{method}` in {precision} precision",
        f"{statistics.median(leads):.2f} times Numba's speed; "
        f"largest gap {gap:.1f} standard errors",
    )


def compiling() -> None:
    job: Settings = {
        "iterations": 1,
        "realizations": 1,
        "output.states": "false",
        "precision": "single",
    }
    built_in = min(command.run("paper", job | {"method": "aac"}).wall for _ in range(5))
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        first, *cached = (command.run("paper", job | {"method": "anchored"}).wall for _ in range(6))
    report(
        "compiling `anchored`",
        f"{first - built_in:.2f} s at first, then {max(0, min(cached) - built_in):.3f} s",
    )


if __name__ == "__main__":
    print("| what | measured |\n|---|---|")
    against_built_in()
    for name in GRIDS:
        for width in ("single", "double"):
            against_numba(name, width)
    compiling()
