"""A node's program in the linear basis, with hypermetric inequalities. It costs some milliseconds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.hypermetrics import Hypermetrics
from pysat_sos.sos.newton import Barrier, Newton, Unknowns
from pysat_sos.sos.ordering import linear_order
from pysat_sos.sos.table import Table

_BARRIER = 4.8  # the barrier parameter times the matrix's order, in standard deviations of one variable's local field
_SHALLOWNESS = 0.4  # A tree that is widest sooner gains more from the barrier, by this power.
_EARLY_NODES = 0.9  # The early levels are those that hold this share of the parent's decoder nodes,
_EARLY_MARGIN = 4  # and this many more.
_RELIEF = 0.87  # the share of the barrier that the later levels are spared
_TOLERANCE = 0.05  # as a share of the barrier
_FIRST_ROUNDS, _WARM_ROUNDS = 12, 3  # of separating violated inequalities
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


@dataclass(frozen=True)
class LinearStart:
    """The Newton method's unknowns in local fields, by the root's variables, hard clauses and rows."""

    unknowns: Unknowns
    levels: np.ndarray
    early: int
    most_strength: float  # of the barrier


class LinearSdp:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 128
    patience = 2.6

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        clauses = visit.clauses
        size = clauses.variables + 1
        weights = clauses.relative_weights()
        # The standard deviation of a local field is the unit in which parents and children have like unknowns.
        self._field = max(float(weights @ weights) / size, 1) ** 0.5

        start = visit.node.warm_start
        if isinstance(start, LinearStart):
            unknowns = self._inherited(start.unknowns)
            self._order = np.argsort(start.levels[visit.rest.variables])
            early = min(max(start.early, size // 4), size)
            strength = min(_BARRIER * (size / early / 2) ** _SHALLOWNESS, start.most_strength)
            rounds = _WARM_ROUNDS
        else:
            unknowns = Unknowns(
                np.ones(size), np.zeros(clauses.hard), Hypermetrics.none(), np.zeros(len(visit.rows.least))
            )
            self._order = np.arange(size)
            early = size
            strength = _BARRIER
            rounds = _FIRST_ROUNDS_WITH_ROWS if visit.rows else _FIRST_ROUNDS

        self._strength = strength * self._field
        self._most_strength = math.inf
        self._forms = Forms(visit.rows) if visit.rows else None
        barrier = Barrier(self._strength / size, self._order, early, _RELIEF)
        tolerance = _TOLERANCE * self._strength
        self._newton = Newton(clauses, unknowns.scaled(self._field), barrier, tolerance, rounds, self._forms)
        self.moments = self._newton.moments
        self._early_for_children = size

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
        _, hard_multipliers, inequalities, _ = newton.unknowns
        if not self._forms:
            return certify(table, newton.gram, hard_multipliers, self._order, inequalities)
        gram, products = self._forms.definite(newton.gram, newton.form_multipliers, _STIFFNESS * self._strength)
        gram[0, 0] += self._strength  # which the bound gets back, and which absorbs the rounding errors of the others
        certificate = certify(table, gram, hard_multipliers, self._order, inequalities, products)
        if certificate is None:
            self._most_strength = _RETREAT * self._strength
        else:
            gap = clauses.relative(min(self._visit.slack(), clauses.total_weight) + 1 - certificate.bound)
            self._most_strength = max(_BARRIER_IN_GAPS * gap, _FASTEST_FALL * self._strength)
        return certificate

    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool:
        """More rounds gain little, but the children learn which levels matter."""
        last_early = int(np.searchsorted(widths.cumsum(), _EARLY_NODES * widths.sum()))
        self._early_for_children = last_early + _EARLY_MARGIN
        return False

    def branching_literal(self) -> int:
        """Choose a heavy variable whose value says most about the others."""
        means = self.moments[0, 1:]
        covariances = self.moments[1:, 1:] - np.outer(means, means)
        score = np.linalg.norm(covariances, axis=1) * self._newton.diagonal[1:]
        variable = int(np.argmax(score))
        return variable + 1 if means[variable] >= 0 else -variable - 1

    def warm_start(self) -> LinearStart:
        root = self._visit.context.clauses
        rest = self._visit.rest
        unknowns = self._newton.unknowns.scaled(1 / self._field)

        diagonal = np.zeros(root.variables + 1)
        diagonal[rest.variables] = unknowns.diagonal
        hard_multipliers = np.zeros(root.hard)
        hard_multipliers[rest.origin[: rest.clauses.hard]] = unknowns.hard_multipliers
        prices = unknowns.row_multipliers / (self._visit.rows.widths + 1)
        by_root = Unknowns(diagonal, hard_multipliers, unknowns.sums.renamed(rest.variables), prices)
        levels = np.zeros(root.variables + 1)
        levels[rest.variables] = np.argsort(self._order)
        return LinearStart(by_root, levels, self._early_for_children, self._most_strength / self._field)

    def _inherited(self, by_root: Unknowns) -> Unknowns:
        """A row's multiplier is about its price times its width, so the price is what is handed down."""
        rest = self._visit.rest
        return Unknowns(
            by_root.diagonal[rest.variables],
            by_root.hard_multipliers[rest.origin[: rest.clauses.hard]],
            by_root.sums.restricted(rest),
            by_root.row_multipliers * (self._visit.rows.widths + 1),
        )

    def _run_newton(self) -> None:
        """Take steps until the method converges, in batches between which the search can be stopped."""
        clauses = self._visit.clauses
        enough = clauses.relative(min(self._visit.slack(), clauses.total_weight)) + _TOLERANCE * self._strength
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
