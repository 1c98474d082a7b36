"""Reads matrices, vectors and graphs as other libraries hold them. They are known by their attributes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

Entry = tuple[Hashable, Hashable, Any]


def vector_entries(vector: Any, name: str) -> list[tuple[Hashable, Any]]:
    if hasattr(vector, "items"):
        return list(vector.items())
    try:
        return list(enumerate(vector.tolist() if hasattr(vector, "tolist") else vector))
    except TypeError:
        raise TypeError(f"{name} must be a dictionary or a sequence of numbers, not {type(vector).__name__}") from None


def matrix_entries(matrix: Any, name: str) -> tuple[list[Hashable], list[Entry]]:
    """Return the labels that even an empty row has, and the entries."""
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        return _labels(matrix.shape, name), list(
            zip(sparse.row.tolist(), sparse.col.tolist(), sparse.data.tolist(), strict=True)
        )
    if isinstance(matrix, Mapping):
        for key in matrix:
            if not isinstance(key, tuple | frozenset) or len(key) not in (1, 2):
                raise TypeError(f"the keys of {name} must be pairs of labels, not {key!r}")
        return [], [(*(*key, *key)[:2], value) for key, value in matrix.items()]
    try:
        rows = [list(row) for row in (matrix.tolist() if hasattr(matrix, "tolist") else matrix)]
    except TypeError:
        raise TypeError(f"{name} must be a matrix or a dictionary by pairs, not {type(matrix).__name__}") from None
    labels = _labels((len(rows), *({len(row) for row in rows} or {0})), name)
    return labels, [(i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row) if value != 0]


def edges_of(graph: Any) -> tuple[list[Hashable], list[Entry]]:
    """Return the vertices that even no edge names, and the edges. One that is listed from both ends counts once."""
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        return list(graph.nodes), list(graph.edges(data="weight", default=1))
    if isinstance(graph, Mapping) and any(hasattr(value, "__len__") for value in graph.values()):
        arcs = [
            (one, two, _weight(others[two]) if isinstance(others, Mapping) else 1)
            for one, others in graph.items()
            for two in others
        ]
        return list(graph), _undirected(arcs)
    shape = getattr(graph, "shape", None)
    if shape and (hasattr(graph, "tocoo") or len(set(shape)) == 1):
        labels, arcs = matrix_entries(graph, "the adjacency matrix")
        return labels, _undirected(arcs)
    if isinstance(graph, Mapping):
        return matrix_entries(graph, "the graph")
    edges = [tuple(edge) if hasattr(edge, "__len__") else (edge,) for edge in (graph.tolist() if shape else graph)]
    for edge in edges:
        if len(edge) not in (2, 3):
            raise ValueError(f"an edge is (u, v) or (u, v, weight), not {edge!r}")
    return [], [(edge[0], edge[1], _weight(edge[2]) if edge[2:] else 1) for edge in edges]


def _weight(data: Any) -> Any:
    return data.get("weight", 1) if isinstance(data, Mapping) else data


def _undirected(arcs: list[Entry]) -> list[Entry]:
    weights: dict[tuple[Hashable, Hashable], Any] = {}
    for one, two, weight in arcs:
        weights[one, two] = weights[one, two] + weight if (one, two) in weights else weight
    edges: dict[tuple[Hashable, Hashable], Any] = {}
    for (one, two), weight in weights.items():
        if (two, one) not in edges:
            edges[one, two] = weight
        elif edges[two, one] != weight:
            raise ValueError(f"the edge of {two!r} and {one!r} weighs {edges[two, one]} one way and {weight} the other")
    return [(one, two, weight) for (one, two), weight in edges.items()]


def _labels(shape: tuple[int, ...], name: str) -> list[Hashable]:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be square, but its shape is {shape}")
    return list(range(shape[0]))
