"""Rows in NumPy arrays, the form in which C and the heuristics use them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from pysat_sos.formula.rows import Row
from pysat_sos.runtime.native import ffi, pointer

_MOST_BITS = 52  # of a row's span, so that its violations are exact in floating point


class RowArrays:
    """The numbers of a wider row lose their last bits in `native`, which thus may only steer."""

    def __init__(self, rows: Sequence[Row], bits: int = _MOST_BITS) -> None:
        narrow = [row.narrowed(bits) for row in rows]
        self._is_wide = np.array([new is not old for new, old in zip(narrow, rows, strict=True)], bool)
        self._wide = list(compress(rows, self._is_wide))
        self.starts = np.cumsum([0, *(len(row.terms) for row in narrow)], dtype=np.int32)
        terms = np.array([term for row in narrow for term in row.terms], np.int64).reshape(-1, 2)
        self.variables = terms[:, 0].astype(np.int32)
        self.coefficients = terms[:, 1].copy()
        self.least = np.array([row.least for row in narrow], np.int64)
        self.most = np.array([row.most for row in narrow], np.int64)
        arrays = self.starts, self.variables, self.coefficients, self.least, self.most
        self.native: Any = ffi.new("sos_rows *", (len(rows), *map(pointer, arrays)))

    def hold(self, values: np.ndarray) -> bool:
        """Whether a full assignment obeys them all, exactly."""
        if not len(self.least):
            return True
        activities = np.add.reduceat(self.coefficients * (values[self.variables] > 0), self.starts[:-1])
        is_within = (self.least <= activities) & (activities <= self.most)
        return bool((is_within | self._is_wide).all()) and all(row.holds(values) for row in self._wide)
