"""What the calls return, and how it shows in a notebook."""

import base64
import ctypes
import html
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from . import _engine, _sweeps


class Text(str):
    """Sentences that show as they are, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(
        path,
        float_precision="round_trip",
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
        dtype={"method": str, "variant": str, "id": str},
        encoding_errors="replace",
    )


class Result:
    """A results folder. The tables have the columns of docs/results.md."""

    def __init__(self, folder: Path, verdict: str) -> None:
        self.folder = folder.absolute()
        self.verdict = Text(verdict)
        self.summary = _read_table(folder / "summary.csv")
        self.curves = _read_table(folder / "curves.csv")
        self.boundary, self.states, self.samples = (
            _read_table(path) if path.exists() else None
            for path in (folder / "boundary.csv", folder / "states.csv", folder / "samples.csv")
        )

    @property
    def figures(self) -> dict[str, Path]:
        """The PNG files by name. A PDF and a gnuplot script lie beside each."""
        return {path.stem: path for path in sorted(self.folder.glob("figures/[!.]*.png"))}

    def redraw(self, figures: Mapping[str, Any] | None = None, /, **keys: Any) -> "Result":
        """Draws the figures again with other keys of [figures], as in redraw(style="paper")."""
        settings = _sweeps.setting_texts({"figures": {**(figures or {}), **keys}})
        texts = [_engine.encode(f"{key}={value}") for key, value in settings.items()]
        with _engine.session() as session:
            session.call(
                "redraw", _engine.encode(self.folder), (ctypes.c_char_p * (len(texts) + 1))(*texts)
            )
        return self

    def __repr__(self) -> str:
        return f"{self.verdict}Results are in {self.folder}"

    def _repr_html_(self) -> str:
        figures = self.figures
        shown = [name for name in figures if name.startswith(("map", "profile"))] + ["curves"]
        images = "".join(
            f'<img alt="{name}" width="450" style="display: inline" '
            f'src="data:image/png;base64,{base64.b64encode(figures[name].read_bytes()).decode()}">'
            for name in shown
            if name in figures
        )
        return (
            f'<div>{images}<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre></div>'
        )


class Tuning:
    """What `tune` found. `path` is tuned.toml, and `sweep` the same as a dict."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path.absolute()
        self.text = Text(text)
        self.sweep: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8"))

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return str(self.text)
