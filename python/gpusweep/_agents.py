"""The agents' data, saved as a file that the engine reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _cache, _objects
from ._engine import InputError
from ._objects import Keys

PREFIX = "agents.data."


def _save(table: pd.DataFrame, has_ids: bool) -> Keys:
    content = table.to_csv(index=has_ids, index_label="_id").encode()
    keys: Keys = {"agents.file": _cache.save({"agents.csv": content})[0], "agents.skip_rows": 1}
    return keys | ({"agents.id": 1} if has_ids else {})


def _by_node(table: pd.DataFrame, nodes: list[Any] | None) -> Keys:
    """Rows go by their index where that names nodes, and else by a NetworkX graph's order."""
    if _objects.is_by_node(table, nodes):
        return _save(table.set_axis(list(map(str, table.index))), True)
    if nodes is not None and len(nodes) == len(table):
        return _save(table.set_axis(list(map(str, nodes))), True)
    return _save(table, False)


def table_keys(table: Any, nodes: list[Any] | None, given: Keys) -> Keys:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            "agents.file: give a DataFrame or a path; an array goes under agents.data.NAME"
        )
    names_ids = given.get("agents.id") or any(
        str(name).lower() in ("id", "node", "agent") for name in table.columns
    )
    return _save(table, False) if names_ids else _by_node(table, nodes)


def _column(name: str, values: Any, nodes: list[Any] | None) -> "pd.Series[float]":
    if isinstance(values, pd.Series | Mapping):
        index, values = zip(*values.items(), strict=True) if len(values) else ((), ())
    elif nodes is not None and np.shape(values) == (len(nodes),):
        index = tuple(nodes)
    else:
        raise InputError(
            f"{PREFIX}{name}: give a value for each node, as a dict or a Series by node or, with a "
            "NetworkX graph, as a list in the order of its nodes"
        )
    return pd.Series(_objects.as_floats(PREFIX + name, values), list(map(str, index)))


def data_keys(keys: Keys, nodes: list[Any] | None) -> Keys:
    """Lists stay in the sweep, in the engine's order of agents. Data by node take a file."""
    data = {key[len(PREFIX) :]: it for key, it in keys.items() if key.startswith(PREFIX)}
    rest = {key: it for key, it in keys.items() if not key.startswith(PREFIX)}
    by_node = any(isinstance(values, pd.Series | Mapping) for values in data.values())
    if not data or not (by_node or nodes is not None):
        return keys | {
            PREFIX + name: _objects.as_floats(PREFIX + name, values)
            for name, values in data.items()
            if not isinstance(values, str | None)
        }
    if rest.get("agents.file"):
        raise InputError("agents.data: it cannot go by node beside agents.file; add it to that")
    columns = {name: _column(name, values, nodes) for name, values in data.items()}
    table = pd.DataFrame(columns)
    for name, column in table.items():
        if column.isna().any():
            raise InputError(
                f"{PREFIX}{name}: node {column.isna().idxmax()} has no number; give it one"
            )
    return rest | _save(table, True)
