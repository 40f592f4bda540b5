"""Runs the built programs in a scratch folder."""

import csv
import importlib
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GPUSWEEP_BUILD", ROOT / "build"))
GPUSWEEP = BUILD / "gpusweep"
MAIN_JOB = ROOT / "sweeps/eta_alpha.toml"
PAPER = ROOT / "sweeps/paper.toml"
SANITIZED = "GPUSWEEP_SANITIZE:STRING=\n" not in (BUILD / "CMakeCache.txt").read_text()

DATA = ROOT / "tests/data"
NO_NVRTC = {"GPUSWEEP_NVRTC": "/nowhere.so"}
NO_COMPILER = {"CC": "/nowhere/cc", "PATH": "/nowhere"}

# Small enough for the stand-in, which interprets every instruction.
TINY = {
    "iterations": 12,
    "realizations": 66,
    "graph.agents": 6,
    "graph.instances": 2,
    "alpha.exponent": 0.7,
    "output.points_per_decade": 1,
}
HAS_CUDA = (BUILD / "gpusweep_cuda.so").exists()
STANDIN_FOLDER = BUILD / "standin"

SMALL = {
    "iterations": 200,
    "realizations": 10,
    "alpha.exponent": "[0.4,0.6,0.8,1]",
    "eta.exponent": "[0.6,0.9,1]",
}


def sets(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def standin(**settings):
    """The environment of a stand-in GPU; tests/standin/standin.h lists the settings."""
    folders = [str(STANDIN_FOLDER), *filter(None, [os.environ.get("LD_LIBRARY_PATH")])]
    return {"LD_LIBRARY_PATH": ":".join(folders)} | {
        f"STANDIN_{name.upper()}": str(value) for name, value in settings.items()
    }


def use_package():
    """The Python package of this checkout."""
    os.environ["GPUSWEEP_LIBRARY"] = str(BUILD / "libgpusweep.so")
    sys.path.insert(0, str(ROOT / "python"))
    return importlib.import_module("gpusweep")


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def environment(self, changes):
        return os.environ | (changes or {})

    def call(self, *words, status=0, program=(GPUSWEEP,), env=None, **options):
        done = subprocess.run(
            [*program, *map(str, words)],
            cwd=self.folder,
            capture_output=True,
            text=True,
            env=self.environment(env),
            timeout=600,
            **options,
        )
        self.assertIn(
            done.returncode, (0, 2) if status is None else (status,), done.stdout + done.stderr
        )
        return done

    def sweep(self, out, settings=None, *flags, figures=False, **options):
        """A small grid on the main job's network."""
        words = [MAIN_JOB, "--out", out, *sets(SMALL | (settings or {})), *flags]
        return self.call(*words, *([] if figures else ["--no-figures"]), **options)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def quick(self, sweep, settings=None, *flags, out="out", **options):
        """Runs a sweep without figures, and returns what it printed and its summary."""
        done = self.call(
            sweep, "--out", out, "--no-figures", *sets(settings or {}), *flags, **options
        )
        return done, self.rows(out)

    def rows(self, out, table="summary"):
        with (self.folder / out / f"{table}.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    def record(self, out):
        return json.loads((self.folder / out / "run.json").read_text())

    def kernels(self, out):
        """What a run's record says that it ran, as in "cuda: fused, ...", a line for each."""
        return "\n".join(f"{it['backend']}: {it['kernel']}" for it in self.record(out)["kernels"])

    def tables(self, out):
        return [(self.folder / out / name).read_bytes() for name in ("summary.csv", "curves.csv")]

    def assert_same_tables(self, one, other):
        self.assertTrue(self.tables(one) == self.tables(other), f"{one} and {other} differ")


def main(skip_reason=None):
    if skip_reason:
        print(f"skipped: {skip_reason}")
        sys.exit(77)
    unittest.main(module="__main__", verbosity=2)
