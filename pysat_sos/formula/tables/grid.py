"""A rectangle of cells, with or without names for its rows and columns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pysat_sos.formula.tables.numbers import Numbers


class Grid(ABC):
    def __init__(
        self, height: int, width: int, column_names: list[Hashable] | None, row_names: list[Hashable] | None
    ) -> None:
        self.height = height
        self.width = width
        self.column_names = column_names
        self.row_names = row_names

    @abstractmethod
    def labels(self, column: int) -> np.ndarray:
        """Return a column as int64 if it holds only integers, and otherwise as objects."""

    @abstractmethod
    def numbers(self, columns: Sequence[int]) -> Numbers:
        """Return the cells of these columns, row by row. Raises an error that names any other than a number."""

    @abstractmethod
    def place(self, row: int) -> str:
        """Say where a row is, for a message."""


class ArrayGrid(Grid):
    def __init__(
        self, cells: np.ndarray, column_names: list[Hashable] | None = None, row_names: list[Hashable] | None = None
    ) -> None:
        super().__init__(cells.shape[0], cells.shape[1], column_names, row_names)
        self._cells = cells

    @classmethod
    def of_frame(cls, frame: Any) -> ArrayGrid:
        """Read a data frame. Names that only count from 0 are none."""
        # Columns of different types would all become floats, and large integers with them.
        cells = frame.to_numpy() if len(set(frame.dtypes)) == 1 else np.array(frame.astype(object))
        column_names, row_names = list(frame.columns), list(getattr(frame, "index", ()))
        return cls(cells, _unless_counting(column_names), _unless_counting(row_names))

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[Any]]) -> ArrayGrid:
        """The rows must be of one length. A cell may be a tuple, which NumPy would take for a further dimension."""
        cells = np.empty((len(rows), len(rows[0]) if rows else 0), object)
        for index, row in enumerate(rows):
            cells[index] = np.fromiter(row, object, len(row))
        return cls(cells)

    def labels(self, column: int) -> np.ndarray:
        cells = self._cells[:, column]
        if cells.dtype == object and set(map(type, cells)) <= {int, float} and all(abs(x) < 2**53 for x in cells):
            cells = cells.astype(np.float64)
        if cells.dtype.kind in "iuf" and (np.abs(cells) < 2**53).all() and (cells == np.floor(cells)).all():
            return cells.astype(np.int64)
        return self._cells[:, column].astype(object)

    def numbers(self, columns: Sequence[int]) -> Numbers:
        is_whole = list(columns) == list(range(self.width))
        cells = self._cells if is_whole else self._cells[:, list(columns)]

        def describe(index: int) -> str:
            row, column = index // len(columns), columns[index % len(columns)]
            place = self.row_names[row] if self.row_names else row
            return f"the coefficient of {(place, self.column_names[column] if self.column_names else column)!r}"

        return Numbers.of(cells.ravel(), describe)

    def place(self, row: int) -> str:
        return f"row {row}"


def _unless_counting(names: list[Hashable]) -> list[Hashable] | None:
    return None if names == list(range(len(names))) else names
