"""Outcomes from simulation alone, held against theory's: `bench/run outcomes [FIRST COUNT]`.

Each seed gives one sweep. It runs with theory = "never", and `gpusweep theory` says what is true.
"""

import csv
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path

from command import CORES, GPUSWEEP, ROOT

RULES = ROOT / "tests/data/linear/rules"
MOST_UNDECIDED = 0.15
BOUNDARY_WITHIN = 0.01
FINE_AXIS, COARSE_AXIS = 96, 16  # their values

Keys = dict[str, object]
Row = dict[str, str]


def tables(keys: Keys, *command: str) -> tuple[list[Row], list[Row]]:
    """Returns summary.csv and boundary.csv."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        (folder / "sweep.toml").write_text(text)
        subprocess.run(
            [GPUSWEEP, *command, folder / "sweep.toml", "--out", folder, "--no-figures"],
            check=True,
            capture_output=True,
        )
        summary, boundary = (
            list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
            for name in ("summary", "boundary")
        )
    return summary, boundary


def simulated(keys: Keys) -> tuple[list[Row], list[Row]]:
    return tables(keys | {"theory": "never"}, "--backend", "cpu", "--threads", "1")


def draw_network(dice: random.Random) -> Keys:
    kind = dice.choice(["ring", "erdos_renyi", "erdos_renyi", "star", "grid", "scale_free"])
    keys: Keys = {"seed": dice.randrange(10**6), "graph.kind": kind}
    keys["graph.agents"] = dice.choice([6, 9, 12, 16])
    if kind == "erdos_renyi":
        keys["graph.link_probability"] = 0.5
    keys["graph.weights"] = dice.choice(["equal", "metropolis"])
    return keys


def draw_constant_method(dice: random.Random) -> tuple[Keys, str, float]:
    """Returns its keys, the one that is its stepsize, and a value of that near its usual limit."""
    methods: list[tuple[Keys, str, float]] = [
        ({"method": str(RULES / "gain.toml")}, "parameters.gain", 2),
        ({"method": str(RULES / "integral.toml")}, "parameters.gain", 1),
        (
            {"method": "heavy_ball", "parameters.beta": round(dice.uniform(-0.3, 0.9), 3)},
            "parameters.gamma",
            2.5,
        ),
        ({"method": "dgd"}, "alpha.scale", 0.9),
        ({"method": "extra"}, "alpha.scale", 1.2),
        ({"method": "exact_diffusion"}, "alpha.scale", 1.3),
        ({"method": "gradient_tracking"}, "alpha.scale", 0.4),
        (
            {"method": "leakage", "eta.scale": round(10 ** dice.uniform(-2, -0.5), 4)},
            "alpha.scale",
            2,
        ),
    ]
    return dice.choice(methods)


def draw_channel(dice: random.Random) -> Keys:
    keys: Keys = {}
    if dice.random() < 0.35:
        keys["noise.std"] = round(10 ** dice.uniform(-2, 1), 3)
    links: list[Keys] = [
        {"links.failure": round(dice.uniform(0.05, 0.6), 2)},
        {"links.failure": round(dice.uniform(0.05, 0.6), 2), "links.one_way": True},
        {"links.gossip": True},
        {"links.fading": 0.2},
        {"links.delay": dice.randint(1, 3)},
    ]
    return keys | (dice.choices(links, [4, 2, 1, 1, 1])[0] if dice.random() < 0.5 else {})


def draw_sweep(dice: random.Random) -> Keys:
    keys = draw_network(dice) | draw_channel(dice)
    keys |= {
        "iterations": dice.choice([500, 2000, 5000]),
        "realizations": dice.choice([50, 100, 200]),
    }
    if dice.random() < 0.12:
        keys |= {"method": dice.choice(["aac", "pac"]), "iterations": 10000}
        for name, exponents in (("alpha", [0.3, 0.5, 0.7, 1, 1.4]), ("eta", [0.4, 0.7, 1, 1.5])):
            keys |= {
                f"{name}.scale": 0.5,
                f"{name}.rate": 0.5,
                f"{name}.exponent": dice.choice(exponents),
            }
        return keys
    method, stepsize, usual = draw_constant_method(dice)
    return keys | method | {stepsize: round(usual * dice.uniform(0.03, 1.7), 4)}


def is_unfair(keys: Keys, exact: Row, sample: Row) -> bool:
    """Whether the unstable mode is at rest, or the mean square and the typical run part ways."""
    if not float(exact["rate_theory"] or 0) > 1:
        return False
    start, steps = float(exact["initial_ace"]) ** 2, float(str(keys["iterations"]))
    growth = math.exp(min(2 * steps * math.log(float(exact["rate_theory"])), 40))
    expected = min(float(exact["mse_theory"]), start * 1e17)
    return expected < 1e-6 * start * growth or float(sample["mse_mean"]) < expected / 100


def try_outcome(seed: int) -> str:
    keys = draw_sweep(random.Random(f"outcome {seed}"))
    (exact,), _ = tables(keys, "theory", "--threads", "1")
    if exact["outcome"] == "undecided":
        return "left out"
    (sample,), _ = simulated(keys)
    if is_unfair(keys, exact, sample):
        return "left out"
    if sample["outcome"] in (exact["outcome"], "undecided"):
        return "undecided" if sample["outcome"] == "undecided" else "right"
    print(f"seed {seed} {exact['outcome']}, and not {sample['outcome']}: {keys}")
    return "wrong"


def try_boundary(seed: int, values: int) -> float | None:
    """On fixed links: the error, as a share of the true value. None if the sweep is left out."""
    dice = random.Random(f"boundary {seed}")
    method, stepsize, usual = draw_constant_method(dice)
    top = usual * dice.uniform(1.5, 2.5)
    keys = draw_network(dice) | method | {"iterations": 1000, "realizations": 1}
    keys[stepsize] = [round(top * k / values, 6) for k in range(1, values + 1)]
    if keys["method"] == "exact_diffusion":  # its first unstable mode is at rest
        return None
    exact, found = tables(keys, "theory", "--threads", "1")[1], simulated(keys)[1]
    if len(exact) != 1:
        return None
    error = abs(float(found[0]["value"]) / float(exact[0]["value"]) - 1) if len(found) == 1 else 1
    if error > BOUNDARY_WITHIN and values == FINE_AXIS:
        print(f"seed {seed} has its boundary {error:.1%} off: {keys}")
    return error


def figures(seeds: range) -> Iterator[tuple[str, bool]]:
    """Yields each figure, and whether it keeps its promise."""
    with ThreadPoolExecutor(CORES) as pool:
        counts = Counter(pool.map(try_outcome, seeds))
        fine, coarse = (
            [it for it in pool.map(try_boundary, seeds[::4], repeat(values)) if it is not None]
            for values in (FINE_AXIS, COARSE_AXIS)
        )
    known = len(seeds) - counts["left out"]
    yield (
        f"outcomes: of {known} sweeps whose fate theory knows, {counts['wrong']} wrong and "
        f"{counts['undecided']} undecided ({counts['undecided'] / known:.1%}); "
        f"{counts['left out']} more left out",
        not counts["wrong"] and counts["undecided"] <= MOST_UNDECIDED * known,
    )
    for values, errors in ((FINE_AXIS, fine), (COARSE_AXIS, coarse)):
        within = sum(error <= BOUNDARY_WITHIN for error in errors)
        yield (
            f"boundaries on an axis of {values} values: {within} of {len(errors)} are within "
            f"{BOUNDARY_WITHIN:.0%}, and the worst is {max(errors):.2%} off",
            values == COARSE_AXIS or within == len(errors),
        )


def main() -> None:
    first, count = map(int, sys.argv[1:] or ["0", "400"])
    kept = True
    for figure, keeps in figures(range(first, first + count)):
        print(figure)
        kept &= keeps
    sys.exit(not kept)


if __name__ == "__main__":
    main()
