"""Eliminates the variables that share clauses with at most two others."""

from __future__ import annotations

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, lib, pointer

_HARD = 2**62


class LowDegreeElimination:
    """The least cost of the given clauses is `incurred` plus that of `clauses`, which keep the variables' numbers."""

    def __init__(self, given: Clauses) -> None:
        count = given.variables
        alive, pairs = np.zeros(given.count + 3 * count, np.int8), np.zeros((3 * count, 2), np.int32)
        pair_weights, unit_weights = np.zeros(3 * count, np.int64), np.zeros(2 * count + 2, np.int64)
        self._steps = np.zeros(4 * count, np.int32)
        arrays = alive, pairs, pair_weights, unit_weights, self._steps
        self._native = native = ffi.new("sos_elimination *", list(map(pointer, arrays)))
        checked(lib.sos_eliminate_low_degree(given.native, pointer(given.weights), native))
        self.incurred: int = native.incurred
        self.refutes = self.incurred == _HARD
        self.clauses = given
        if not native.step_count:
            return
        old, new = alive[: given.count] > 0, np.flatnonzero(alive[given.count :])
        indices = np.flatnonzero(unit_weights)
        units = (indices // 2 * (1 - 2 * (indices % 2))).astype(np.int32)
        literals = np.concatenate([given.literals[np.repeat(old, given.lengths)], pairs[new].ravel(), units])
        lengths = np.concatenate([given.lengths[old], np.full(len(new), 2, np.int32), np.ones(len(units), np.int32)])
        old_weights = np.concatenate([np.full(given.hard, _HARD), given.weights])[old]
        weights = np.concatenate([old_weights, pair_weights[new], unit_weights[indices]])
        is_hard = weights == _HARD
        in_hard = np.repeat(is_hard, lengths)
        starts = np.append(0, np.cumsum(np.concatenate([lengths[is_hard], lengths[~is_hard]]))).astype(np.int32)
        literals = np.concatenate([literals[in_hard], literals[~in_hard]])
        self.clauses = Clauses(count, starts, literals, Clauses.safe_weights(weights[~is_hard]))

    @staticmethod
    def suits(clauses: Clauses) -> bool:
        return not clauses.is_wide and clauses.variables > 0

    def restore(self, values: np.ndarray) -> np.ndarray:
        """Give the eliminated variables their best values, in place."""
        lib.sos_restore_low_degree(self._native, pointer(values))
        return values
