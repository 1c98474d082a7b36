"""A node's program in the linear basis, with hypermetric inequalities. It costs some milliseconds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import Certificate, certify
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
_WORK_BETWEEN_POLLS = 2e8

# The work of a Newton step, and of a warm-started program with its certificate, in nominal nanoseconds.
# benchmarks/fits/linear_program.py fits these.
STEP_WORK_PER_CUBED_ROW = 0.1
STEP_WORK_PER_SQUARED_UNKNOWN = 1.2
PROGRAM_FIXED_WORK = 1e6
PROGRAM_STEPS = 5


@dataclass(frozen=True)
class LinearStart:
    """The Newton method's unknowns in local fields, by the root's variables and hard clauses."""

    unknowns: Unknowns
    levels: np.ndarray
    early: int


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
            diagonal = start.unknowns.diagonal[visit.rest.variables]
            hard_multipliers = start.unknowns.hard_multipliers[visit.rest.origin[: clauses.hard]]
            inequalities = start.unknowns.sums.restricted(visit.rest)
            self._order = np.argsort(start.levels[visit.rest.variables])
            early = min(max(start.early, size // 4), size)
            strength = _BARRIER * (size / early / 2) ** _SHALLOWNESS
            rounds = _WARM_ROUNDS
        else:
            diagonal = np.ones(size)
            hard_multipliers = np.zeros(clauses.hard)
            inequalities = Hypermetrics.none()
            self._order = np.arange(size)
            early = size
            strength = _BARRIER
            rounds = _FIRST_ROUNDS

        strength *= self._field * visit.context.objective_share
        barrier = Barrier(strength / size, self._order, early, _RELIEF)
        unknowns = Unknowns(diagonal * self._field, hard_multipliers * self._field, inequalities.scaled(self._field))
        self._newton = Newton(clauses, unknowns, barrier, _TOLERANCE * strength, rounds)
        self.moments = self._newton.moments
        self._early_for_children = size

    @property
    def work(self) -> float:
        return PROGRAM_FIXED_WORK + PROGRAM_STEPS * self._step_work()

    def improve(self) -> Certificate | None:
        self._run_newton()
        newton = self._newton
        clauses = self._visit.clauses
        table = Table(clauses, linear_basis(clauses.variables))
        self._order = linear_order(newton.inverse)
        _, hard_multipliers, inequalities = newton.unknowns
        return certify(table, newton.gram, hard_multipliers, self._order, inequalities)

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
        unknowns = self._newton.unknowns

        diagonal = np.zeros(root.variables + 1)
        diagonal[rest.variables] = unknowns.diagonal / self._field
        hard_multipliers = np.zeros(root.hard)
        hard_multipliers[rest.origin[: rest.clauses.hard]] = unknowns.hard_multipliers / self._field
        inequalities = unknowns.sums.renamed(rest.variables).scaled(1 / self._field)
        levels = np.zeros(root.variables + 1)
        levels[rest.variables] = np.argsort(self._order)
        return LinearStart(Unknowns(diagonal, hard_multipliers, inequalities), levels, self._early_for_children)

    def _run_newton(self) -> None:
        """Take steps until the method converges, in batches between which the search can be stopped."""
        steps_left = _MOST_STEPS
        while steps_left > 0:
            self._visit.turn.checkpoint()
            steps_between_polls = max(_WORK_BETWEEN_POLLS / self._step_work(), 1)
            batch = int(min(steps_between_polls, steps_left))
            steps = self._newton.advance(batch)
            self._visit.stats.count("iterations", steps)
            if steps < batch:
                return
            steps_left -= steps

    def _step_work(self) -> float:
        rows = len(self.moments)
        return STEP_WORK_PER_CUBED_ROW * rows**3 + STEP_WORK_PER_SQUARED_UNKNOWN * self._newton.size**2
