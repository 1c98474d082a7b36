"""The rows that are in the simplex method, and the exact conclusions from its answers."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.engines.linear.inequalities import NO_ROWS, Inequalities
from pysat_sos.engines.linear.program import Program
from pysat_sos.engines.linear.propagation import Propagator
from pysat_sos.engines.linear.simplex import Outcome, Simplex
from pysat_sos.runtime.native import ffi, lib, pointer
from pysat_sos.runtime.turn import Turn

INTEGRAL = 1e-6  # a number so near to 0 or 1 is not fractional

_MOST_ITERATIONS = 50_000  # of one solve, after which the search goes on with what it has


class Duals(NamedTuple):
    """They give a valid bound for any values, and are kept with their rows."""

    rows: Inequalities
    multipliers: np.ndarray


class Solution(NamedTuple):
    bound: int  # rigorous; the rest only steers
    objective: float
    point: np.ndarray
    duals: Duals

    def fractional(self) -> np.ndarray:
        return (np.abs(self.point - 0.5) < 0.5 - INTEGRAL).nonzero()[0]


class WarmStart(NamedTuple):
    rows: Inequalities
    idle: np.ndarray
    basis: Any


class Relaxation:
    """It serves one thread. Values are extended in place, by whatever all assignments within the target share."""

    def __init__(self, program: Program, turn: Turn) -> None:
        self.program = program
        self.rows = NO_ROWS
        self.simplex = Simplex(program.costs, turn)
        self.propagator = Propagator(program)
        self._idle = np.zeros(0, np.int32)  # by row, the solves since it last had a multiplier
        self._no_costs = np.zeros_like(program.costs)
        self._reduced = np.empty_like(program.costs)
        self._fixed = np.empty(program.columns, np.int32)
        self._bound = ffi.new("sos_dual_bound *")

    def add(self, rows: Inequalities) -> None:
        self.simplex.add_rows(rows)
        self.rows = Inequalities.joined([self.rows, rows])
        self._idle = np.append(self._idle, np.zeros(len(rows), np.int32))

    def warm_start(self) -> WarmStart:
        return WarmStart(self.rows, self._idle.copy(), self.simplex.saved_basis())

    def resume(self, start: WarmStart) -> None:
        """Only while it has no rows."""
        self.add(start.rows)
        self._idle = start.idle.copy()
        self.simplex.restore_basis(start.basis)

    def purge(self, solves: int, least_share: float) -> None:
        """Drop the rows that have been idle for so long, if they are enough."""
        if np.count_nonzero(self._idle >= solves) <= least_share * len(self.rows):
            return
        is_idle = np.zeros(len(self.rows), bool)
        is_idle[self.simplex.basic_rows()] = True
        is_idle &= self._idle >= solves
        self._idle[self._idle >= solves] = solves // 2
        self.simplex.delete_rows(np.flatnonzero(is_idle))
        self.rows = self.rows.taken(np.flatnonzero(~is_idle))
        self._idle = self._idle[~is_idle]

    def solve(self, values: np.ndarray, target: int) -> Solution | None:
        """Returns None if no assignment within the values and the target is left."""
        cutoff = _cutoff(target)
        while True:
            outcome = self.simplex.solve(values, cutoff, _MOST_ITERATIONS)
            if outcome is Outcome.INFEASIBLE and self._is_infeasible(values):
                return None
            point, multipliers = self.simplex.solution()
            duals = Duals(self.rows, multipliers)
            free = np.count_nonzero(values == 0)
            bound = self.tighten(duals, values, target)
            if bound is None:
                return None
            self._idle = np.where(multipliers == 0, self._idle + 1, 0)
            has_fixed = np.count_nonzero(values == 0) < free
            if outcome is Outcome.CUT_OFF and cutoff < math.inf:  # but the duals do not bear that out
                cutoff = math.inf
            elif not (has_fixed and _is_outside(point, values)):
                objective = self.simplex.objective() if outcome is Outcome.OPTIMAL else bound
                return Solution(bound, max(objective, bound - 1), point, duals)

    def estimate(self, values: np.ndarray, target: int, iterations: int) -> float | None:
        """Like `solve`, but brief, and returns only a guess of the objective."""
        outcome = self.simplex.solve(values, _cutoff(target), iterations)
        if outcome is Outcome.INFEASIBLE:
            return None if self._is_infeasible(values) else target
        objective = self.simplex.objective()
        if objective > target or outcome is Outcome.CUT_OFF:
            duals = Duals(self.rows, self.simplex.solution()[1])
            return None if self._certify(self.program.costs, duals, values.copy(), target) > target else target
        return objective

    def tighten(self, duals: Duals, values: np.ndarray, target: int) -> int | None:
        """Fix columns by their reduced costs, propagate, and return the bound; or None, like `solve`."""
        bound = self._certify(self.program.costs, duals, values, target)
        if bound > target:
            return None
        if self._bound.fixed and not self.propagator.propagate(values, self._fixed[: self._bound.fixed]):
            return None
        return bound

    def _is_infeasible(self, values: np.ndarray) -> bool:
        """Farkas's lemma: the rows are infeasible if they show that a cost of nothing is positive."""
        ray = self.simplex.ray()
        return self._certify(self._no_costs, Duals(self.rows, ray), values.copy(), 0) > 0

    def _certify(self, costs: np.ndarray, duals: Duals, values: np.ndarray, target: int) -> int:
        assert len(duals.multipliers) == len(duals.rows) and len(values) == len(costs)
        given = self.program.columns, pointer(costs), duals.rows.native, pointer(duals.multipliers), target
        lib.sos_certify_duals(*given, pointer(values), pointer(self._reduced), pointer(self._fixed), self._bound)
        return int(-(-self._bound.floor >> self._bound.shift))


def _is_outside(point: np.ndarray, values: np.ndarray) -> bool:
    fixed = values[1:].nonzero()[0] + 1
    return bool((np.abs(point[fixed] - (values[fixed] > 0)) > INTEGRAL).any())


def _cutoff(target: int) -> float:
    """With a margin for the errors of the multipliers."""
    return target + 1e-3 + 1e-9 * abs(target)
