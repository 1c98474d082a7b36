"""Fixes the variables that the hard clauses and the rows force, and drops all that this decides."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.formula.features import Features
from pysat_sos.formula.rows import Row, clauses_and_rows
from pysat_sos.reformulations.interface import Simplification
from pysat_sos.runtime.turn import Turn

_MOST_ROUNDS = 50  # between the clauses and the rows, each of which reads all clauses; stopping early loses no model


class Propagation(Simplification):
    """The variables that are left are numbered from 1, in their old order. Those that occur nowhere are false."""

    def __init__(self, rest: Restriction, rows: list[Row]) -> None:
        """`rows` are what the restriction's values leave of the old ones, in the old numbers."""
        self.incurred = rest.incurred
        self._fixed = np.where(rest.values == 0, np.int8(-1), rest.values)
        self._variables = rest.variables
        if not rows:
            self.problem = rest.clauses.as_problem()
            return
        in_rows = np.array([variable for row in rows for variable in row.variables], np.int32)
        self._variables = np.union1d(rest.variables, in_rows)
        numbers = np.zeros(len(rest.values), np.int32)
        numbers[self._variables] = np.arange(len(self._variables))
        clauses = rest.clauses.renumbered(numbers[rest.variables], len(self._variables) - 1)
        if len(self._variables) == len(rest.values):  # so no row has changed
            self.problem = clauses.as_problem()._replace(rows=tuple(rows))
            return
        new_numbers = numbers.tolist()
        hard, kept_rows = clauses_and_rows(row.renumbered(new_numbers) for row in rows)
        self.problem = clauses.as_problem().with_hard(hard)._replace(rows=kept_rows)

    @classmethod
    def of(cls, features: Features, turn: Turn) -> Propagation | None:
        """Returns None if the problem turns out to have no model."""
        propagated = _propagate(features.clauses, features.problem.rows, turn)
        return None if propagated is None else cls(*propagated)

    def extend(self, values: Values) -> np.ndarray:
        whole = self._fixed.copy()
        whole[self._variables] = np.asarray(values)
        return whole

    def project_model(self, values: Values) -> np.ndarray:
        return np.asarray(values)[self._variables]

    def origins(self) -> dict[int, int]:
        return dict(enumerate(self._variables[1:].tolist(), 1))


def _propagate(clauses: Clauses, rows: Sequence[Row], turn: Turn) -> tuple[Restriction, list[Row]] | None:
    """Return what is left of the clauses and of the rows, or None on a conflict."""
    rest = clauses.restrict(clauses.free_values())
    for _ in range(_MOST_ROUNDS if rows else 0):
        if rest is None:
            return None
        extended = _propagated_in_rows(rows, rest.values.tolist(), turn)
        if extended is None:
            return None
        if extended == rest.values.tolist():
            break
        rest = clauses.restrict(np.array(extended, np.int8))
    if rest is None:
        return None
    final = rest.values.tolist() if rows else []
    left = [row.restricted(final) for row in turn.paced(rows)]
    if any(row.least > row.most for row in left):
        return None
    return rest, [row for row in left if (row.least, row.most) != row.span]


def _propagated_in_rows(rows: Sequence[Row], values: list[int], turn: Turn) -> list[int] | None:
    """Extend the values in place, until no row forces a literal. Returns None if one cannot hold."""
    rows_of: defaultdict[int, list[int]] = defaultdict(list)
    for index, row in enumerate(turn.paced(rows)):
        for variable, _ in row.terms:
            rows_of[variable].append(index)
    waiting = set(range(len(rows)))
    while waiting:
        turn.checkpoint()
        row = rows[waiting.pop()].restricted(values)
        if row.least > row.most:
            return None
        for literal in row.forced_literals():
            values[abs(literal)] = 1 if literal > 0 else -1
            waiting.update(rows_of[abs(literal)])
    return values
