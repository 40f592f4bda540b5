"""A dict as the text of a sweep file. The engine alone knows the keys, and checks them."""

import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _agents, _cache, _objects, _samples
from ._engine import InputError
from ._objects import Keys
from ._snapshots import Snapshots, snapshot_keys

FILE_TABLES = ("graph", "initial", "reference", "cost", "agents")


def _key_text(key: str) -> str:
    return ".".join(
        part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else value_text(key, part)
        for part in key.split(".")
    )


def value_text(key: str, value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        # A byte of a path that is not UTF-8 travels as a private character.
        text = re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) + 0x1B00), os.fspath(value))
        return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007F")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, int) else repr(float(value))
    if isinstance(value, Mapping):
        items = (
            f"{value_text(key, str(name))} = {value_text(key, item)}"
            for name, item in value.items()
        )
        return "{" + ", ".join(items) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(value_text(key, item) for item in value) + "]"
    raise InputError(
        f"{key}: a {type(value).__name__} cannot be a value; give a number, text or a list"
    )


def _lines(keys: Mapping[str, Any]) -> str:
    return "".join(f"{_key_text(key)} = {value_text(key, value)}\n" for key, value in keys.items())


def _save_rules(methods: list[Any]) -> list[Any]:
    """Each dict becomes a rule file, which is named after its title."""
    files: dict[str, bytes] = {}
    for rule in (method for method in methods if isinstance(method, Mapping)):
        stem = re.sub(r"[^A-Za-z0-9]+", "_", str(rule.get("title", ""))).strip("_")[:40] or "rule"
        files[f"{stem}_{len(files) + 1}.toml" if f"{stem}.toml" in files else f"{stem}.toml"] = (
            _lines(rule).encode()
        )
    paths = iter(_cache.save(files) if files else [])
    return [next(paths) if isinstance(method, Mapping) else method for method in methods]


def _is_object(value: Any) -> bool:
    """Whether it stands for a file, and does not name one or several."""
    if isinstance(value, list | tuple) and value:
        return _is_object(value[0])
    return not isinstance(value, str | os.PathLike | bool | None)


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Keys:
    """Dotted keys. An axis, a rule, the labels and values by node stay whole."""
    keys: Keys = {}
    for name, value in table.items():
        key = f"{prefix}{name}"
        if key == "agents.data" and isinstance(value, pd.DataFrame):
            keys["agents.file"] = value
        elif (
            isinstance(value, Mapping)
            and value
            and ("." not in key or key == "agents.data")
            and key != "method"
            and not _objects.is_network(value)
        ):
            keys |= _flatten(value, f"{key}.")
        elif (
            key in FILE_TABLES and _is_object(value) and not (isinstance(value, dict) and not value)
        ):
            keys[f"{key}.file"] = value
        else:
            keys[key] = value
    return keys


def _saved_keys(table: str, value: Any, keys: Keys, nodes: list[Any] | None) -> Keys:
    if table == "initial":
        return _objects.initial_keys(value, nodes, keys)
    if table == "cost":
        return _samples.cost_keys(value, nodes, keys)
    if table == "agents":
        return _agents.table_keys(value, nodes, keys)
    if table == "reference":
        saved = _objects.reference_keys(value, nodes)
    elif isinstance(value, Snapshots):
        saved = snapshot_keys(value)
    elif isinstance(value, list | tuple) and _objects.is_network(value[0]):
        raise InputError("graph: this is a list; for a sequence, give gpusweep.Snapshots([...])")
    elif keys.get("graph.kind") == "positions":
        saved = _objects.position_keys(value)
    else:
        saved = _objects.graph_keys(value)
    return {f"{table}.{key}": item for key, item in saved.items()}


def plain_keys(
    table: Mapping[str, Any], nodes: list[Any] | None, beside: Mapping[str, Any]
) -> tuple[Keys, list[Any] | None]:
    """Dotted keys, with every object saved as a file; and a NetworkX graph's nodes.

    `beside` has the sweep's other keys, which may say how an object is to be read.
    """
    keys = _flatten(table)
    graph = keys.get("graph.file")
    nodes = list(graph) if graph is not None and _objects.is_network(graph) else nodes
    nodes = graph.nodes if isinstance(graph, Snapshots) else nodes
    for name in FILE_TABLES:
        if _is_object(keys.get(f"{name}.file")):
            value = keys.pop(f"{name}.file")
            keys = _saved_keys(name, value, _flatten(beside) | keys, nodes) | keys
    keys = _agents.data_keys(keys, nodes)
    method = keys.get("method")
    if isinstance(method, Mapping):
        keys["method"] = _save_rules([method])[0]
    elif isinstance(method, list | tuple):
        keys["method"] = _save_rules(list(method))
    return keys, nodes


def sweep_text(
    sweep: Mapping[str, Any], settings: Mapping[str, Any]
) -> tuple[str, list[Any] | None]:
    variants = sweep.get("variant", [])
    if isinstance(variants, str | Mapping) or not all(
        isinstance(each, Mapping) for each in variants
    ):
        raise InputError("variant: give a list of dicts, each with a name and its own keys")
    keys, nodes = plain_keys(
        {key: value for key, value in sweep.items() if key != "variant"}, None, settings
    )
    text = _lines({key: value for key, value in keys.items() if value is not None})
    for variant in variants:
        own = plain_keys(variant, nodes, settings)[0]
        text += "[[variant]]\n" + _lines(
            {key: False if value is None else value for key, value in own.items()}
        )
    return text, nodes


def setting_texts(settings: Mapping[str, Any], nodes: list[Any] | None = None) -> dict[str, str]:
    """As after --set: text goes as it is, and None removes a key."""
    return {
        key: "" if value is None else value if isinstance(value, str) else value_text(key, value)
        for key, value in plain_keys(settings, nodes, {})[0].items()
    }
