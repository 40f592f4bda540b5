"""A graph that changes, saved as a file that the engine reads."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import _cache, _objects
from ._engine import InputError
from ._objects import Keys


class Snapshots:
    """The graphs that follow each other: all NetworkX graphs, or all NumPy or SciPy matrices."""

    def __init__(self, graphs: Iterable[Any]) -> None:
        if _objects.is_network(graphs) or hasattr(graphs, "tocsr"):
            raise InputError("Snapshots: this is one graph; give a list of them")
        self.graphs = list(graphs)
        kinds = {_objects.is_network(graph) for graph in self.graphs}
        if len(kinds) != 1:
            raise InputError("Snapshots: give one or more NetworkX graphs, or else only matrices")
        # Of NetworkX graphs, in the order in which they first appear. A graph may lack some.
        self.nodes: list[Any] | None = (
            list(dict.fromkeys(node for graph in self.graphs for node in graph))
            if kinds.pop()
            else None
        )

    def __repr__(self) -> str:
        return f"Snapshots({len(self.graphs)} graphs)"


def _save_links(nodes: Iterable[Any], snapshots: list[list[Keys]], header: Keys) -> Keys:
    content = header | {
        "snapshots": len(snapshots),
        "nodes": [{"id": str(node)} for node in nodes],
        "links": [link | {"snapshot": k} for k, links in enumerate(snapshots) for link in links],
    }
    (path,) = _cache.save({"snapshots.json": json.dumps(content).encode()})
    return {"kind": "file", "file": path}


def _count_agents(matrices: list[Any]) -> int:
    first = np.shape(matrices[0])
    for k, matrix in enumerate(matrices):
        shape = np.shape(matrix)
        if len(shape) != 2 or shape[0] != shape[1] or shape != first:
            raise InputError(
                f"graph: snapshot {k}, counting from 0, has the shape {shape}; give square "
                "matrices of one size"
            )
    return int(first[0])


def _links_of_matrix(matrix: Any) -> Iterator[Keys]:
    """Agents are numbered from 1, as those of any matrix are."""
    from scipy import sparse

    entries = sparse.csr_matrix(matrix, dtype=float)
    if not np.isfinite(entries.data).all():
        raise InputError("graph: a snapshot has an entry that is no number; write 0 for no link")
    for a, b, weight in zip(*sparse.find(entries), strict=True):
        yield {"source": str(a + 1), "target": str(b + 1), "weight": float(weight)}


def snapshot_keys(sequence: Snapshots) -> Keys:
    graphs = sequence.graphs
    if sequence.nodes is not None:
        directed = any(graph.is_directed() for graph in graphs)
        links = [_objects.links_of(it.to_directed() if directed else it) for it in graphs]
        keys = _save_links(sequence.nodes, links, {"directed": directed})
        return keys | ({"directed": True} if directed else {})
    agents = _count_agents(graphs)
    if not any(hasattr(graph, "tocsr") for graph in graphs):
        return _objects.graph_keys(graphs)
    links = [list(_links_of_matrix(graph)) for graph in graphs]
    return _save_links(range(1, agents + 1), links, {"matrices": True})
