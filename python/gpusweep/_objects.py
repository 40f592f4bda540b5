"""Graphs, arrays and tables, saved as the files that the engine reads."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _cache
from ._engine import InputError

Keys = dict[str, Any]


def is_network(value: Any) -> bool:
    return hasattr(value, "is_directed") and hasattr(value, "edges")


def _numbers(key: str, value: Any) -> bytes:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{key}: this is no array of numbers ({error}); give one, or a path"
        ) from None
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(array))
    return buffer.getvalue()


def _table(rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()


def _node_link(graph: Any) -> bytes:
    links = [
        {"source": str(a), "target": str(b)} | ({} if weight is None else {"weight": float(weight)})
        for a, b, weight in graph.edges(data="weight")
    ]
    nodes = [{"id": str(node)} for node in graph]
    return json.dumps({"directed": graph.is_directed(), "nodes": nodes, "links": links}).encode()


def graph_keys(graph: Any) -> Keys:
    if is_network(graph):
        (path,) = _cache.save({"graph.json": _node_link(graph)})
        return {"kind": "file", "file": path} | ({"directed": True} if graph.is_directed() else {})
    if hasattr(graph, "tocsr"):
        from scipy.sparse import save_npz

        buffer = io.BytesIO()
        save_npz(buffer, graph.tocsr().astype(float), compressed=False)
        return {"kind": "file", "file": _cache.save({"graph.npz": buffer.getvalue()})[0]}
    (path,) = _cache.save({"graph.npy": _numbers("graph", graph)})
    return {"kind": "file", "file": path, "format": "matrix"}


def position_keys(points: Any) -> Keys:
    return {
        "file": _cache.save({"positions.npy": _numbers("graph.file", points)})[0],
        "columns": list(range(1, np.shape(points)[-1] + 1)),
    }


def initial_keys(values: Any, nodes: list[Any] | None) -> Keys:
    """An array follows a NetworkX graph's own order of nodes, and a Series or a dict its keys."""
    if isinstance(values, pd.Series | Mapping):
        pairs = list(values.items())
    elif nodes is not None and np.shape(values) == (len(nodes),):
        pairs = list(zip(nodes, values, strict=True))
    else:
        return {"file": _cache.save({"initial.npy": _numbers("initial", values)})[0]}
    rows = [[str(node), repr(float(value))] for node, value in pairs]
    (path,) = _cache.save({"initial.csv": _table([["id", "value"], *rows])})
    return {"file": path, "columns": [1, 2], "skip_rows": 1}


def reference_keys(readings: Any, nodes: list[Any] | None) -> Keys:
    """A row for each time. The columns follow a DataFrame's names, or else the nodes."""
    names = list(readings.columns) if isinstance(readings, pd.DataFrame) else nodes
    if names is None or np.shape(readings)[1:] != (len(names),):
        return {"file": _cache.save({"readings.npy": _numbers("reference", readings)})[0]}
    rows = [[str(name) for name in names], *np.asarray(readings).tolist()]
    return {"file": _cache.save({"readings.csv": _table(rows)})[0], "skip_rows": 1}
