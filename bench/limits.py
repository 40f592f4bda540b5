"""How near gpusweep comes to the machine's limits, and how its costs grow."""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import command
from command import GRID_16, Settings

NOISE: Settings = {"quantizer": "", "noise.std": 10}


def report(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def main_job() -> None:
    reference, one, *more = command.bench("eta_alpha", {})
    report(
        "A, one thread",
        f"{one['speedup']:.0f} times `reference`; {one['fma_slots']:.1f} FMA slots an update "
        f"({one['best_fma_slots']:.1f} in the best round); {one['name']}",
    )
    for every in (row for row in more if row["backend"] == "cpu"):
        report(
            f"A, {every['threads']} threads",
            f"{every['speedup'] / one['speedup']:.2f} times one thread",
        )
    whole = command.run("eta_alpha", {})
    hours = whole.record["agent_updates"] / reference["agent_updates_per_second"] / 3600
    report(
        "A, whole, without figures",
        f"{whole.wall:.1f} s, {whole.outside:.1%} of it before and after the simulation; "
        f"{whole.peak_bytes / 1e6:.0f} MB; `reference` would take "
        f"{hours:.1f} h on one thread",
    )
    paper, bare = command.run("paper", {}), command.run("paper", {"iterations": 1})
    report("paper.toml without figures", f"{paper.wall:.3f} s; with one step, {bare.wall:.3f} s")


def channels() -> None:
    cases: dict[str, Settings] = {
        "aac, quantizer": {},
        "aac, 12-bit quantizer": {"quantizer.bits": 12},
        "pac, quantizer": {"method": "pac", "alpha.scale": "{from=0.1,to=0.9,count=16}"},
        "leakage": NOISE
        | {
            "method": "leakage",
            "alpha.scale": "{from=0.1,to=0.9,count=16}",
            "eta.scale": "{from=0.001,to=0.1,count=16}",
        },
        "linear (no stepsizes: 256 realizations)": NOISE
        | {"method": "linear", "realizations": 256},
        "monte_carlo": NOISE
        | {
            "method": "monte_carlo",
            "monte_carlo.period": 20,
            "alpha.scale": "{from=0.1,to=0.9,count=256}",
        },
        "dynamic": NOISE | {"method": "dynamic", "reference.amplitude": 5, "reference.period": 700},
        "push_sum": NOISE | {"method": "push_sum", "noise.std": 0.01},
        "Gaussian noise": NOISE,
        "uniform noise per link": NOISE | {"noise.kind": "uniform"},
        "Laplace noise per sender": NOISE | {"noise.kind": "laplace", "noise.per": "sender"},
        "failure, fading and quantizer": {"links.failure": 0.3, "links.fading": 0.2},
        "over the air": {"quantizer": "", "over_the_air.amplitude": 110},
    }
    for name, settings in cases.items():
        one = command.bench("eta_alpha", GRID_16 | settings, "--threads", "1")[1]
        report(
            f"16×16, {name}",
            f"{one['speedup']:.0f} times `reference`; {one['fma_slots']:.0f} slots",
        )


def million() -> None:
    settings: Settings = {
        "method": "aac",
        "graph.kind": "geometric",
        "graph.agents": 10**6,
        "graph.degree": 20,
        "realizations": 64,
        "iterations": 1000,
        "output.states": "false",
    }
    bandwidth = float(subprocess.check_output([command.ROOT / "build/bandwidth"]))
    run = command.run("paper", settings)
    # An update reads and writes a float and a level. The 64 trajectories share the
    # agent's row of neighbours and its four constants.
    traffic = run.rate * (8 + 2 + (8 * int(run.rows[0]["links"]) / 10**6 + 16) / 64)
    report(
        "E, a million agents",
        f"{run.rate:.3g} updates/s move {traffic / 1e9:.1f} GB/s, {traffic / bandwidth:.0%} of "
        f"{bandwidth / 1e9:.1f} GB/s; {run.peak_bytes / 1e9:.2f} GB; {run.outside:.0%} of "
        f"{run.wall:.0f} s before and after the simulation",
    )


def growth() -> None:
    base = GRID_16 | {"iterations": 2000, "realizations": 64}
    ring: Settings = {
        "graph.kind": "small_world",
        "graph.degree": 10,
        "iterations": 200,
        "realizations": 8,
    }
    pairs: dict[str, tuple[Settings, Settings]] = {
        "iterations": ({}, {"iterations": 20000}),
        "realizations": ({"realizations": 128, "iterations": 1000}, {"realizations": 1280}),
        "configurations": ({}, {"eta.exponent": "{from=0.3,to=1.2,count=160}"}),
        "links": (ring | {"graph.agents": 2000}, {"graph.agents": 20000}),
    }
    for name, (small, tenfold) in pairs.items():
        runs = [
            [command.run("eta_alpha", base | small | more) for more in ({}, tenfold)]
            for _ in range(3)
        ]
        ratio = statistics.median(large.wall / little.wall for little, large in runs)
        report(
            f"ten times the {name}",
            f"{ratio:.1f} times the time; "
            f"{runs[0][0].peak_bytes / 1e6:.0f} MB, then {runs[0][1].peak_bytes / 1e6:.0f} MB",
        )


def theory() -> None:
    simulated, predicted = (
        command.run("eta_alpha", NOISE),
        command.run("eta_alpha", NOISE, theory=True),
    )
    report(
        "`theory` on 37×37 with Gaussian noise",
        f"{simulated.wall / predicted.wall:.0f} times quicker than 100 realizations",
    )


def approximation() -> None:
    """The quantizer's theory against 4,096 realizations, whose own error is about 2%."""
    grid: Settings = {
        "iterations": 2000,
        "realizations": 4096,
        "alpha.exponent": "[0.4,0.6,0.8,1]",
        "eta.exponent": "[0.6,0.8,1,1.2]",
    }
    for bits in (1, 2, 3, 5, 8):
        rows = command.run("eta_alpha", grid | {"quantizer.bits": bits}).rows
        gaps = [abs(float(row["mse_theory"]) / float(row["mse_mean"]) - 1) for row in rows]
        report(
            f"`mse_theory` with {bits} bits",
            f"median error {statistics.median(gaps):.1%}, largest {max(gaps):.1%}",
        )


def reading() -> None:
    """Times `check` on trees with extra links. push_sum spares it the spectrum."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for links in (10**5, 10**6):
            path, agents, draw = Path(folder) / "links.csv", links // 5, random.Random(1).randrange
            path.write_text(
                "".join(f"{1 + k % agents},{draw(1 + k % agents)}\n" for k in range(links))
            )
            check = [
                str(command.GPUSWEEP),
                "check",
                *command.arguments("push_sum", {"graph.file": path, "graph.directed": "false"}),
            ]
            laps = []
            for _ in range(5):
                start = time.perf_counter()
                subprocess.check_output(check)
                laps.append(time.perf_counter() - start)
            seconds.append(min(laps))
    report(
        "reading a million links",
        f"{seconds[1]:.2f} s, {seconds[1] / seconds[0]:.1f} times a tenth of them",
    )


def precision() -> None:
    settings: Settings = {
        "method": "aac",
        "iterations": 10**7,
        "realizations": 4,
        "output.states": "false",
    }
    fast, slow = (
        command.run("paper", settings, "--backend", name).rows[0] for name in ("cpu", "reference")
    )
    gap = abs(float(fast["ace_mean"]) - float(slow["ace_mean"])) / float(slow["ace_sem"])
    report(
        "ten million steps",
        f"ACE {float(fast['ace_mean']):.5f} against `reference`'s {float(slow['ace_mean']):.5f}: "
        f"{gap:.3f} standard errors apart",
    )


BENCHMARKS: dict[str, Callable[[], None]] = {
    each.__name__: each
    for each in (main_job, channels, million, growth, theory, approximation, reading, precision)
}

if __name__ == "__main__":
    print("| what | measured |\n|---|---|")
    for chosen in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[chosen]()
