"""How near gpusweep comes to the machine's limits, and how its costs grow."""

import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import command
from command import GRID_16, LONG_RUN, Settings, least_seconds, report

NOISE: Settings = {"quantizer": "", "noise.std": 10}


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
    before = command.run("eta_alpha", {}, program=command.first_release())
    hours = whole.record["agent_updates"] / reference["agent_updates_per_second"] / 3600
    report(
        "A, whole, without figures",
        f"{whole.wall:.1f} s, {whole.outside:.1%} of it before and after the simulation; "
        f"{whole.peak_bytes / 1e6:.0f} MB; 0.1.0 takes {before.wall:.1f} s and "
        f"{before.peak_bytes / 1e6:.0f} MB; `reference` would take "
        f"{hours:.1f} h on one thread",
    )
    paper, before_paper = (
        min(command.run("paper", {}, program=program).wall for _ in range(7))
        for program in (command.GPUSWEEP, command.first_release())
    )
    report("paper.toml without figures", f"{paper:.3f} s; 0.1.0 takes {before_paper:.3f} s")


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
        "linear (no stepsizes: 4,096 realizations)": NOISE
        | {"method": "linear", "realizations": 4096},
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
        timed = GRID_16 | {"iterations": 2000, "realizations": 64} | settings
        command.run("eta_alpha", timed | {"iterations": 5}, *LONG_RUN)  # compiles
        lead = command.lead("eta_alpha", timed, "--threads", "1")
        report(f"16×16, {name}", f"{lead:.2f} times 0.1.0")


def speed_on_a_grid(settings: Settings) -> str:
    one = command.bench("eta_alpha", GRID_16 | settings, "--threads", "1", *LONG_RUN)[1]
    return f"{one['speedup']:.0f} times `reference`; {one['fma_slots']:.0f} slots"


def disturbances() -> None:
    lossy: Settings = {"links.failure": 0.2}
    cases: dict[str, Settings] = {
        "nearest rounding": {"quantizer.rounding": "nearest"},
        "noise at each agent": NOISE | {"noise.per": "agent"},
        "noise with a mean": NOISE | {"noise.mean": 0.1},
        "one-way failure": lossy | {"links.one_way": "true"},
        "bursts": lossy | {"links.burst": 5},
        "held messages": lossy | {"links.on_loss": "hold"},
        "delay": {"links.delay": 3},
        "gossip": {"links.gossip": "true"},
        "sleep": {"agents.asleep": 0.2},
    }
    for name, settings in cases.items():
        report(f"16×16, {name}", speed_on_a_grid(settings))


def optimal() -> None:
    links = {(k, random.Random(k).randrange(k)) for k in range(1, 100)}
    dice = random.Random(1)
    while len(links) < 500:
        low, high = sorted(dice.sample(range(100), 2))
        links.add((high, low))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "links.edges"
        path.write_text("".join(f"{a} {b}\n" for a, b in sorted(links)))
        graph: Settings = {
            "graph": "",
            "graph.kind": "file",
            "graph.file": path,
            "graph.weights": "optimal",
        }
        done = command.run("paper", graph | {"iterations": 1})
    report("`optimal` weights, 100 agents and 500 links", f"{done.wall:.2f} s")


def host() -> None:
    """What is left of the main job when the simulation is free."""
    programs = (command.GPUSWEEP, command.first_release())
    laps = [
        [
            command.run("eta_alpha", {"iterations": 1}, figures=True, program=p).wall
            for p in programs
        ]
        for _ in range(5)
    ]
    report(
        "A with one step, figures included",
        f"{statistics.median(new for new, _ in laps):.2f} s; "
        f"{statistics.median(old / new for new, old in laps):.2f} times quicker than 0.1.0",
    )


def effort() -> None:
    """This takes twenty times the main job."""
    rows = command.run("eta_alpha", {"relative_sem": 0.01, "realizations": 32768}).rows
    counts = [int(row["realizations"]) for row in rows]
    needed = max(
        n * (100 * float(r["ace_sem"]) / float(r["ace_mean"])) ** 2
        for n, r in zip(counts, rows, strict=True)
    )
    report(
        "A, whole, to `relative_sem = 0.01`",
        f"{needed / statistics.mean(counts):.1f} times fewer updates than the {needed:,.0f} "
        "realizations of the worst cell, for all",
    )


def million() -> None:
    settings: Settings = {
        "method": "aac",
        "graph.kind": "geometric",
        "graph.agents": 10**6,
        "graph.degree": 20,
        "realizations": 64,
        "iterations": 300,
        "output.states": "false",
    }
    bandwidth = float(subprocess.check_output([command.ROOT / "build/bandwidth"]))
    run = command.run("paper", settings)
    before = command.run("paper", settings, program=command.first_release())
    # An update reads and writes a float and a level. The 64 trajectories share the
    # agent's row of neighbours and its four constants.
    traffic = run.rate * (8 + 2 + (8 * int(run.rows[0]["links"]) / 10**6 + 16) / 64)
    report(
        "E, a million agents",
        f"{run.rate:.3g} updates/s move {traffic / 1e9:.1f} GB/s, {traffic / bandwidth:.0%} of "
        f"{bandwidth / 1e9:.1f} GB/s; {run.peak_bytes / 1e9:.2f} GB; {run.outside:.0%} of "
        f"{run.wall:.0f} s before and after the simulation; 0.1.0 makes {before.rate:.3g} "
        f"updates/s in {before.peak_bytes / 1e9:.2f} GB",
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
        before = [
            command.run("eta_alpha", base | small | more, program=command.first_release())
            for more in ({}, tenfold)
        ]
        report(
            f"ten times the {name}",
            f"{ratio:.1f} times the time; "
            f"{runs[0][0].peak_bytes / 1e6:.0f} MB, then {runs[0][1].peak_bytes / 1e6:.0f} MB "
            f"(0.1.0: {before[1].wall / before[0].wall:.1f} times; "
            f"{before[0].peak_bytes / 1e6:.0f}, then {before[1].peak_bytes / 1e6:.0f} MB)",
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


def reading() -> None:
    """Times `check` on a tree with extra links."""
    links, agents, draw = 10**6, 200_000, random.Random(1).randrange
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "links.csv"
        path.write_text("".join(f"{1 + k % agents},{draw(1 + k % agents)}\n" for k in range(links)))
        words = command.arguments("push_sum", {"graph.file": path, "graph.directed": "false"})
        now, before = (
            least_seconds([program, "check", *words])
            for program in (command.GPUSWEEP, command.first_release())
        )
    report("reading a million links", f"{now:.2f} s; 0.1.0 takes {before:.2f} s")


BENCHMARKS: dict[str, Callable[[], None]] = {
    each.__name__: each
    for each in (
        main_job,
        host,
        channels,
        disturbances,
        optimal,
        million,
        growth,
        theory,
        reading,
        effort,
    )
}

if __name__ == "__main__":
    print("| what | measured |\n|---|---|")
    for chosen in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[chosen]()
