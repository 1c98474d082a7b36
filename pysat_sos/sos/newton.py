"""The barrier program of the linear basis with hypermetric inequalities and rows, which C solves by a Newton method."""

import math
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, pointer
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.hypermetrics import MOST_TERMS, Hypermetrics

_MOST_EQUALITIES = 3000  # later hard clauses get no multiplier, since a step's work grows with their square
_INEQUALITIES_FOR_EACH_ROW = 10
_MOST_INEQUALITIES = 2500

# For the sum s of a binary clause's literals less 1, (s^2 - 1) / 2 is 4 where the clause is false, and else 0.
# The program subtracts that, whereas it adds a hard clause's own polynomial.
_HARD_FOR_EACH_EQUALITY = -4


class Unknowns(NamedTuple):
    diagonal: np.ndarray
    hard_multipliers: np.ndarray
    sums: Hypermetrics
    row_multipliers: np.ndarray = np.empty(0)  # by row; only those of ranged forms count

    def scaled(self, factor: float) -> "Unknowns":
        diagonal, hard_multipliers, sums, row_multipliers = self
        return Unknowns(diagonal * factor, hard_multipliers * factor, sums.scaled(factor), row_multipliers * factor)


class Barrier(NamedTuple):
    """mu (log det M - relief log det N), where N is the block of the variables after the first `early` of `order`."""

    mu: float
    order: np.ndarray
    early: int
    relief: float


class Newton:
    """All costs are in mean weights. Each of the `rounds` adds inequalities that the moments violate."""

    def __init__(
        self,
        clauses: Clauses,
        start: Unknowns,
        barrier: Barrier,
        tolerance: float,
        rounds: int,
        forms: Forms | None = None,
    ) -> None:
        self.diagonal = start.diagonal.copy()
        rows = len(self.diagonal)
        self._matrices = np.empty((3, rows, rows), np.float32)
        self.gram, self.moments, self.inverse = self._matrices  # The last is times mu.
        self._clauses = clauses
        self._weights = clauses.relative_weights()
        self._order = np.ascontiguousarray(barrier.order, np.int32)
        course = {
            "mu": barrier.mu,
            "least_mu": barrier.mu,
            "relief": barrier.relief,
            "early": barrier.early,
            "order": pointer(self._order),
            "tolerance": tolerance,
            "decrease": math.inf,
            "enough": math.inf,
            "rounds": rounds,
        }
        self._course = ffi.new("sos_course *", course)

        # The pool holds an equality for each binary hard clause, and then the inequalities.
        self._binary = np.flatnonzero(clauses.lengths[: clauses.hard] == 2)[:_MOST_EQUALITIES]
        equalities = len(self._binary)
        count = equalities + len(start.sums.terms)
        room = min(_INEQUALITIES_FOR_EACH_ROW * rows, _MOST_INEQUALITIES)
        capacity = max(equalities + room, count)
        self._terms = np.zeros((capacity, MOST_TERMS + 1), np.int32)
        self._terms[:equalities, 0] = -1
        self._terms[:equalities, 1:3] = clauses.literals[clauses.starts[self._binary, None] + np.arange(2)]
        self._terms[equalities:count] = start.sums.terms
        self._multipliers = np.zeros(capacity)
        self._multipliers[:equalities] = start.hard_multipliers[self._binary] / _HARD_FOR_EACH_EQUALITY
        self._multipliers[equalities:count] = start.sums.multipliers
        arrays = pointer(self._terms), pointer(self._multipliers)
        self._pool = ffi.new("sos_hypermetrics *", (equalities, count, capacity, *arrays))

        self._forms = forms
        self._native_forms = ffi.new("sos_forms *")
        self._row_count = len(start.row_multipliers)
        if forms:
            self.form_multipliers = start.row_multipliers[forms.ranged]
            arrays = pointer(forms.coefficients), pointer(self.form_multipliers)
            self._native_forms[0] = forms.equalities, len(forms.chosen), *arrays

    @property
    def bound(self) -> float:
        """An estimate."""
        return float(self._course.bound)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.diagonal) + self._pool.count

    @property
    def unknowns(self) -> Unknowns:
        hard = np.zeros(self._clauses.hard)
        hard[self._binary] = _HARD_FOR_EACH_EQUALITY * self._multipliers[: self._pool.equalities]
        inequalities = slice(self._pool.equalities, self._pool.count)
        sums = Hypermetrics(self._terms[inequalities], self._multipliers[inequalities])
        of_rows = np.zeros(self._row_count)
        if self._forms:
            of_rows[self._forms.ranged] = self.form_multipliers
        return Unknowns(self.diagonal, hard, sums, of_rows)

    def advance(self, most: int, enough: float = math.inf) -> int:
        """Return the number of steps, which is less than `most` once it has converged, or the bound is `enough`."""
        self._course.enough = enough
        self._course.steps = most
        outcome = lib.sos_newton(
            instruction_set(),
            self._clauses.native,
            pointer(self._weights),
            self._course,
            pointer(self.diagonal),
            self._pool,
            self._native_forms,
            pointer(self._matrices),
        )
        steps = checked(outcome)
        if steps == lib.SOS_FAILED:
            raise np.linalg.LinAlgError("the Newton method found no positive definite start")
        return steps
