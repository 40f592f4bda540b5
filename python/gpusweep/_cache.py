"""The user's cache folder, which holds results without `out`, and objects saved as files."""

import fcntl
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_fallback: list[tempfile.TemporaryDirectory[str]] = []


def _root() -> Path:
    """Under a read-only home, a folder that lasts as long as the process."""
    root = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gpusweep")
    with suppress(OSError):
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
    if os.access(root, os.W_OK):
        return root.absolute()
    if not _fallback:
        _fallback.append(tempfile.TemporaryDirectory(prefix="gpusweep-"))
    return Path(_fallback[0].name)


def _folder(kind: str, content: bytes) -> Path:
    folder = _root() / kind / hashlib.sha256(content).hexdigest()[:20]
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def save(files: dict[str, bytes]) -> list[str]:
    """Writes files into one folder that is named by their content, and returns their paths."""
    folder = _folder(
        "inputs", b"\0".join(name.encode() + b"\0" + data for name, data in files.items())
    )
    for name, data in files.items():
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as draft:
            draft.write(data)
        os.replace(draft.name, folder / name)
    return [str(folder / name) for name in files]


@contextmanager
def results_folder(out: str | os.PathLike[str] | None, about: object) -> Iterator[Path]:
    """`out`, or the cache's folder for this sweep. Another process that wants the same waits."""
    if out is not None:
        yield Path(out)
        return
    folder = _folder("results", ascii(about).encode())
    with open(folder.with_suffix(".lock"), "w") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield folder
