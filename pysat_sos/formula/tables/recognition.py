"""Tells whether a grid is a matrix or a list of entries, and reads it as that."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.tables.entries import Entries, numbered
from pysat_sos.formula.tables.grid import Grid
from pysat_sos.formula.tables.numbers import Numbers

_FIRST_END = re.compile(r"source|src|from|tail|start|origin|row|i|u|(node|vertex|var|variable|v|id) ?[1aiu]")
_SECOND_END = re.compile(
    r"target|dst|dest|destination|to|head|end|col|column|j|v|(node|vertex|var|variable|v|id) ?[2bjv]"
)
_VALUE = re.compile(r"weights?|w|value|val|cost|coefficient|coeff?|bias|coupling|q|data")
_FRACTION = re.compile(r"[+-]?[0-9.,]+(?:[eE][+-]?[0-9]+)?")
_MISSING = {"", "na", "n/a", "nan", "<na>", "null", "none", "?", "-"}


class Shape(Enum):
    MATRIX = auto()
    LIST = auto()


class Columns(NamedTuple):
    """Where a list has the two ends of each entry, and its value."""

    first: int
    second: int
    value: int | None

    @classmethod
    def named(cls, names: Sequence[Hashable] | None) -> Columns | None:
        """Return the columns that these names point to, if they name both ends."""
        words = [re.sub(r"[\s_.]+", " ", str(name)).strip().lower() for name in names or ()]
        firsts, seconds, values = (
            [at for at, word in enumerate(words) if pattern.fullmatch(word)]
            for pattern in (_FIRST_END, _SECOND_END, _VALUE)
        )
        if len(firsts) != 1 or len(seconds) != 1:
            return None
        others = [at for at in range(len(words)) if at not in (*firsts, *seconds)]
        candidates = [at for at in values if words[at] == "weight"] or values or others
        if len(candidates) > 1:
            listed = ", ".join(repr(words[at]) for at in candidates)
            raise ValueError(f"any of the columns {listed} could hold the weights; name one of them 'weight'")
        if candidates and not values:
            if words[candidates[0]] in ("", "id", "index", "key", "unnamed: 0"):
                return cls(firsts[0], seconds[0], None)
            if candidates[0] != 2:
                doubt(f"the column {words[candidates[0]]!r} is read as the weights, though it could be something else")
        return cls(firsts[0], seconds[0], candidates[0] if candidates else None)


def shape_of(grid: Grid, is_graph: bool, usual: Shape) -> Shape:
    """`usual` is what a small square mostly is, where the grid comes from."""
    if _row_names(grid) is not None:
        return Shape.MATRIX
    if Columns.named(grid.column_names):
        return Shape.LIST
    if grid.height != grid.width:
        return Shape.LIST
    if grid.width not in (2, 3):
        return Shape.MATRIX
    ends = np.concatenate([grid.labels(0), grid.labels(1)])
    if ends.dtype == object:
        return Shape.MATRIX if all(map(_is_number, ends)) else Shape.LIST
    if ends.min() < 0 and (usual is Shape.MATRIX or not is_graph):
        return Shape.MATRIX
    cells = grid.numbers(range(grid.width)).array.reshape(grid.width, grid.width)
    return _shape_of_small_graph(cells, usual) if is_graph else _shape_of_small_cost(cells, usual)


def matrix_of(grid: Grid) -> Entries:
    """Rows and columns are matched by their names, where both have some."""
    row_names = _row_names(grid)
    columns = list(range(grid.width - grid.height, grid.width))
    if row_names is None and grid.height != grid.width:
        raise ValueError(f"the matrix must be square, but its shape is {(grid.height, grid.width)}")
    if row_names is None and grid.row_names and grid.column_names:
        raise ValueError("the rows of the matrix have other names than its columns")
    labels = row_names or grid.column_names or grid.row_names or range(grid.height)
    if len(set(labels)) < len(labels):
        raise ValueError("two rows or columns of the matrix have the same name")
    if row_names:
        names = grid.column_names or range(grid.width)
        column_of = {str(names[column]): column for column in columns}
        columns = [column_of[str(name)] for name in row_names]
    return Entries.of_square(labels, grid.numbers(columns))


def list_of(grid: Grid) -> tuple[np.ndarray, Numbers]:
    """Return the two ends of each entry, as int64 or as objects, and its value. Without a column for that, it is 1."""
    columns = Columns.named(grid.column_names)
    if columns is None and grid.width not in (2, 3):
        raise ValueError(
            f"{grid.place(0)}: a table of {grid.height} rows and {grid.width} columns is neither a square matrix nor a "
            "list, whose columns are two ends and a weight, or are named source, target and weight"
        )
    columns = columns or Columns(0, 1, 2 if grid.width == 3 else None)
    ends = np.column_stack([grid.labels(columns.first), grid.labels(columns.second)])
    if ends.dtype == object:
        _check_names(ends, grid)
    return ends, Numbers.ones(grid.height) if columns.value is None else grid.numbers([columns.value])


def labelled(ends: np.ndarray, values: Numbers) -> Entries:
    """Return the entries of a list, with the labels in the order in which they appear."""
    labels, indices = numbered(ends.ravel().tolist())
    return Entries(labels, indices[0::2], indices[1::2], values)


def _row_names(grid: Grid) -> list[Hashable] | None:
    """Return the rows' names if the columns have the same. They may stand in the first column."""
    if grid.width == grid.height and (grid.row_names or grid.column_names):
        rows = grid.row_names or list(range(grid.height))
    elif grid.width == grid.height + 1 and grid.column_names:
        rows = grid.labels(0).tolist()
    else:
        return None
    columns = (grid.column_names or range(grid.width))[grid.width - grid.height :]
    return rows if rows and sorted(map(str, rows)) == sorted(map(str, columns)) else None


def _shape_of_small_graph(cells: np.ndarray, usual: Shape) -> Shape:
    size = len(cells)
    both = f"a square of {size} by {size} could be an adjacency matrix or {size} edges"
    advice = "to be sure, give edges the column names source, target and weight, or list one more of weight 0"
    is_symmetric = bool((cells == cells.T).all())
    has_loops = bool(cells.diagonal().any())
    if usual is Shape.MATRIX:
        if has_loops and not is_symmetric and not _is_triangular(cells):
            raise ValueError(f"{both}; pass edges as a list of tuples, and a matrix with zeros on its diagonal")
        if has_loops:
            doubt(f"{both}, and is read as a matrix; pass edges as a list of tuples")
        return Shape.MATRIX
    if has_loops or not (is_symmetric or _is_triangular(cells)):
        if is_symmetric and size == 3:
            doubt(f"{both}, and is read as edges; give a matrix zeros on its diagonal")
        return Shape.LIST
    if is_symmetric and size == 2 and cells.any():
        raise ValueError(f"{both}; give the edge a weight, or pass the matrix as an array")
    doubt(f"{both}, and is read as a matrix; {advice}")
    return Shape.MATRIX


def _shape_of_small_cost(cells: np.ndarray, usual: Shape) -> Shape:
    if usual is Shape.MATRIX or len(cells) == 2:  # an entry of a cost has a value
        return Shape.MATRIX
    is_matrix = (cells == cells.T).all() or _is_triangular(cells)
    reading = "a matrix" if is_matrix else "entries"
    doubt(
        f"a square of 3 by 3 could be a matrix or 3 entries, and is read as {reading}; "
        "to be sure, name the columns of a list i, j and value, or those of a matrix as its rows"
    )
    return Shape.MATRIX if is_matrix else Shape.LIST


def _is_triangular(cells: np.ndarray) -> bool:
    return not (np.triu(cells, 1).any() and np.tril(cells, -1).any())


def _is_number(cell: object) -> bool:
    if isinstance(cell, str):  # as a file spells a fraction
        return bool(_FRACTION.fullmatch(cell))
    return hasattr(cell, "as_integer_ratio") or isinstance(cell, np.number)


def _check_names(ends: np.ndarray, grid: Grid) -> None:
    """A gap in a column of vertices, or a stray word among numbers, must not become a vertex unnoticed."""
    cells = ends.ravel().tolist()
    others = [at for at, cell in enumerate(cells) if type(cell) is not int]
    mostly_numbers = 2 * len(others) < len(cells)
    for at in others:
        cell = cells[at]
        text = str(cell).lower()
        # Among names, "NA" may be sodium or Namibia.
        is_marker = text in _MISSING and (mostly_numbers or not text or not isinstance(cell, str))
        if is_marker or (mostly_numbers and text.startswith("#")):
            raise ValueError(f"{grid.place(at // 2)}: a vertex or variable is missing; in its place is {cell!r}")
    if others and mostly_numbers:
        at = others[0]
        doubt(f"{grid.place(at // 2)}: {cells[at]!r} stands among integers; it is read as a name, but may be a slip")
