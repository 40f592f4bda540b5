"""Graphs, arrays and tables, saved as the files that the engine reads."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _cache
from ._engine import InputError

Keys = dict[str, Any]


def is_network(value: Any) -> bool:
    return hasattr(value, "is_directed") and hasattr(value, "edges")


def as_floats(key: str, value: Any) -> NDArray[np.float64]:
    try:
        if np.ma.isMaskedArray(value):
            value = np.ma.masked_array(value, dtype=float).filled(np.nan)
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{key}: this is no array of numbers ({error}); give one, or a path"
        ) from None


def _numbers(key: str, value: Any) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(as_floats(key, value)))
    return buffer.getvalue()


def _table(rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()


def links_of(graph: Any) -> list[Keys]:
    return [
        {"source": str(a), "target": str(b)} | ({} if weight is None else {"weight": float(weight)})
        for a, b, weight in graph.edges(data="weight")
    ]


def _node_link(graph: Any) -> bytes:
    links = links_of(graph)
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


def _has_vectors(array: NDArray[np.float64], given: Keys) -> bool:
    """Of two columns or rows, the first may be ids. The engine knows the ids, and asks in doubt."""
    if array.ndim != 2 or min(array.shape) < 2 or given.get("initial.columns"):
        return False
    firsts = [table[:, 0] for table in (array, array.T) if table.shape[1] == 2]
    may_be_ids = any(np.all(it % 1 == 0) and len(set(it)) == len(it) for it in firsts)
    return not may_be_ids or np.array_equal(given.get("dimension", 0), array.shape[1])


def is_by_node(table: Any, nodes: list[Any] | None) -> bool:
    if not isinstance(table, pd.DataFrame):
        return False
    return set(table.index) == set(nodes or ()) or not isinstance(table.index, pd.RangeIndex)


def _by_id(pairs: list[tuple[Any, Any]]) -> Keys:
    vectors = as_floats("initial", [value for _, value in pairs]).reshape(len(pairs), -1)
    dimension = vectors.shape[1]
    rows = [[str(node), *vector] for (node, _), vector in zip(pairs, vectors.tolist(), strict=True)]
    (path,) = _cache.save({"initial.csv": _table([["id", *["value"] * dimension], *rows])})
    columns = list(range(1, dimension + 2))
    keys: Keys = {"initial.file": path, "initial.columns": columns, "initial.skip_rows": 1}
    return keys | ({"dimension": dimension} if dimension > 1 else {})


def initial_keys(values: Any, nodes: list[Any] | None, given: Keys) -> Keys:
    """An array follows a NetworkX graph's own order of nodes, and pandas or a dict their keys.

    The keys come with their table's name, since a matrix also sets `dimension`.
    """
    if isinstance(values, pd.Series | Mapping):
        return _by_id(list(values.items()))
    array = as_floats("initial", values)
    has_vectors = _has_vectors(array, given)
    if has_vectors and is_by_node(values, nodes):
        return _by_id(list(zip(values.index, array, strict=True)))
    if nodes is not None and (has_vectors or array.ndim == 1) and len(array) == len(nodes):
        return _by_id(list(zip(nodes, array, strict=True)))
    keys: Keys = {"initial.file": _cache.save({"initial.npy": _numbers("initial", array)})[0]}
    return keys | ({"dimension": array.shape[1]} if has_vectors else {})


def reference_keys(readings: Any, nodes: list[Any] | None) -> Keys:
    """A row for each time. The columns follow a DataFrame's names, or else the nodes."""
    names = list(readings.columns) if isinstance(readings, pd.DataFrame) else nodes
    if names is None or np.shape(readings)[1:] != (len(names),):
        return {"file": _cache.save({"readings.npy": _numbers("reference", readings)})[0]}
    rows = [[str(name) for name in names], *np.asarray(readings).tolist()]
    return {"file": _cache.save({"readings.csv": _table(rows)})[0], "skip_rows": 1}
