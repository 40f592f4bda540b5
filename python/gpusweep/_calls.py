"""The calls, each like the command of its name."""

import ctypes
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _cache, _engine, _sweeps
from ._results import Result, Text, Tuning

Sweep = str | os.PathLike[str] | Mapping[str, Any]
Folder = str | os.PathLike[str] | None
Settings = Mapping[str, Any] | None


class _Bar:
    """tqdm's bar for a terminal or a notebook. It appears only once a run has lasted a moment."""

    def __init__(self, wanted: bool) -> None:
        self.wanted, self.calls = wanted, 0
        self.bar: Any = None

    def show(self, done: float, total: float, unit: str) -> None:
        if self.bar is not None and (unit != self.bar.unit or done < self.bar.n):
            self.close()  # another task has begun
            self.bar, self.calls = None, 0
        self.calls += 1
        if self.bar is None and self.wanted and self.calls > 5 and done < total:
            from tqdm.auto import tqdm

            self.bar = tqdm(unit=unit, unit_scale=True, leave=False, initial=done, total=total)
        if self.bar is not None:
            self.bar.total = total
            self.bar.update(done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


@dataclass
class _Call:
    session: _engine.Session
    sweep: ctypes.c_void_p
    options: Any
    folder: Path

    def fill_folder(self, function: str) -> Result:
        self.session.call(function, self.sweep, self.options)
        folder = self.folder
        if function == "run_theory" and (folder / "results.sqlite").exists():
            folder /= "theory"  # the engine leaves a simulation's tables alone
        return Result(folder, self.session.text("outcome", _engine.encode(folder)))


@contextmanager
def _calling(
    command: str,
    sweep: Sweep,
    settings: Settings,
    out: Folder,
    figures: bool = True,
    progress: bool = True,
    **options: Any,
) -> Iterator[_Call]:
    text, nodes = (
        _sweeps.sweep_text(sweep, settings or {}) if isinstance(sweep, Mapping) else (None, None)
    )
    path = Path("sweep") if isinstance(sweep, Mapping) else Path(sweep)
    texts = _sweeps.setting_texts(settings or {}, nodes)
    bar = _Bar(progress)
    with _engine.session() as session, ExitStack() as stack:
        stack.callback(bar.close)
        handle = stack.enter_context(session.sweep(path, text, texts))
        about = (command, text or path.resolve(), texts, options.get("backend") == "reference")
        folder = stack.enter_context(_cache.results_folder(out, about))
        given = session.options(bar.show, out=folder, no_figures=not figures, **options)
        yield _Call(session, handle, ctypes.byref(given), folder)


def run(
    sweep: Sweep,
    set: Settings = None,
    out: Folder = None,
    figures: bool = True,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """Runs a sweep, or finds it done.

    `sweep` is a path, or a dict shaped like the file. `set` changes keys, as --set does. Without
    `out`, results go to a cache folder. `options` are the command's, such as backend="cpu", and
    progress=False hides the bar.
    """
    with _calling("run", sweep, set, out, figures, threads=threads, **options) as call:
        return call.fill_folder("run")


def theory(
    sweep: Sweep,
    set: Settings = None,
    out: Folder = None,
    figures: bool = True,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """The same tables and figures without sampling."""
    with _calling("theory", sweep, set, out, figures, threads=threads, **options) as call:
        return call.fill_folder("run_theory")


def check(sweep: Sweep, set: Settings = None, **options: Any) -> Text:
    """Validates a sweep, and says how its files were read and which conditions hold."""
    with _calling("check", sweep, set, **options | {"out": "."}) as call:
        return Text(call.session.text("check", call.sweep))


def tune(
    sweep: Sweep,
    set: Settings = None,
    out: Folder = None,
    objective: str = "anytime",
    unconstrained: bool = False,
    **options: Any,
) -> Tuning:
    """Finds the best stepsizes or parameters of each variant. Pass the result to `run`."""
    with _calling(f"tune {objective} {unconstrained}", sweep, set, out, **options) as call:
        text = call.session.text(
            "tune",
            call.sweep,
            call.options,
            _engine.encode(objective),
            ctypes.c_bool(unconstrained),
        )
        return Tuning(call.folder / "tuned.toml", text)


def load(folder: str | os.PathLike[str]) -> Result:
    """Reads a results folder."""
    with _engine.session() as session:
        return Result(Path(folder), session.text("outcome", _engine.encode(Path(folder))))
