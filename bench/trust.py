"""Two promises, tried on seeded random sweeps: `bench/run trust [precision|theory] [COUNT]`.

precision: under "auto", ace_mean is within four standard errors or 0.5% of double precision's.
theory: no value of the quantizer's theory is off by more than 30% beyond the simulation's error.
"""

import csv
import math
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GPUSWEEP = Path(os.environ.get("GPUSWEEP_BUILD", ROOT / "build")) / "gpusweep"

Keys = dict[str, object]
Row = dict[str, str]


def run(keys: Keys, folder: Path) -> tuple[list[Row], list[Row]]:
    """Returns the summary and the curves."""
    sweep = folder / "sweep.toml"
    sweep.write_text(
        "".join(f"{key} = {value!r}\n".replace("True", "true") for key, value in keys.items())
    )
    subprocess.run(
        [GPUSWEEP, sweep, "--out", folder / "out", "--no-figures", "--backend", "cpu"],
        check=True,
        capture_output=True,
    )
    summary, curves = (
        list(csv.DictReader((folder / "out" / f"{name}.csv").read_text().splitlines()))
        for name in ("summary", "curves")
    )
    return summary, curves


def between(dice: random.Random, low: float, high: float) -> float:
    return float(f"{math.exp(dice.uniform(math.log(low), math.log(high))):.3g}")


def random_setting(dice: random.Random, methods: list[str]) -> Keys:
    kind, agents = dice.choice(
        [
            ("ring", 4),
            ("ring", 8),
            ("path", 12),
            ("ring", 30),
            ("star", 9),
            ("complete", 6),
            ("torus", 16),
            ("barbell", 10),
            ("erdos_renyi", 20),
            ("erdos_renyi", 36),
        ]
    )
    return {
        "seed": dice.randrange(10**6),
        "method": dice.choice(methods),
        "graph.kind": kind,
        "graph.agents": agents,
        "graph.link_probability": 0.5,
        "graph.weights": dice.choice(["equal", "equal", "metropolis", "best_constant"]),
        "monte_carlo.period": dice.choice([5, 30, 200]),
        "alpha.scale": between(dice, 0.02, 0.99),
        "alpha.rate": between(dice, 0.003, 1),
        "alpha.exponent": dice.choice([0, 0.3, 0.55, 0.7, 1, 1.3]),
        "eta.scale": between(dice, 1e-4, 0.5),
        "eta.rate": between(dice, 0.01, 1),
        "eta.exponent": dice.choice([0.5, 0.9, 1, 1.5]),
    }


def random_channel(dice: random.Random) -> Keys:
    quantizer: Keys = {
        "quantizer.bits": dice.choice([2, 3, 5, 8, 12, 16]),
        "quantizer.range": [-100, 100],
    }
    noise: Keys = {"noise.std": between(dice, 1e-7, 30)}
    channels: list[Keys] = [
        {},
        noise,
        noise,
        quantizer,
        quantizer,
        quantizer | noise,
        noise | {"links.failure": 0.2},
        {"links.fading": between(dice, 1e-5, 0.1)},
        noise | {"links.delay": 2},
    ]
    return dice.choice(channels)


def try_precision(dice: random.Random, folder: Path) -> tuple[int, int, float]:
    """Returns the rows, those in single precision, and the worst gap over what is allowed."""
    methods = [
        "aac",
        "aac",
        "pac",
        "pac",
        "linear",
        "leakage",
        "dynamic",
        "monte_carlo",
        "push_sum",
        "anchored",
        "heavy_ball",
    ]
    keys = random_setting(dice, methods) | {"realizations": 32, "reference.slope": 0}
    keys |= (
        {"noise.std": between(dice, 1e-6, 0.1), "eta.exponent": 1.5}
        if keys["method"] == "push_sum"
        else random_channel(dice)
    )
    keys["iterations"] = int(between(dice, 30, 1e7 / int(str(keys["graph.agents"]))))
    if keys["method"] != "dynamic":
        del keys["reference.slope"]
    if "quantizer.bits" not in keys:
        keys["initial.range"] = dice.choice([[-100, 100], [0, 1], [290, 296]])
    summary, curves = run(keys, folder)
    single = summary[0]["precision"] == "single"
    worst = 0.0
    for auto, double in zip(curves, run(keys | {"precision": "double"}, folder)[1], strict=True):
        a, b, sem = (
            float(row[name])
            for row, name in ((auto, "ace_mean"), (double, "ace_mean"), (double, "ace_sem"))
        )
        worst = max(
            worst,
            0 if a == b else abs(a - b) / max(4 * sem, 0.005 * b) if math.isfinite(b) else math.inf,
        )
    if worst > 1:
        print(f"off by {worst:.3g} times what is allowed: {keys}")
    return 1, single, worst


def try_theory(dice: random.Random, folder: Path) -> tuple[int, int, float]:
    """Returns the values, those printed, and the worst excess as a share of the 30% allowed."""
    realizations, reach = 1024, dice.choice([100, 100, 100, 150, 400])
    keys = random_setting(dice, ["aac", "aac", "pac", "pac", "linear", "leakage", "monte_carlo"])
    keys |= {
        "quantizer.bits": dice.choice([1, 2, 3, 4, 6, 8]),
        "quantizer.range": [-reach, reach],
        "iterations": int(between(dice, 100, 10000)),
        "realizations": realizations,
        "precision": "double",
    }
    keys |= {"noise.std": between(dice, 0.1, 50)} if dice.random() < 0.3 else {}
    values, printed, worst, where = 0, 0, 0.0, ""
    for row in run(keys, folder)[1][1:]:
        for name in ("mse", "bias_sq", "disagreement"):
            values += 1
            if not row[f"{name}_theory"]:
                continue
            printed += 1
            theory, mean = float(row[f"{name}_theory"]), float(row[f"{name}_mean"])
            # Only the total's standard error is recorded; a part is taken as one squared normal.
            error = 3 * (
                float(row["mse_sem"]) if name == "mse" else mean * math.sqrt(2 / realizations)
            )
            excess = (abs(theory - mean) - error - 1e-9) / max(0.3 * mean, 1e-300)
            if excess > worst:
                worst, where = excess, f"{name} at t = {row['t']} is {theory:.3g} for {mean:.3g}"
    if worst > 1:
        print(f"{where}: {keys}")
    return values, printed, worst


def report(
    name: str,
    attempt: Callable[[random.Random, Path], tuple[int, int, float]],
    count: int,
    kept: str,
) -> bool:
    results = []
    for seed in range(count):
        with tempfile.TemporaryDirectory() as folder:
            results.append(attempt(random.Random(f"{name} {seed}"), Path(folder)))
    total, used, worst = (
        sum(r[0] for r in results),
        sum(r[1] for r in results),
        max(r[2] for r in results),
    )
    print(
        f"{name}: {count} sweeps, {used:,} of {total:,} {kept}; "
        f"the worst takes {worst:.2f} of what is allowed"
    )
    return worst <= 1 and used > 0


def main() -> None:
    names = [word for word in sys.argv[1:] if not word.isdigit()] or ["precision", "theory"]
    count = int(sys.argv[-1]) if sys.argv[-1].isdigit() else 300
    checks = {
        "precision": (try_precision, "in single precision"),
        "theory": (try_theory, "values printed"),
    }
    passed = [report(name, checks[name][0], count, checks[name][1]) for name in names]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
