"""libgpusweep through ctypes: its structures, and its errors and notes as Python's."""

import ctypes
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from ctypes import POINTER, c_bool, c_char, c_char_p, c_double, c_int, c_void_p
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np


class InputError(ValueError):
    """A file, key or option is wrong. The message names it, and the cure."""


class OptionError(InputError, TypeError):
    """An option has a value of the wrong type."""


class EngineError(RuntimeError):
    """The disk, the store or a device failed. Finished work is kept."""


class SweepWarning(UserWarning):
    """Something that could change how a result should be read."""


class Note(UserWarning):
    """A remark on what the engine did, such as which device it chose."""


class Progress(ctypes.Structure):
    _fields_ = [
        (name, c_double)
        for name in ("done", "total", "seconds", "theory_done", "theory_total", "theory_seconds")
    ]


OnNote = ctypes.CFUNCTYPE(None, c_char_p, c_void_p)
OnProgress = ctypes.CFUNCTYPE(c_bool, POINTER(Progress), c_void_p)


class Context(ctypes.Structure):
    _fields_ = [("status", c_int), ("error", c_char * 1024), ("note", OnNote), ("user", c_void_p)]


class Options(ctypes.Structure):
    _fields_ = [
        *[(name, c_char_p) for name in ("out", "backend", "devices", "route", "isa")],
        *[(name, c_int) for name in ("threads", "shard", "shards", "batch")],
        ("checkpoint", c_double),
        ("no_figures", c_bool),
        ("progress", OnProgress),
        ("specialise", c_char_p),
        ("keep_source", c_char_p),
        ("reserved", c_void_p * 6),
    ]


# The variable serves a checkout, whose library is in its build folder.
LIBRARY = Path(os.environ.get("GPUSWEEP_LIBRARY") or Path(__file__).with_name("libgpusweep.so"))
_library = ctypes.CDLL(str(LIBRARY))
for _name in ("sweep_load", "sweep_parse", "check", "tune", "outcome"):
    getattr(_library, f"gs_{_name}").restype = c_void_p
for _name in ("sweep_set", "run", "run_theory", "redraw"):
    getattr(_library, f"gs_{_name}").restype = c_bool
_library.gs_version.restype = c_char_p

_ERRORS: dict[int, type[BaseException]] = {1: InputError, 3: MemoryError, 4: KeyboardInterrupt}
_one_at_a_time = threading.RLock()
os.register_at_fork(
    before=_one_at_a_time.acquire,
    after_in_parent=_one_at_a_time.release,
    after_in_child=_one_at_a_time.release,
)


def version() -> str:
    return str(_library.gs_version().decode())


def encode(text: str | os.PathLike[str]) -> bytes:
    """Paths go as the system spells them, and other text as UTF-8 in any locale."""
    return text.encode("utf-8", "surrogateescape") if isinstance(text, str) else os.fsencode(text)


def _option_text(name: str, value: Any) -> Any:
    """The Python values that stand for the command's words, as those words."""
    if name == "specialise" and isinstance(value, bool | np.bool_):
        return "always" if value else "never"
    if name == "devices" and not isinstance(value, str | bytes | bool):
        ordinals = list(value) if isinstance(value, Iterable) else [value]
        if all(isinstance(ordinal, Integral) for ordinal in ordinals):
            return ",".join(str(ordinal) for ordinal in ordinals)
    return value


def _option_value(name: str, value: Any) -> Any:
    """A value for a field of Options. ctypes alone would take a number for a text's address."""
    kind = {field[0]: field[1] for field in Options._fields_}.get(name)
    if kind not in (c_char_p, c_int, c_double, c_bool):
        raise TypeError(f"unknown option {name!r}; the sweep's own keys go into set={{...}}")
    if value is None or kind is c_bool:
        return value
    if kind is c_char_p:
        text = _option_text(name, value)
        if isinstance(text, str | bytes | os.PathLike):
            return encode(os.fsdecode(text) if isinstance(text, bytes) else text)
        wanted = "text, as on the command line"
    elif kind is c_int:
        if isinstance(value, Integral) and abs(int(value)) < 2**31:
            return int(value)
        wanted = "a whole number below 2**31"
    elif isinstance(value, Real):
        return float(value)
    else:
        wanted = "a number"
    raise OptionError(f"{name}={value!r}: this option takes {wanted}")


class Session:
    """Some calls into the library. Its notes become warnings when the session ends."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.stop: BaseException | None = None
        self.context = Context(
            note=OnNote(lambda line, _: self.notes.append(line.decode(errors="replace")))
        )

    def call(self, name: str, *arguments: Any) -> Any:
        result = getattr(_library, f"gs_{name}")(*arguments, ctypes.byref(self.context))
        if not result:
            raise self.stop or _ERRORS.get(self.context.status, EngineError)(
                self.context.error.decode(errors="replace")
            )
        return result

    def text(self, name: str, *arguments: Any) -> str:
        address = self.call(name, *arguments)
        text = ctypes.string_at(address).decode(errors="replace")
        _library.gs_text_free(c_void_p(address))
        return text

    @contextmanager
    def sweep(self, path: Path, text: str | None, settings: dict[str, str]) -> Iterator[c_void_p]:
        source = (
            ("sweep_load", encode(path))
            if text is None
            else ("sweep_parse", encode(path), encode(text))
        )
        handle = c_void_p(self.call(*source))
        try:
            for key, value in settings.items():
                self.call("sweep_set", handle, encode(key), encode(value))
            yield handle
        finally:
            _library.gs_sweep_free(handle)

    def options(self, show: Callable[[float, float, str], None], **given: Any) -> Options:
        def on_progress(progress: Any, _: Any) -> bool:
            try:
                now = progress.contents
                if now.theory_total:
                    show(now.theory_done, now.theory_total, " cells of theory")
                else:
                    show(now.done, now.total, " updates")
            except BaseException as error:  # it cannot pass through C
                self.stop = error
            return self.stop is None

        options = Options(progress=OnProgress(on_progress))
        for name, value in given.items():
            converted = _option_value(name, value)
            if converted is not None:
                setattr(options, name, converted)
        return options


@contextmanager
def session() -> Iterator[Session]:
    """Ctrl-C only sets a flag meanwhile, so that the engine can save its work first."""
    current = Session()
    catches = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    with _one_at_a_time:
        if catches:
            signal.signal(signal.SIGINT, lambda *_: setattr(current, "stop", KeyboardInterrupt()))
        try:
            yield current
        finally:
            if catches:
                signal.signal(signal.SIGINT, signal.default_int_handler)
    if current.stop:
        raise current.stop
    for line in dict.fromkeys(current.notes):
        kind = SweepWarning if line.startswith("warning: ") else Note
        warnings.warn(line.removeprefix("warning: "), kind, stacklevel=6)
