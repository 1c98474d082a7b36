"""The barrier program of the linear basis with odd sums, which C solves by a Newton method."""

import math
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, pointer
from pysat_sos.sos.hypermetrics import MOST_TERMS, Hypermetrics

_MOST_EQUALITIES = 3000  # later hard clauses get no multiplier, since a step's work grows with their square
_SUMS_FOR_EACH_ROW, _MOST_SUMS = 10, 2500


class Unknowns(NamedTuple):
    diagonal: np.ndarray
    hard_multipliers: np.ndarray
    sums: Hypermetrics


class Barrier(NamedTuple):
    """mu (log det M - relief log det N), where N is the block of the variables after the first `early` of `order`."""

    mu: float
    order: np.ndarray
    early: int
    relief: float


class Newton:
    """All costs are in mean weights. Each of the `rounds` adds odd sums that the moments violate."""

    def __init__(self, clauses: Clauses, start: Unknowns, barrier: Barrier, tolerance: float, rounds: int) -> None:
        self.diagonal = diagonal = start.diagonal.copy()
        self._matrices = np.empty((3, len(diagonal), len(diagonal)), np.float32)
        self.gram, self.moments, self.inverse = self._matrices  # the last is times mu
        self._clauses = clauses
        self._weights = clauses.relative_weights()
        self._order = np.ascontiguousarray(barrier.order, np.int32)
        course = barrier.mu, barrier.relief, barrier.early, pointer(self._order), tolerance, math.inf, rounds, 0
        self._course = ffi.new("sos_course *", course)

        # The polynomial of a binary clause's literals less 1 is 4 where the clause is false, and else 0.
        self._binary = binary = np.flatnonzero(clauses.lengths[: clauses.hard] == 2)[:_MOST_EQUALITIES]
        equalities, count = len(binary), len(binary) + len(start.sums.terms)
        capacity = max(equalities + min(_SUMS_FOR_EACH_ROW * len(diagonal), _MOST_SUMS), count)
        self._terms, self._multipliers = np.zeros((capacity, MOST_TERMS + 1), np.int32), np.zeros(capacity)
        self._terms[:equalities, 0] = -1
        self._terms[:equalities, 1:3] = clauses.literals[clauses.starts[binary, None] + np.arange(2)]
        self._terms[equalities:count] = start.sums.terms
        self._multipliers[:count] = np.concatenate([start.hard_multipliers[binary] / -4, start.sums.multipliers])
        arrays = pointer(self._terms), pointer(self._multipliers)
        self._pool = ffi.new("sos_hypermetrics *", (equalities, count, capacity, *arrays))

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.diagonal) + self._pool.count

    @property
    def unknowns(self) -> Unknowns:
        hard, inequalities = np.zeros(self._clauses.hard), slice(self._pool.equalities, self._pool.count)
        hard[self._binary] = -4 * self._multipliers[: len(self._binary)]
        return Unknowns(self.diagonal, hard, Hypermetrics(self._terms[inequalities], self._multipliers[inequalities]))

    def advance(self, most: int) -> int:
        """Return the number of steps taken, which is less than `most` once the last round has converged."""
        self._course.steps = most
        state = self._course, pointer(self.diagonal), self._pool, pointer(self._matrices)
        steps = checked(lib.sos_newton(instruction_set(), self._clauses.native, pointer(self._weights), *state))
        if steps == lib.SOS_FAILED:
            raise np.linalg.LinAlgError("the Newton method found no positive definite start")
        return steps
