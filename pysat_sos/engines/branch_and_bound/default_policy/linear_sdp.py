"""A node's program in the linear basis, strengthened by odd sums. It costs some milliseconds."""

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

_BARRIER = 4.8  # mu times the size, in standard deviations of one variable's local field
_SHALLOWNESS = 0.4  # a tree that is widest sooner gains more from the barrier, by this power
_EARLY_NODES = 0.9  # the early levels are those that hold this share of the parent's decoder nodes
_RELIEF = 0.87  # the share of the barrier that the others are spared
_TOLERANCE = 0.05
_FIRST_ROUNDS, _WARM_ROUNDS = 12, 3
_MOST_STEPS = 80
_WORK_BETWEEN_POLLS = 2e8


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
        clauses, rest, start = visit.clauses, visit.rest, visit.node.warm_start
        size, weights = clauses.variables + 1, clauses.relative_weights()
        self._field = field = max(float(weights @ weights) / size, 1) ** 0.5
        if isinstance(start, LinearStart):
            diagonal, hard, sums = start.unknowns
            diagonal, hard, sums = diagonal[rest.variables], hard[rest.origin[: clauses.hard]], sums.restricted(rest)
            self._order, early = np.argsort(start.levels[rest.variables]), min(max(start.early, size // 4), size)
            barrier, rounds = _BARRIER * (size / early / 2) ** _SHALLOWNESS, _WARM_ROUNDS
        else:
            diagonal, hard, sums = np.ones(size), np.zeros(clauses.hard), Hypermetrics.none()
            self._order, early, barrier, rounds = np.arange(size), size, _BARRIER, _FIRST_ROUNDS
        barrier *= field * visit.context.objective_share
        shape = Barrier(barrier / size, self._order, early, _RELIEF)
        unknowns = Unknowns(diagonal * field, hard * field, sums.scaled(field))
        self._newton = Newton(clauses, unknowns, shape, _TOLERANCE * barrier, rounds)
        self.moments, self._early = self._newton.moments, size

    @property
    def work(self) -> float:
        return 1e6 + (_WARM_ROUNDS + 2) * self._step_work()

    def improve(self) -> Certificate | None:
        newton, visit = self._newton, self._visit
        steps_left = _MOST_STEPS
        while steps_left:
            visit.turn.checkpoint()
            most = int(min(max(_WORK_BETWEEN_POLLS / self._step_work(), 1), steps_left))
            steps = newton.advance(most)
            visit.stats.count("iterations", steps)
            steps_left = steps_left - steps if steps == most else 0
        clauses = self._visit.clauses
        table = Table(clauses, linear_basis(clauses.variables))
        self._order, (_, hard, sums) = linear_order(newton.inverse), newton.unknowns
        return certify(table, newton.gram, hard, self._order, sums)

    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool:
        """More rounds gain little, but the children learn which levels matter."""
        self._early = int(np.searchsorted(widths.cumsum(), _EARLY_NODES * widths.sum())) + 4
        return False

    def branching_literal(self) -> int:
        """Choose a heavy variable whose value says most about the others."""
        means = self.moments[0, 1:]
        covariances = self.moments[1:, 1:] - np.outer(means, means)
        score = np.linalg.norm(covariances, axis=1) * self._newton.diagonal[1:]
        variable = int(np.argmax(score))
        return variable + 1 if means[variable] >= 0 else -variable - 1

    def warm_start(self) -> LinearStart:
        root, rest, newton = self._visit.context.clauses, self._visit.rest, self._newton
        (diagonal, levels), hard, mine = np.zeros((2, root.variables + 1)), np.zeros(root.hard), newton.unknowns
        diagonal[rest.variables] = mine.diagonal / self._field
        hard[rest.origin[: rest.clauses.hard]] = mine.hard_multipliers / self._field
        levels[rest.variables] = np.argsort(self._order)
        sums = mine.sums.renamed(rest.variables).scaled(1 / self._field)
        return LinearStart(Unknowns(diagonal, hard, sums), levels, self._early)

    def _step_work(self) -> float:
        return 0.1 * len(self.moments) ** 3 + 1.2 * self._newton.size**2
