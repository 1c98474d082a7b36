"""The barrier program of the linear basis with triangles, which C solves by a Newton method."""

import math

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, pointer
from pysat_sos.sos.triangles import Triangles

_MOST_EQUALITIES = 3000  # later hard clauses get no multiplier, since a step's work grows with their square
_TRIANGLES_FOR_EACH_ROW = 5


class Newton:
    """All costs are in mean weights. Each of the `rounds` adds the triangles that the moments violate most."""

    def __init__(
        self,
        clauses: Clauses,
        diagonal: np.ndarray,
        hard_multipliers: np.ndarray,
        triangles: Triangles,
        mu: float,
        tolerance: float,
        rounds: int,
    ) -> None:
        self.diagonal = diagonal
        self.gram, self.moments = np.empty((2, len(diagonal), len(diagonal)), np.float32)
        self._clauses = clauses
        self._weights = clauses.relative_weights()
        self._course = ffi.new("sos_course *", (mu, tolerance, math.inf, rounds, 0))

        # A binary clause is false where the triangle of its negated literals and the constant is 4.
        self._binary = binary = np.flatnonzero(clauses.lengths[: clauses.hard] == 2)[:_MOST_EQUALITIES]
        negated = -clauses.literals[clauses.starts[binary, None] + np.arange(2)]
        equalities, count = len(binary), len(binary) + len(triangles.members)
        capacity = max(equalities + _TRIANGLES_FOR_EACH_ROW * len(diagonal), count)
        self._members, self._multipliers = np.zeros((capacity, 3), np.int32), np.zeros(capacity)
        self._members[:equalities, 1:] = np.take_along_axis(negated, np.argsort(np.abs(negated), axis=1), axis=1)
        self._members[equalities:count] = triangles.members
        self._multipliers[:count] = np.concatenate([hard_multipliers[binary] / -4, triangles.multipliers])
        arrays = pointer(self._members), pointer(self._multipliers)
        self._pool = ffi.new("sos_triangles *", (equalities, count, capacity, *arrays))

    @property
    def unknowns(self) -> int:
        return len(self.diagonal) + self._pool.count

    @property
    def hard_multipliers(self) -> np.ndarray:
        multipliers = np.zeros(self._clauses.hard)
        multipliers[self._binary] = -4 * self._multipliers[: len(self._binary)]
        return multipliers

    @property
    def triangles(self) -> Triangles:
        inequalities = slice(self._pool.equalities, self._pool.count)
        return Triangles(self._members[inequalities], self._multipliers[inequalities])

    def advance(self, most: int) -> int:
        """Return the number of steps taken, which is less than `most` once the last round has converged."""
        self._course.steps = most
        state = self._course, pointer(self.diagonal), self._pool, pointer(self.gram), pointer(self.moments)
        steps = checked(lib.sos_newton(instruction_set(), self._clauses.native, pointer(self._weights), *state))
        if steps == lib.SOS_FAILED:
            raise np.linalg.LinAlgError("the Newton method found no positive definite start")
        return steps
