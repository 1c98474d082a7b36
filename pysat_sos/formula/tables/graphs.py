"""Finds the edges of a graph, in whatever shape a program holds it."""

from __future__ import annotations

import numbers
import os
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.tables.entries import Entries
from pysat_sos.formula.tables.grid import ArrayGrid, Grid
from pysat_sos.formula.tables.matrices import grid_of, is_array, is_frame, is_sparse, sparse_entries
from pysat_sos.formula.tables.recognition import Shape, labelled, list_of, matrix_of, shape_of

SHAPES = (
    "a graph is one of NetworkX or rustworkx, or its edge view; a list of (u, v), (u, v, weight) or ((u, v), weight); "
    "a dictionary of weights by edge, or of neighbours by vertex; an adjacency matrix; or a data frame of edges"
)


def edges_of(graph: Any) -> Entries:
    """Return the edges. Those that are listed several times count as often."""
    if is_graph_object(graph):
        return _of_graph_object(graph)
    if _is_edge_view(graph):
        return _of_edge_view(graph)
    if is_sparse(graph):
        return sparse_entries(graph, "the adjacency matrix").as_graph()
    if is_frame(graph) or (is_array(graph) and not hasattr(graph, "items") and not _is_rustworkx(graph)):
        grid = grid_of(graph, "an array of edges or an adjacency matrix")
        return _of_grid(grid, Shape.LIST if grid.column_names else Shape.MATRIX)
    if hasattr(graph, "vartype") or isinstance(graph, str | bytes | os.PathLike):
        raise TypeError(f"{type(graph).__name__} is not a graph; {SHAPES}")
    if hasattr(graph, "items"):
        return _of_dictionary(dict(graph.items()))
    try:
        items = list(graph)
    except TypeError:
        raise TypeError(f"{type(graph).__name__} is not a graph; {SHAPES}") from None
    return _of_list(items)


def is_graph_object(source: Any) -> bool:
    return hasattr(source, "nodes") and hasattr(source, "edges")


def _is_rustworkx(source: Any) -> bool:
    return type(source).__module__.startswith("rustworkx")


def _is_edge_view(source: Any) -> bool:
    return type(source).__module__.startswith("networkx") and "Edge" in type(source).__name__


def _of_graph_object(graph: Any) -> Entries:
    if hasattr(graph, "weighted_edge_list"):  # rustworkx, whose vertices are their indices
        edges = _of_triples(list(graph.weighted_edge_list()), graph.node_indices())
        is_directed = hasattr(graph, "in_degree")
    else:
        edges = _of_triples(list(graph.edges(data=True)), graph.nodes)
        is_directed = hasattr(graph, "is_directed") and graph.is_directed()
    if is_directed:
        _doubt_opposite_arcs(edges)
    return edges


def _of_edge_view(view: Any) -> Entries:
    if callable(view):
        edges = _of_triples(list(view(data=True)))
    elif getattr(view, "_data", None) is False:  # a view of some edges or of a multigraph's, which hides their weights
        edges = _of_triples(list(view._viewer(view._nbunch, data=True)))
    else:
        edges = _of_triples([(edge[0], edge[1], edge[-1]) for edge in view])
    if type(view).__name__.startswith(("Out", "In")):
        _doubt_opposite_arcs(edges)
    return edges


def _doubt_opposite_arcs(arcs: Entries) -> None:
    paired, repeats = arcs.by_pair()
    opposite = repeats[1:] & (paired.rows[1:] != paired.rows[:-1])
    if opposite.any():
        doubt(
            f"the graph is directed, and has arcs both ways between {paired.ends(int(opposite.argmax()))}. Their "
            "weights are summed, so each such edge counts twice; if it is to count once, pass an undirected graph"
        )


def _of_triples(edges: Collection[tuple[Any, Any, Any]], vertices: Iterable[Hashable] = ()) -> Entries:
    pairs = [edge[:2] for edge in edges]
    return Entries.of_pairs(pairs, _weights([edge[2] for edge in edges]), vertices)


def _weights(data: list[Any]) -> list[Any]:
    """Each edge has a number, or attributes. As in NetworkX, an edge without the attribute `weight` weighs 1."""
    types = set(map(type, data))
    if types == {type(None)}:
        return [1] * len(data)
    if not any(issubclass(kind, Mapping) for kind in types):
        return data
    attributes = [datum for datum in data if isinstance(datum, Mapping)]
    if not any("weight" in each for each in attributes):
        numeric = (name for each in attributes for name, value in each.items() if _is_number(value))
        if (name := next(numeric, None)) is not None:
            doubt(f"no edge has the attribute 'weight', so each weighs 1; if {name!r} is the weight, name it so")
    return [datum.get("weight", 1) if isinstance(datum, Mapping) else datum for datum in data]


def _of_grid(grid: Grid, usual: Shape) -> Entries:
    if shape_of(grid, True, usual) is Shape.MATRIX:
        return matrix_of(grid).as_graph()
    return labelled(*list_of(grid)).as_graph()


def _of_dictionary(graph: dict[Any, Any]) -> Entries:
    values = list(graph.values())
    if not any(hasattr(value, "__len__") or hasattr(value, "__next__") for value in values):
        return _by_edge(graph)
    has_edges_as_keys = all(isinstance(key, tuple | frozenset) and len(key) in (2, 3) for key in graph)
    if has_edges_as_keys and all(_is_number(value) or _are_attributes(value) for value in values):
        if not any(values):
            doubt("the keys could be edges without attributes or vertices without neighbours, and are read as edges")
        return _by_edge(graph)
    return _by_vertex(graph)


def _by_edge(graph: dict[Any, Any]) -> Entries:
    edges = []
    for key, datum in graph.items():
        is_keyed = isinstance(key, tuple) and len(key) == 3 and isinstance(datum, Mapping)  # as in a multigraph
        if not (isinstance(key, tuple | frozenset) and (len(key) in (1, 2) or is_keyed)):
            raise TypeError(f"the key {key!r} is not an edge, and its value holds no neighbours; {SHAPES}")
        ends = tuple(key) if len(key) > 1 else tuple(key) * 2
        edges.append((ends[0], ends[1], datum))
    entries = _of_triples(edges)
    return entries if any(len(key) == 3 for key in graph) else entries.as_graph()


def _by_vertex(graph: dict[Any, Any]) -> Entries:
    arcs: list[tuple[Any, Any, Any]] = []
    listed: list[tuple[Any, Any]] = []
    for vertex, neighbours in graph.items():
        if hasattr(neighbours, "items"):
            for other, datum in neighbours.items():
                arcs += [(vertex, other, each) for each in _parallel_edges(datum)]
        elif isinstance(neighbours, Iterable):
            listed += [(vertex, item) for item in neighbours]
        else:
            raise TypeError(f"the neighbours of {vertex!r} are {neighbours!r}; {SHAPES}")
    if _have_weights([item for _, item in listed], graph):
        arcs += [(vertex, other, datum) for vertex, (other, datum) in listed]
    else:
        _refuse_rows_of_a_matrix(graph, listed)
        arcs += [(vertex, other, 1) for vertex, other in listed]
    return _of_triples(arcs, graph).undirected()


def _parallel_edges(datum: Any) -> list[Any]:
    """A multigraph has attributes by key, where a graph has just the attributes."""
    if isinstance(datum, Mapping) and datum and all(isinstance(value, Mapping) for value in datum.values()):
        return list(datum.values())
    return [datum]


def _have_weights(items: list[Any], vertices: Collection[Hashable]) -> bool:
    """Whether neighbours are listed as (v, weight). Vertices that are pairs themselves, as in a grid, look alike."""
    pairs = [item for item in items if _is_pair(item) and (_is_number(item[1]) or isinstance(item[1], Mapping))]
    if not pairs:
        return False
    if any(isinstance(pair, tuple) and _is_number(pair[1]) and _is_among(pair, vertices) for pair in pairs):
        return False
    if all(map(_is_pair, vertices)) and not any(_is_pair(pair[0]) for pair in pairs):
        return False
    if len(pairs) < len(items):
        raise ValueError(f"the neighbour {pairs[0]!r} could be a vertex, or a vertex and a weight; {SHAPES}")
    return True


def _refuse_rows_of_a_matrix(graph: dict[Any, Any], listed: list[tuple[Any, Any]]) -> None:
    """No vertex is its own neighbour, so lists as long as the graph has vertices are weights."""
    lengths = Counter(vertex for vertex, _ in listed)
    is_square = len(graph) > 1 and all(lengths[vertex] == len(graph) for vertex in graph)
    if is_square and all(_is_number(item) for _, item in listed):
        diagonal = [item for _, item in listed[:: len(graph) + 1]]
        if not any(diagonal):
            raise ValueError(f"the lists could be neighbours, or the rows of an adjacency matrix; {SHAPES}")


def _of_list(items: list[Any]) -> Entries:
    for item in items:
        if not hasattr(item, "__len__") or isinstance(item, Mapping):
            raise ValueError(f"an edge is (u, v) or (u, v, weight), not {item!r}; {SHAPES}")
    rows = list(map(tuple, items))
    _refuse_keys_of_a_multigraph(items)
    is_square = all(len(row) == len(rows) for row in rows)
    are_edges = len(rows) == 2 and all(isinstance(item, tuple | set | frozenset) for item in items)
    if rows and is_square and not are_edges and all(_is_number(cell) for row in rows[:3] for cell in row):
        grid = ArrayGrid.of_rows(rows)
        if shape_of(grid, True, Shape.LIST) is Shape.MATRIX:
            return matrix_of(grid).as_graph()
    if rows and all(len(row) == 2 and _is_pair(row[0]) and _is_weight(row[1]) for row in rows):
        return _of_items(rows)
    _doubt_lists_of_neighbours(rows)
    return _of_triples(list(map(_as_triple, rows))).as_graph()


def _as_triple(edge: tuple[Any, ...]) -> tuple[Any, Any, Any]:
    if len(edge) == 2:
        return edge[0], edge[1], 1
    if len(edge) == 3 or (len(edge) == 4 and isinstance(edge[3], Mapping)):  # the last, with a multigraph's key
        return edge[0], edge[1], edge[-1]
    raise ValueError(f"an edge is (u, v) or (u, v, weight), not {edge!r}; {SHAPES}")


def _of_items(items: list[tuple[Any, ...]]) -> Entries:
    """Read ((u, v), weight), as a dictionary's items are."""
    pairs = [tuple(pair) for pair, _ in items]
    if len(set(pairs)) < len(pairs) and all(isinstance(weight, numbers.Integral) for _, weight in items):
        raise ValueError(
            f"{items[0]!r} could be an edge and its weight, or an edge from the vertex {pairs[0]!r}; "
            "write each edge as (u, v, weight)"
        )
    return _of_triples([(*pair, weight) for pair, weight in items]).as_graph()


def _refuse_keys_of_a_multigraph(edges: list[Any]) -> None:
    """NetworkX lists a multigraph's edges as (u, v, key), with keys that count each pair's edges from 0."""
    seen: Counter[tuple[Hashable, ...]] = Counter()
    for edge in edges:
        if type(edge) is not tuple or len(edge) != 3 or type(edge[2]) is not int:
            return
        if not all(isinstance(end, Hashable) for end in edge) or edge[2] != seen[edge[:2]]:
            return
        seen[edge[:2]] += 1
    both = "the third numbers could be weights, or the keys of a multigraph, whose weights are then lost"
    if len(edges) > 1:
        raise ValueError(f"{both}; pass the multigraph itself, or weights of 0 as 0.0. In general, {SHAPES}")
    if edges:
        doubt(f"{both}; they are read as weights")


def _doubt_lists_of_neighbours(rows: list[tuple[Any, ...]]) -> None:
    """Where each vertex has two or three neighbours, their lists pass for edges."""
    count = len(rows)

    def is_mutual(vertex: int, other: Any) -> bool:
        return isinstance(other, numbers.Integral) and other in range(count) and vertex in rows[int(other)]

    if count > 3 and all(other != at and is_mutual(at, other) for at, row in enumerate(rows) for other in row):
        doubt("the rows could be edges or each vertex's neighbours, and are read as edges; pass dict(enumerate(rows))")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) or type(value).__name__ in ("bool", "bool_")  # NumPy's is no Number


def _is_weight(value: Any) -> bool:
    return _is_number(value) or isinstance(value, Mapping)


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2


def _are_attributes(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(name, str) for name in value)


def _is_among(item: tuple[Any, ...], vertices: Collection[Hashable]) -> bool:
    try:
        return item in vertices
    except TypeError:  # it holds a list
        return False
