"""Runs the gpusweep of this checkout, and reads what it reports."""

import csv
import functools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
GPUSWEEP = Path(os.environ.get("GPUSWEEP_BUILD", ROOT / "build")) / "gpusweep"
RELEASE = "25a1bf8"  # 0.1.0, which is built beside this checkout to be compared with
CORES = len(os.sched_getaffinity(0))
LONG_RUN = ("--specialise", "always")  # the kernel that a long sweep would get

Settings = dict[str, object]

GRID_16: Settings = {
    "method": "aac",
    "alpha.exponent": "{from=0.3,to=1.2,count=16}",
    "eta.exponent": "{from=0.3,to=1.2,count=16}",
}


@dataclass(frozen=True)
class Outcome:
    wall: float  # seconds of the whole process
    peak_bytes: float
    record: dict[str, Any]  # run.json
    rows: list[dict[str, str]]  # summary.csv

    @property
    def outside(self) -> float:
        """The share of the time that passed before and after the simulation."""
        return 1 - float(self.record["seconds"]) / self.wall

    @property
    def rate(self) -> float:
        return float(self.record["agent_updates_per_second"])


@functools.cache
def first_release() -> Path:
    folder = ROOT / "build" / RELEASE
    program = folder / "build/gpusweep"
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([folder / "scripts/build", "gpusweep"], check=True, stdout=sys.stderr)
    return program


def arguments(sweep: str, settings: Settings) -> list[str]:
    sets = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    return [str(ROOT / "sweeps" / f"{sweep}.toml"), *sets, "--quiet"]


def run(
    sweep: str,
    settings: Settings,
    *flags: str,
    out: Path | None = None,
    theory: bool = False,
    figures: bool = False,
    program: Path = GPUSWEEP,
) -> Outcome:
    """One run into a fresh folder, on the CPU unless the flags say otherwise."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or Path(scratch)
        mode = ["theory"] if theory else ["--backend", "cpu"]
        command = [
            str(program),
            *mode,
            *arguments(sweep, settings),
            *([] if figures else ["--no-figures"]),
            "--out",
            str(folder),
            *flags,
        ]
        # A child of Python would count Python's memory as its own peak.
        peak = Path(scratch) / "peak"
        start = time.perf_counter()
        done = subprocess.run(
            ["time", "-f", "%M", "-o", peak, *command], capture_output=True, text=True, check=False
        )
        wall = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(done.stderr)
        with (folder / "summary.csv").open() as summary:
            rows = list(csv.DictReader(summary))
        return Outcome(
            wall,
            1024 * float(peak.read_text()),
            json.loads((folder / "run.json").read_text()),
            rows,
        )


def lead(sweep: str, settings: Settings, *flags: str, rounds: int = 3) -> float:
    """The first release's time to simulate over this one's: the median of interleaved rounds."""
    return statistics.median(
        float(run(sweep, settings, *flags, program=first_release()).record["seconds"])
        / float(run(sweep, settings, *flags).record["seconds"])
        for _ in range(rounds)
    )


def bench_record(sweep: str, settings: Settings, *flags: str) -> dict[str, Any]:
    command = [str(GPUSWEEP), "bench", *arguments(sweep, settings), "--json", *flags]
    return dict(json.loads(subprocess.check_output(command)))


def bench(sweep: str, settings: Settings, *flags: str) -> list[dict[str, Any]]:
    """The rows of `gpusweep bench`: the reference, the CPU on one thread, then on all."""
    return list(bench_record(sweep, settings, *flags)["backends"])


def fma_peak() -> float:
    """One core's float lanes of FMA a second."""
    return float(bench_record("paper", {"iterations": 1}, "--threads", "1")["fma_peak"])


def least_seconds(words: list[str | Path]) -> float:
    laps = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run(words, check=True, capture_output=True)
        laps.append(time.perf_counter() - start)
    return min(laps)


def report(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)
