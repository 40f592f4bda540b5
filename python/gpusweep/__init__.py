"""Sweeps of average consensus over noisy links. docs/python.md is the manual.

>>> result = gpusweep.run("sweeps/paper.toml", set={"realizations": 200})
>>> result.summary[["method", "ace_mean"]]
"""

from ._calls import check, load, run, theory, tune
from ._engine import EngineError, InputError, Note, SweepWarning, version
from ._results import Result, Text, Tuning
from ._snapshots import Snapshots

__version__ = version()
__all__ = [
    "EngineError",
    "InputError",
    "Note",
    "Result",
    "Snapshots",
    "SweepWarning",
    "Text",
    "Tuning",
    "check",
    "load",
    "run",
    "theory",
    "tune",
]
