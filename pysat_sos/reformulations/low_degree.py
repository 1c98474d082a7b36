"""Eliminates the variables that are in no row, and share clauses with at most two others."""

from __future__ import annotations

import numpy as np

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.features import Features
from pysat_sos.reformulations.interface import Simplification
from pysat_sos.runtime.native import checked, ffi, lib, pointer

_HARD = 2**62  # as a weight


class LowDegree(Simplification):
    """The other variables keep their numbers. See `sos_elimination` for the arrays."""

    def __init__(self, features: Features) -> None:
        given = features.clauses
        assert self.applies(features)
        count = given.variables
        self._alive = np.zeros(given.count + 3 * count, np.int8)
        self._pairs = np.zeros((3 * count, 2), np.int32)
        self._pair_weights = np.zeros(3 * count, np.int64)
        self._unit_weights = np.zeros(2 * count + 2, np.int64)
        self._steps = np.zeros(4 * count, np.int32)
        arrays = self._alive, self._pairs, self._pair_weights, self._unit_weights, self._steps
        self._native = ffi.new("sos_elimination *", list(map(pointer, arrays)))
        frozen = np.zeros(count + 1, np.int8)
        frozen[features.rows.variables] = 1
        checked(lib.sos_eliminate_low_degree(given.native, pointer(given.weights), pointer(frozen), self._native))

        self.problem = features.problem
        if self._native.incurred == _HARD:
            self.problem = self.problem.with_hard([()])
        elif self._native.step_count:
            self.incurred = self._native.incurred
            self.problem = self._clauses_left(given).as_problem()._replace(rows=features.problem.rows)

    @staticmethod
    def applies(features: Features) -> bool:
        return not features.clauses.is_wide and features.problem.variables > 0

    def extend(self, values: Values) -> np.ndarray:
        """Give the eliminated variables their best values."""
        whole = np.array(values, np.int8)
        lib.sos_restore_low_degree(self._native, pointer(whole))
        return whole

    def project_model(self, values: Values) -> Values:
        return values

    def origins(self) -> dict[int, int]:
        """An eliminated variable is in no clause, and lifting does not keep its value."""
        eliminated = set(self._steps[: 4 * self._native.step_count : 4].tolist())
        return {variable: variable for variable in range(1, self.problem.variables + 1) if variable not in eliminated}

    def _clauses_left(self, given: Clauses) -> Clauses:
        """Return the old clauses that are alive, the new pairs and the merged units, with the hard ones first."""
        old = self._alive[: given.count] > 0
        new = np.flatnonzero(self._alive[given.count :])
        unit_indices = np.flatnonzero(self._unit_weights)
        units = np.where(unit_indices % 2, -(unit_indices // 2), unit_indices // 2).astype(np.int32)

        literals = np.concatenate([given.literals[np.repeat(old, given.lengths)], self._pairs[new].ravel(), units])
        lengths = np.concatenate([given.lengths[old], np.full(len(new), 2, np.int32), np.ones(len(units), np.int32)])
        old_weights = np.concatenate([np.full(given.hard, _HARD), given.weights])[old]
        weights = np.concatenate([old_weights, self._pair_weights[new], self._unit_weights[unit_indices]])

        is_hard = weights == _HARD
        in_hard = np.repeat(is_hard, lengths)
        starts = np.append(0, np.cumsum(np.concatenate([lengths[is_hard], lengths[~is_hard]]))).astype(np.int32)
        literals = np.concatenate([literals[in_hard], literals[~in_hard]])
        return Clauses(given.variables, starts, literals, Clauses.safe_weights(weights[~is_hard]))
