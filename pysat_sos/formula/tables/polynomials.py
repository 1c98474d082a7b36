"""Finds the terms of a quadratic polynomial, in whatever shape a program holds it."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.formula.tables.entries import Entries, numbered
from pysat_sos.formula.tables.grid import ArrayGrid, Grid
from pysat_sos.formula.tables.matrices import grid_of, is_array, is_frame, is_sparse, sparse_entries
from pysat_sos.formula.tables.numbers import Numbers
from pysat_sos.formula.tables.recognition import Shape, labelled, list_of, matrix_of, shape_of
from pysat_sos.formula.weights import Weight, as_weight


class Vector(NamedTuple):
    labels: Sequence[Hashable]
    values: Sequence[Any]  # not yet checked
    is_positional: bool = False  # whether the labels only count its places

    def numbers(self) -> Numbers:
        return Numbers.of(self.values, lambda at: f"the coefficient of {self.labels[at]!r}")


class Quadratic(NamedTuple):
    """`products` and `linear` have labels of their own."""

    products: Entries
    linear: Vector = Vector((), ())
    constant: Weight = 0


def vector_of(source: Any, name: str) -> Vector:
    if type(source) is dict:  # as thousands of constraints may be
        return Vector(list(source), list(source.values()))
    if is_sparse(source):
        source = source.toarray()
    if is_frame(source) and len(source.columns) == 1:
        source = source[source.columns[0]]
    if hasattr(source, "items") and not is_frame(source):
        pairs = list(source.items())
        return Vector([label for label, _ in pairs], [value for _, value in pairs])
    if is_array(source):
        values: Any = np.asarray(source)
        if values.ndim == 0 or values.size not in (0, max(values.shape)):
            raise ValueError(f"{name} must be a vector, but its shape is {values.shape}")
        return Vector(range(values.size), values.ravel(), is_positional=True)
    if isinstance(source, str | bytes | set | frozenset) or not hasattr(source, "__iter__"):
        raise TypeError(f"{name} must be a dictionary or a sequence of numbers, not {type(source).__name__}")
    values = list(source)
    return Vector(range(len(values)), values, is_positional=True)


def quadratic_of(source: Any, name: str) -> Quadratic:
    """Read a matrix, a dictionary by tuples of labels, or a pair of either and a constant."""
    if isinstance(source, tuple) and len(source) == 2 and isinstance(source[1], numbers.Number):
        quadratic = quadratic_of(source[0], name)
        if quadratic.constant:
            raise ValueError(f"{name} has two constants: one under (), and one beside it")
        return quadratic._replace(constant=as_weight(source[1], f"the offset of {name}"))
    if is_sparse(source):
        return Quadratic(sparse_entries(source, name))
    if is_frame(source):
        return Quadratic(_of_frame(grid_of(source, name)))
    if hasattr(source, "items"):
        return _of_dictionary(source if isinstance(source, dict) else dict(source.items()), name)
    if is_array(source):
        return Quadratic(_of_square(grid_of(source, name), name))
    return Quadratic(_of_square(_nested_lists(source, name), name))


def is_binary_quadratic_model(source: Any) -> bool:
    """Whether it is dimod's, or holds variables of one kind as that does."""
    return hasattr(source, "to_numpy_vectors") and hasattr(source, "vartype")


def quadratic_of_model(model: Any, variables: Sequence[Hashable]) -> Quadratic:
    """Read one of dimod's models, over these variables."""
    if is_binary_quadratic_model(model):
        biases, (rows, columns, couplings), _ = model.to_numpy_vectors(variables, sort_indices=False)
        values = Numbers.of(couplings, lambda at: f"the bias of {(variables[rows[at]], variables[columns[at]])!r}")
        products = Entries(variables, rows.astype(np.int32), columns.astype(np.int32), values)
        linear = Vector(variables, biases)
    else:
        triples = list(model.iter_quadratic())
        products = Entries.of_pairs([triple[:2] for triple in triples], [triple[2] for triple in triples], variables)
        linear = vector_of(model.linear, "the linear biases")
    return Quadratic(products, linear, as_weight(model.offset, "the offset"))


def _of_frame(grid: Grid) -> Entries:
    if shape_of(grid, False, Shape.MATRIX) is Shape.MATRIX or (grid.width < 3 or not grid.column_names):
        return matrix_of(grid)
    return labelled(*list_of(grid))


def _of_square(grid: Grid, name: str) -> Entries:
    if grid.height != grid.width:
        advice = "; entries go into a dictionary {(i, j): value}" if grid.width == 3 else ""
        raise ValueError(f"{name} must be square, but its shape is {(grid.height, grid.width)}{advice}")
    return matrix_of(grid)


def _nested_lists(source: Any, name: str) -> Grid:
    refusal = f"{name} must be a matrix or a dictionary by pairs of labels, not {type(source).__name__}"
    try:
        rows = [row if isinstance(row, list | tuple) else list(row) for row in source]
    except TypeError:
        raise TypeError(refusal) from None
    if isinstance(source, str | bytes):
        raise TypeError(refusal)
    lengths = sorted(set(map(len, rows)))
    if len(lengths) > 1:
        raise ValueError(f"{name} must be square, but its rows have from {lengths[0]} to {lengths[-1]} entries")
    if rows and all(len(row) == 2 and isinstance(row[0], tuple | frozenset) for row in rows):
        raise TypeError(f"{name} looks like the items of a dictionary; pass dict({name})")
    return ArrayGrid.of_rows(rows)


def _of_dictionary(source: Mapping[Any, Any], name: str) -> Quadratic:
    if source and all(isinstance(row, Mapping) for row in source.values()):
        pairs = {(one, two): value for one, row in source.items() for two, value in row.items()}
        return Quadratic(Entries.of_pairs(pairs.keys(), pairs.values(), source))
    if not all(issubclass(kind, tuple | frozenset) for kind in set(map(type, source))):
        key = next(key for key in source if not isinstance(key, tuple | frozenset))
        raise TypeError(f"the keys of {name} must be pairs of labels, (label,) or (), not {key!r}")
    degrees = set(map(len, source))
    if degrees <= {2}:
        return Quadratic(Entries.of_pairs(source.keys(), source.values()))
    if max(degrees) > 2:
        key = next(key for key in source if len(key) > 2)
        raise TypeError(f"the keys of {name} must be pairs of labels, but {key!r} is a term of degree {len(key)}")
    labels, _ = numbered(list(chain.from_iterable(source)))
    pairs = {key: value for key, value in source.items() if len(key) == 2}
    singles = [(label, value) for key, value in source.items() if len(key) == 1 for label in key]
    constants = [as_weight(value, f"the constant of {name}") for key, value in source.items() if not key]
    if len(constants) > 1:
        raise ValueError(f"{name} has two constants: one under (), and one under frozenset()")
    linear = Vector([label for label, _ in singles], [value for _, value in singles])
    return Quadratic(Entries.of_pairs(pairs.keys(), pairs.values(), labels), linear, constants[0] if constants else 0)
