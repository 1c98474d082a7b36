"""Sparse rows in integers, which never change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pysat_sos.formula.row_arrays import RowArrays
from pysat_sos.formula.rows import Row
from pysat_sos.runtime.native import checked, ffi, lib, pointer

NO_LIMIT: int = lib.SOS_NO_LIMIT

_ROW_BITS = 30  # of a row's span, which leaves its multiplier enough digits


class Inequalities:
    """least <= the sum of the true columns' coefficients <= most. A side may have `NO_LIMIT`, or minus that."""

    def __init__(
        self, starts: np.ndarray, columns: np.ndarray, coefficients: np.ndarray, least: np.ndarray, most: np.ndarray
    ) -> None:
        self.starts = starts
        self.columns = columns
        self.coefficients = coefficients
        self.least = least
        self.most = most
        self.native: Any = ffi.new("sos_rows *", (len(least), *map(pointer, self._arrays())))

    @classmethod
    def of_clauses(cls, lengths: np.ndarray, literals: np.ndarray) -> Inequalities:
        starts = starts_of(lengths)
        negations = sums_by_row(starts, literals < 0)
        coefficients = np.sign(literals).astype(np.int64)
        return cls(
            starts, np.abs(literals).astype(np.int32), coefficients, 1 - negations, np.full(len(lengths), NO_LIMIT)
        )

    @classmethod
    def of_rows(cls, rows: Sequence[Row]) -> Inequalities:
        """Long coefficients lose their last bits, and the row no assignment."""
        arrays = RowArrays(rows, _ROW_BITS)
        lowest = sums_by_row(arrays.starts, np.minimum(arrays.coefficients, 0))
        highest = sums_by_row(arrays.starts, np.maximum(arrays.coefficients, 0))
        least = np.where(arrays.least > lowest, arrays.least, -NO_LIMIT)
        most = np.where(arrays.most < highest, arrays.most, NO_LIMIT)
        whole = cls(arrays.starts, arrays.variables, arrays.coefficients, least, most)
        return whole.with_terms(whole.coefficients != 0).taken(np.flatnonzero((least > lowest) | (most < highest)))

    @classmethod
    def joined(cls, parts: Sequence[Inequalities]) -> Inequalities:
        starts = starts_of(np.concatenate([part.lengths for part in parts]))
        others = zip(*(part._arrays()[1:] for part in parts), strict=True)
        return cls(starts, *map(np.concatenate, others))

    def __len__(self) -> int:
        return len(self.least)

    @property
    def lengths(self) -> np.ndarray:
        return self.starts[1:] - self.starts[:-1]

    def taken(self, rows: np.ndarray) -> Inequalities:
        starts, terms = terms_of(self.starts, rows)
        return Inequalities(starts, self.columns[terms], self.coefficients[terms], self.least[rows], self.most[rows])

    def with_terms(self, is_kept: np.ndarray) -> Inequalities:
        starts = starts_of(sums_by_row(self.starts, is_kept))
        return Inequalities(starts, self.columns[is_kept], self.coefficients[is_kept], self.least, self.most)

    def renumbered(self, numbers: np.ndarray) -> Inequalities:
        return Inequalities(self.starts, numbers[self.columns], self.coefficients, self.least, self.most)

    def without(self, others: Inequalities, columns: int) -> Inequalities:
        """Rows are compared by a hash, so one may be lost by chance."""
        salts = np.random.default_rng(0).integers(2**20, size=columns + 1)
        ours, theirs = (
            sums_by_row(rows.starts, rows.coefficients * salts[rows.columns]) ^ rows.most ^ rows.least
            for rows in (self, others)
        )
        return self.taken(np.flatnonzero(~np.isin(ours, theirs)))

    def broken(self, point: np.ndarray, most: int, least_depth: float = 0, most_parallel: float = 1) -> np.ndarray:
        """Return the rows that the point is farthest beyond, of which no two have a cosine above `most_parallel`."""
        chosen = np.empty(min(most, len(self)), np.int32)
        limits = least_depth, most_parallel, len(chosen)
        count = checked(lib.sos_choose_rows(len(point) - 1, self.native, pointer(point), *limits, pointer(chosen)))
        return chosen[:count]

    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.starts, self.columns, self.coefficients, self.least, self.most


class Cuts:
    """Room for the rows that C finds."""

    def __init__(self, rows: int, terms: int) -> None:
        arrays = np.zeros(rows + 1, np.int32), np.empty(terms, np.int32), np.empty(terms, np.int64)
        self._room = Inequalities(*arrays, np.empty(rows, np.int64), np.empty(rows, np.int64))
        self.native: Any = ffi.new("sos_cuts *", (self._room.native[0], rows, terms))
        self.clear()

    def __len__(self) -> int:
        return int(self.native.rows.count)

    def clear(self) -> None:
        self.native.rows.count = 0

    def found(self) -> Inequalities:
        return self._room.taken(np.arange(len(self)))


def starts_of(lengths: np.ndarray) -> np.ndarray:
    starts = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=starts[1:])
    return starts


def sums_by_row(starts: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Unlike `reduceat`, this allows empty rows."""
    sums = np.concatenate([[0], numbers]).cumsum()[starts]
    return sums[1:] - sums[:-1]


def terms_of(starts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where these rows would start by themselves, and the places of their terms."""
    lengths = starts[rows + 1] - starts[rows]
    new_starts = starts_of(lengths)
    return new_starts, np.repeat(starts[rows] - new_starts[:-1], lengths) + np.arange(new_starts[-1])


NO_ROWS = Inequalities.of_clauses(np.zeros(0, np.int32), np.zeros(0, np.int32))
