"""How long maps of exact theory take, beside the main job: `bench/run theory`."""

import statistics

from command import ROOT, Settings, report, run

ROUNDS = 3
NETWORK: Settings = {
    "graph": "",
    "graph.kind": "file",
    "graph.file": ROOT / "tests/data/cases/er36.edges",
    "iterations": 300,
    "condition": "",
    "links": "",
}
INTEGRAL: Settings = {"method": ROOT / "tests/data/linear/rules/integral.toml", "alpha": ""}


def axis(low: float, high: float, count: int) -> str:
    return f"{{from={low},to={high},count={count}}}"


def momentum(count: int, most_gain: float) -> Settings:
    return {
        "method": "heavy_ball",
        "alpha": "",
        "parameters.gamma": axis(0.1, most_gain, count),
        "parameters.beta": axis(-0.4, 0.95, count),
    }


# Each has a rule of two states, and the share of the main job's time that it may take.
FAILURES: Settings = {"links.failure": axis(0.05, 0.8, 16)}
MAPS: dict[str, tuple[Settings, float]] = {
    "momentum, fixed links, 32x32": (momentum(32, 3.1), 0.1),
    "momentum, failing links, 16x16": (momentum(16, 5.1) | {"links.failure": 0.3}, 1),
    "EXTRA, failing links, 16x16": (
        {"method": "extra", "alpha.scale": axis(0.1, 2, 16)} | FAILURES,
        1,
    ),
    "integral action, failing links, 16x16": (
        INTEGRAL | {"parameters.gain": axis(0.1, 3.1, 16)} | FAILURES,
        1,
    ),
}


def main() -> None:
    shares: dict[str, list[float]] = {name: [] for name in MAPS}
    for _ in range(ROUNDS):
        main_job = run("eta_alpha", {}, figures=True).wall
        for name, (settings, _) in MAPS.items():
            seconds = run("stability", NETWORK | settings, theory=True, figures=True).wall
            shares[name].append(seconds / main_job)
    for name, (_, allowed) in MAPS.items():
        report(name, f"{statistics.median(shares[name]):.3f} of the main job (at most {allowed})")


if __name__ == "__main__":
    main()
