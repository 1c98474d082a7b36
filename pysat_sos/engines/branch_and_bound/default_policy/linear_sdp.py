"""A node's program in the linear basis, strengthened by triangles. It costs some tens of milliseconds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.newton import Newton
from pysat_sos.sos.ordering import linear_order
from pysat_sos.sos.table import Table
from pysat_sos.sos.triangles import Triangles

_BARRIER = 4.0  # mu times the size, in standard deviations of one variable's local field
_TOLERANCE = 0.05
_FIRST_ROUNDS, _WARM_ROUNDS = 12, 6
_MOST_STEPS = 80
_WORK_BETWEEN_POLLS = 2e8


@dataclass(frozen=True)
class LinearStart:
    """The Newton method's unknowns in local fields, by the root's variables and hard clauses."""

    diagonal: np.ndarray
    hard_multipliers: np.ndarray
    triangles: Triangles


class LinearSdp:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 64
    patience = 2.0

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        clauses, rest, start = visit.clauses, visit.rest, visit.node.warm_start
        size, weights = clauses.variables + 1, clauses.relative_weights()
        self._field = field = max(float(weights @ weights) / size, 1) ** 0.5
        if isinstance(start, LinearStart):
            diagonal, hard = start.diagonal[rest.variables], start.hard_multipliers[rest.origin[: clauses.hard]]
            triangles, rounds = start.triangles.restricted(rest), _WARM_ROUNDS
        else:
            diagonal, hard, triangles, rounds = np.ones(size), np.zeros(clauses.hard), Triangles.none(), _FIRST_ROUNDS
        barrier = _BARRIER * field * visit.context.objective_share
        unknowns = diagonal * field, hard * field, triangles.scaled(field)
        self._newton = Newton(clauses, *unknowns, barrier / size, _TOLERANCE * barrier, rounds)
        self.moments = self._newton.moments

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
        return certify(table, newton.gram, newton.hard_multipliers, linear_order(self.moments), newton.triangles)

    def worth_improving(self, decode_work: float) -> bool:
        return False

    def branching_literal(self) -> int:
        """Choose a heavy variable whose value says most about the others."""
        means = self.moments[0, 1:]
        covariances = self.moments[1:, 1:] - np.outer(means, means)
        score = np.abs(covariances).sum(axis=1) * self._newton.diagonal[1:] ** 2
        variable = int(np.argmax(score))
        return variable + 1 if means[variable] >= 0 else -variable - 1

    def warm_start(self) -> LinearStart:
        root, rest, newton = self._visit.context.clauses, self._visit.rest, self._newton
        diagonal, hard = np.zeros(root.variables + 1), np.zeros(root.hard)
        diagonal[rest.variables] = newton.diagonal / self._field
        hard[rest.origin[: rest.clauses.hard]] = newton.hard_multipliers / self._field
        return LinearStart(diagonal, hard, newton.triangles.renamed(rest.variables).scaled(1 / self._field))

    def _step_work(self) -> float:
        return 0.1 * len(self.moments) ** 3 + 1.2 * self._newton.unknowns**2
