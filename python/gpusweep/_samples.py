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
    return hasattr(value[1], "shape") or all(isinstance(label, numbers.Real) for label in value[1])


def _arrays_of(pair: Any, whose: str) -> tuple[Floats, Floats]:
    if not _is_pair(pair):
        raise InputError(f"cost: {whose} no pair; give (features, labels), or one for each agent")
    features, labels = _matrix(pair[0]), as_floats("cost", pair[1]).ravel()
    if len(features) != len(labels) or not len(labels):
        raise InputError(
            f"cost: {whose} {len(features)} rows of features and {len(labels)} labels; "
            "give at least one sample, and a label for each"
        )
    return features, labels


def _save(features: Floats, labels: Floats, agents: list[Any] | None = None) -> Keys:
    """Arrays hold only numbers, so agents with other names take a table."""
    keys: Keys = {"cost.label": "label"} | ({"cost.split": "agent"} if agents else {})
    if agents and not all(isinstance(agent, numbers.Integral) for agent in agents):
        table = (
            pd.DataFrame(features)
            .add_prefix("x")
            .assign(label=labels, agent=list(map(str, agents)))
        )
        return keys | {
            "cost.file": _cache.save({"cost.csv": table.to_csv(index=False).encode()})[0]
        }
    arrays: Keys = {"features": features, "label": labels} | ({"agent": agents} if agents else {})
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return keys | {"cost.file": _cache.save({"cost.npz": buffer.getvalue()})[0]}


def _of_each_agent(pairs: Mapping[Any, Any]) -> Keys:
    shares = [_arrays_of(pair, f"agent {agent!r} has") for agent, pair in pairs.items()]
    widths = sorted({features.shape[1] for features, _ in shares})
    if len(widths) > 1:
        raise InputError(f"cost: the agents have {widths} features; give them all the same ones")
    agents = [agent for agent, (_, labels) in zip(pairs, shares, strict=True) for _ in labels]
    features, labels = zip(*shares, strict=True)
    return _save(np.concatenate(features), np.concatenate(labels), agents)


def cost_keys(samples: Any, nodes: list[Any] | None) -> Keys:
    """A list of pairs follows a NetworkX graph's own order of nodes, and a dict its keys."""
    if isinstance(samples, pd.DataFrame):
        text = samples.rename(columns=lambda name: name if isinstance(name, str) else f"x{name}")
        return {"cost.file": _cache.save({"cost.csv": text.to_csv(index=False).encode()})[0]}
    if isinstance(samples, Mapping):
        return _of_each_agent(samples)
    if _is_pair(samples):
        return _save(*_arrays_of(samples, "it has"))
    if not isinstance(samples, list | tuple):
        table = _matrix(samples)
        return _save(*_arrays_of((table[:, :-1], table[:, -1]), "it has"))
    if nodes is not None and len(nodes) != len(samples):
        raise InputError(
            f"cost: there are {len(samples)} pairs for {len(nodes)} agents; give one each"
        )
    return _of_each_agent(dict(zip(nodes or range(len(samples)), samples, strict=True)))
