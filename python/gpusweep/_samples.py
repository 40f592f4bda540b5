"""A cost's samples, saved as a file that the engine reads."""

import io
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _cache
from ._engine import InputError
from ._objects import Keys, as_floats

Floats = NDArray[np.float64]


def _matrix(features: Any) -> Floats:
    array = as_floats("cost", features.toarray() if hasattr(features, "toarray") else features)
    if array.ndim not in (1, 2):
        raise InputError(
            f"cost: the features have the shape {array.shape}; give a row for each sample"
        )
    return array.reshape(len(array), -1) if array.ndim == 1 else array


def _is_pair(value: Any) -> bool:
    """Whether it is (features, labels), and not such a pair for each of two agents."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        return False
    return hasattr(value[1], "shape") or all(np.isscalar(label) for label in value[1])


def _are_words(labels: Any) -> bool:
    return all(isinstance(label, str) for label in labels)


def _arrays_of(pair: Any, whose: str) -> tuple[Floats, NDArray[Any]]:
    if not _is_pair(pair):
        raise InputError(f"cost: {whose} no pair; give (features, labels), or one for each agent")
    features, labels = _matrix(pair[0]), np.ravel(pair[1])
    if len(features) != len(labels) or not len(labels):
        raise InputError(
            f"cost: {whose} {len(features)} rows of features and {len(labels)} labels; "
            "give at least one sample, and a label for each"
        )
    missing = np.isnan(features).any(axis=1)
    if not _are_words(labels):
        labels = as_floats("cost", labels)
        missing |= np.isnan(labels)
    if missing.any():
        raise InputError(
            f"cost: {whose} a missing value in row {missing.argmax()}, counting from 0; "
            "fill it in, or remove the row"
        )
    return features, labels


def _save_table(table: pd.DataFrame) -> Keys:
    named = table.rename(columns=lambda name: name if isinstance(name, str) else f"x{name}")
    return {"cost.file": _cache.save({"cost.csv": named.to_csv(index=False).encode()})[0]}


def _save(features: Floats, labels: NDArray[Any], agents: list[Any] | None = None) -> Keys:
    """Arrays hold only numbers, so labels or agents with other names take a table."""
    keys: Keys = {"cost.label": "label"} | ({"cost.split": "agent"} if agents else {})
    if _are_words(labels) or not all(isinstance(it, numbers.Integral) for it in agents or ()):
        table = pd.DataFrame(features).assign(label=labels)
        return keys | _save_table(table.assign(agent=list(map(str, agents))) if agents else table)
    arrays: Keys = {"features": features, "label": labels} | ({"agent": agents} if agents else {})
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return keys | {"cost.file": _cache.save({"cost.npz": buffer.getvalue()})[0]}


def _of_each_agent(pairs: Mapping[Any, Any], given: Keys) -> Keys:
    if given.get("cost.split"):
        raise InputError("cost.split: each agent has its own samples already; remove this key")
    shares = [_arrays_of(pair, f"agent {agent!r} has") for agent, pair in pairs.items()]
    widths = sorted({features.shape[1] for features, _ in shares})
    if len(widths) > 1:
        raise InputError(f"cost: the agents have {widths} features; give them all the same ones")
    if len({tuple(it.columns) for it, _ in pairs.values() if isinstance(it, pd.DataFrame)}) > 1:
        raise InputError("cost: the agents' columns differ; give all the same ones, in one order")
    agents = [agent for agent, (_, labels) in zip(pairs, shares, strict=True) for _ in labels]
    features, labels = zip(*shares, strict=True)
    return _save(np.concatenate(features), np.concatenate(labels), agents)


def _check_numbered_columns(table: pd.DataFrame, given: Keys) -> None:
    """To the engine a number is a position from 1, which the column of that name need not have."""
    for key in ("cost.label", "cost.split", "cost.columns"):
        for name in np.ravel(np.array(given.get(key, []), dtype=object)):
            if isinstance(name, numbers.Integral) and name in table.columns:
                raise InputError(
                    f"{key}: {name} could be a column's name or its position; "
                    f'write "x{name}" for the column that is named {name}'
                )


def cost_keys(samples: Any, nodes: list[Any] | None, given: Keys) -> Keys:
    """A list of pairs follows a NetworkX graph's own order of nodes, and a dict its keys."""
    if isinstance(samples, pd.DataFrame):
        _check_numbered_columns(samples, given)
        return _save_table(samples)
    if isinstance(samples, Mapping):
        return _of_each_agent(samples, given)
    if _is_pair(samples):
        return _save(*_arrays_of(samples, "it has"))
    if not isinstance(samples, list | tuple):
        table = _matrix(samples)
        return _save(*_arrays_of((table[:, :-1], table[:, -1]), "it has"))
    if nodes is not None and len(nodes) != len(samples):
        raise InputError(
            f"cost: there are {len(samples)} pairs for {len(nodes)} agents; give one each"
        )
    return _of_each_agent(dict(zip(nodes or range(len(samples)), samples, strict=True)), given)
