"""A node's program in the linear basis, with hypermetric inequalities. It costs some milliseconds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.newton import Newton, linear_order
from pysat_sos.sos.table import Table

_FIRST_ROUNDS = 12  # of separating violated inequalities
_MOST_STEPS = 80
# Rows can leave a gap far below a local field. The barrier then follows the gap, from one visit to the next.
_BARRIER_IN_GAPS = 0.8
_WORTH_ANOTHER_BARRIER = 0.55
_FASTEST_FALL, _RETREAT = 0.2, 4  # The last is after a failure.
_FIRST_ROUNDS_WITH_ROWS = 2
_STIFFNESS = 2
_WORK_BETWEEN_POLLS = 2e8

# The work of a Newton step, and of a warm-started program with its certificate, in nominal nanoseconds.
# benchmarks/fits/linear_program.py fits these.
STEP_WORK_PER_CUBED_ROW = 0.1
STEP_WORK_PER_SQUARED_UNKNOWN = 1.2
PROGRAM_FIXED_WORK = 1e6
PROGRAM_STEPS = 5


class LinearStart(NamedTuple):
    unknowns: bytes  # see `Newton.start`
    prices: np.ndarray | None = None  # by row, in local fields; a multiplier is about the price times the width


class LinearSdp:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 128
    patience = 2.6

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        start = visit.node.warm_start
        unknowns, prices = start if isinstance(start, LinearStart) else (None, None)
        first_rounds = _FIRST_ROUNDS_WITH_ROWS if visit.rows else _FIRST_ROUNDS
        self._newton = newton = Newton(visit.rest, visit.clauses, unknowns, first_rounds)
        self.moments = newton.moments
        self._order = newton.order
        self._strength: float = newton.native.strength
        self._most_strength = math.inf
        self._widths: np.ndarray | None = None
        self._forms = Forms(visit.rows) if visit.rows else None
        if self._forms:
            multipliers = (0 if prices is None else prices) * self._row_units()
            newton.add_forms(self._forms, multipliers[self._forms.ranged])

    @property
    def work(self) -> float:
        return PROGRAM_FIXED_WORK + PROGRAM_STEPS * self._step_work()

    @property
    def wants_weaker_barrier(self) -> bool:
        return self._most_strength < _WORTH_ANOTHER_BARRIER * self._strength

    def improve(self) -> Certificate | None:
        self._run_newton()
        newton = self._newton
        clauses = self._visit.clauses
        table = Table(clauses, linear_basis(clauses.variables))
        self._order = linear_order(newton.inverse)
        if not self._forms:
            return certify(table, newton.gram, newton.hard_multipliers, self._order, newton.inequalities)
        gram, products = self._forms.definite(newton.gram, newton.form_multipliers, _STIFFNESS * self._strength)
        gram[0, 0] += self._strength  # which the bound gets back, and which absorbs the rounding errors of the others
        certificate = certify(table, gram, newton.hard_multipliers, self._order, newton.inequalities, products)
        if certificate is None:
            self._most_strength = _RETREAT * self._strength
        else:
            gap = clauses.relative(min(self._visit.slack(), clauses.total_weight) + 1 - certificate.bound)
            self._most_strength = max(_BARRIER_IN_GAPS * gap, _FASTEST_FALL * self._strength)
        return certificate

    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool:
        """More rounds gain little, but the children learn which levels matter."""
        self._widths = widths
        return False

    def branching_literal(self) -> int:
        return self._newton.branching_literal()

    def warm_start(self) -> LinearStart:
        unknowns = self._newton.start(self._order, self._widths, self._most_strength)
        if not self._forms:
            return LinearStart(unknowns)
        multipliers = np.zeros(len(self._visit.rows.least))
        multipliers[self._forms.ranged] = self._newton.form_multipliers
        return LinearStart(unknowns, multipliers / self._row_units())

    def _row_units(self) -> np.ndarray:
        return np.asarray((self._visit.rows.widths + 1) * self._newton.native.field)

    def _run_newton(self) -> None:
        """Take steps until the method converges, in batches between which the search can be stopped."""
        clauses = self._visit.clauses
        tolerance = self._newton.native.course.tolerance
        enough = clauses.relative(min(self._visit.slack(), clauses.total_weight)) + tolerance
        steps_left = _MOST_STEPS
        while steps_left > 0:
            self._visit.turn.checkpoint()
            steps_between_polls = max(_WORK_BETWEEN_POLLS / self._step_work(), 1)
            batch = int(min(steps_between_polls, steps_left))
            steps = self._newton.advance(batch, enough)
            self._visit.stats.count("iterations", steps)
            if steps < batch:
                return
            steps_left -= steps

    def _step_work(self) -> float:
        rows = len(self.moments)
        return STEP_WORK_PER_CUBED_ROW * rows**3 + STEP_WORK_PER_SQUARED_UNKNOWN * self._newton.size**2
