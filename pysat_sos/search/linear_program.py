"""A node's program in the linear basis, which costs about a millisecond."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.native import checked, instruction_set, lib, pointer
from pysat_sos.search.visit import Visit
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.ordering import linear_order
from pysat_sos.sos.table import Table

MOST_VARIABLES = 1200

_BARRIER = 3.5  # mu times the size, in standard deviations of one variable's local field
_TOLERANCE = 0.05
_MOST_STEPS = 60
_WORK_BETWEEN_POLLS = 2e8


@dataclass(frozen=True)
class LinearStart:
    """The Newton method's unknowns in local fields, by the root's variables and hard clauses."""

    diagonal: np.ndarray
    multipliers: np.ndarray


class LinearProgram:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 32
    patience = 3.0

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._clauses = clauses = visit.clauses
        self._weights = clauses.relative_weights()
        size = clauses.variables + 1
        self._field = max(float(self._weights @ self._weights) / size, 1) ** 0.5
        self.moments, self._gram = np.empty((size, size), np.float32), np.empty((size, size), np.float32)
        self._step_work = 0.06 * size**3 + (8 * size * (size + clauses.hard) if clauses.hard else 0)
        self.work = 6e5 + 0.15 * size**3 + 6 * self._step_work

        start, rest = visit.node.heirloom, visit.rest
        if isinstance(start, LinearStart):
            self._unknowns = (
                np.concatenate([start.diagonal[rest.variables], start.multipliers[rest.origin[: clauses.hard]]])
                * self._field
            )
        else:
            self._unknowns = np.concatenate([np.full(size, self._field), np.zeros(clauses.hard)])

    def improve(self) -> Certificate | None:
        size, ledger = len(self._gram), self._visit.ledger
        limit = int(min(max(_WORK_BETWEEN_POLLS / self._step_work, 1), _MOST_STEPS))
        for _ in range(_MOST_STEPS // limit):
            ledger.stop.check()
            steps = checked(
                lib.sos_newton(
                    instruction_set(),
                    self._clauses.native,
                    pointer(self._weights),
                    _BARRIER * self._field / size,
                    _TOLERANCE * _BARRIER * self._field,
                    limit,
                    *map(pointer, (self._unknowns, self._gram, self.moments)),
                )
            )
            if steps == lib.SOS_FAILED:
                raise np.linalg.LinAlgError("the Newton method found no positive definite start")
            ledger.count("iterations", steps)
            if steps < limit:
                break
        table = Table(self._clauses, linear_basis(size - 1))
        return certify(table, self._gram, self._unknowns[size:], linear_order(self.moments))

    def worth_improving(self, decode_work: float) -> bool:
        return False

    def branching_literal(self) -> int:
        """Choose a heavy variable whose value says most about the others."""
        means = self.moments[0, 1:]
        covariances = self.moments[1:, 1:] - np.outer(means, means)
        score = np.abs(covariances).sum(axis=1) * self._gram.diagonal()[1:] ** 2
        variable = int(np.argmax(score))
        return variable + 1 if means[variable] >= 0 else -variable - 1

    def heirloom(self) -> LinearStart:
        root, rest, size = self._visit.context.clauses, self._visit.rest, len(self._gram)
        start = LinearStart(np.zeros(root.variables + 1), np.zeros(root.hard))
        start.diagonal[rest.variables] = self._unknowns[:size] / self._field
        start.multipliers[rest.origin[: self._clauses.hard]] = self._unknowns[size:] / self._field
        return start
