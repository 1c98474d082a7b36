"""Recognises arrays, sparse matrices and data frames by their attributes, so that no library need be imported."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.formula.tables.entries import Entries
from pysat_sos.formula.tables.grid import ArrayGrid, Grid
from pysat_sos.formula.tables.numbers import Numbers


def is_sparse(source: Any) -> bool:
    return hasattr(source, "tocoo")


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def is_array(source: Any) -> bool:
    return hasattr(source, "__array__") and hasattr(source, "shape") and not isinstance(source, Mapping)


def sparse_entries(matrix: Any, name: str) -> Entries:
    shape = tuple(matrix.shape)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be square, but its shape is {shape}")
    if shape[0] > MOST_VARIABLES:
        raise ValueError(f"{name} has {shape[0]} rows, which is beyond the limit of {MOST_VARIABLES} variables")
    listed = matrix.tocoo()
    rows, columns = listed.row.astype(np.int32), listed.col.astype(np.int32)
    values = Numbers.of(listed.data, lambda at: f"the coefficient of ({rows[at]}, {columns[at]})")
    entries = Entries(range(shape[0]), rows, columns, values, is_matrix=True)
    return entries.chosen(values.array != 0)


def grid_of(source: Any, name: str) -> Grid:
    """Read a data frame or an array."""
    if is_frame(source):
        return ArrayGrid.of_frame(source)
    if np.ma.is_masked(source):
        raise ValueError(f"{name} has masked entries; fill them first")
    cells = np.asarray(source)
    if cells.dtype.names and cells.ndim == 1:
        fields = [cells[field].astype(object) for field in cells.dtype.names]
        return ArrayGrid(np.column_stack(fields), list(cells.dtype.names))
    if cells.ndim == 1 and not cells.size:
        return ArrayGrid(cells.reshape(0, 0))
    holds_rows = cells.ndim == 1 and cells.dtype == object and all(hasattr(row, "__len__") for row in cells)
    if holds_rows and len(set(map(len, cells))) == 1:
        return ArrayGrid.of_rows(list(cells))
    if cells.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but its shape is {cells.shape}")
    return ArrayGrid(cells)
