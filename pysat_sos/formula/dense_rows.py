"""Rows as a matrix of small integers, the form in which the branch and bound uses them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.rows import Row

_MOST_BITS = 22  # of a row's span, so that its products with a certificate's numbers fit 64 bits


class DenseRows(NamedTuple):
    """least <= the sum of the true variables' coefficients <= most, with limits that the sum's span contains.

    A row of larger numbers, as floats give, is relaxed. It may then rule assignments out, but `hold` decides.
    """

    coefficients: np.ndarray  # int64, by row and variable; column 0 is zero
    least: np.ndarray
    most: np.ndarray
    relaxed: tuple[Row, ...] = ()  # as they were given

    @classmethod
    def of(cls, rows: Sequence[Row], variables: int) -> DenseRows:
        narrow = [row.narrowed(_MOST_BITS) for row in rows]
        coefficients = np.zeros((len(rows), variables + 1), np.int64)
        for index, row in enumerate(narrow):
            coefficients[index, list(row.variables)] = [coefficient for _, coefficient in row.terms]
        least = np.array([row.least for row in narrow], np.int64)
        most = np.array([row.most for row in narrow], np.int64)
        relaxed = tuple(old for old, new in zip(rows, narrow, strict=True) if new is not old)
        return cls(coefficients, least, most, relaxed)

    def __bool__(self) -> bool:
        return len(self.least) > 0

    @property
    def span(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each sum can be."""
        return np.minimum(self.coefficients, 0).sum(axis=1), np.maximum(self.coefficients, 0).sum(axis=1)

    @property
    def can_break(self) -> np.ndarray:
        lowest, highest = self.span
        return np.asarray((self.least > lowest) | (self.most < highest))

    @property
    def widths(self) -> np.ndarray:
        return np.asarray(self.most - self.least)

    def centred(self) -> np.ndarray:
        """Return forms over the constant and the values +1 and -1, of which each is within its row's width of 0."""
        forms = self.coefficients.copy()
        forms[:, 0] = self.coefficients.sum(axis=1) - self.least - self.most
        return forms

    def hold(self, values: np.ndarray) -> bool:
        """Whether a full assignment obeys the rows as they were given."""
        if not self:
            return True
        sums = self.coefficients @ (values > 0)
        is_within = (self.least <= sums) & (sums <= self.most)
        return bool(is_within.all()) and all(row.holds(values) for row in self.relaxed)

    def forced(self, values: np.ndarray) -> np.ndarray | None:
        """Return the values with those that single rows force, or None if some row cannot hold."""
        free = self.coefficients * (values == 0)
        fixed = self.coefficients @ (values > 0)
        room_above = self.most - fixed - np.minimum(free, 0).sum(axis=1)
        room_below = fixed + np.maximum(free, 0).sum(axis=1) - self.least
        if (room_above < 0).any() or (room_below < 0).any() or (self.least > self.most).any():
            return None
        must_be_true = ((-free > room_above[:, None]) | (free > room_below[:, None])).any(axis=0)
        must_be_false = ((free > room_above[:, None]) | (-free > room_below[:, None])).any(axis=0)
        if (must_be_true & must_be_false).any():
            return None
        return np.asarray(values + must_be_true - must_be_false, np.int8)

    def restricted(self, values: np.ndarray, variables: np.ndarray) -> DenseRows:
        """Return what values that force nothing leave of each row, over these variables and in their order."""
        fixed = self.coefficients @ (values > 0)
        rest = DenseRows(np.ascontiguousarray(self.coefficients[:, variables]), self.least, self.most)
        lowest, highest = rest.span
        return rest._replace(least=np.maximum(self.least - fixed, lowest), most=np.minimum(self.most - fixed, highest))

    def within(self, least: np.ndarray, most: np.ndarray) -> DenseRows:
        return self._replace(least=np.maximum(self.least, least), most=np.minimum(self.most, most))


NO_ROWS = DenseRows.of((), 0)
