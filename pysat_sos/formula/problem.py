"""The form that the engines solve: hard clauses, linear rows, and soft clauses with positive integer weights."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from pysat_sos.formula.clause_list import ClauseList, Values
from pysat_sos.formula.rows import Row
from pysat_sos.formula.weights import packed

_SPARE_VARIABLES = 20_000  # fewer unused ones cost next to nothing; a SAT solver spends 100 bytes on each


class Problem(NamedTuple):
    """No clause has a variable twice."""

    variables: int
    hard: ClauseList
    soft: ClauseList
    weights: Sequence[int]
    rows: tuple[Row, ...] = ()

    @classmethod
    def of(
        cls, variables: int, hard: Sequence[Sequence[int]], soft: Sequence[Sequence[int]], weights: Sequence[int]
    ) -> Problem:
        return cls(variables, ClauseList.of(hard), ClauseList.of(soft), packed(weights))

    @property
    def size(self) -> int:
        """The number of literals in its clauses."""
        return len(self.hard.literals) + len(self.soft.literals)

    @property
    def row_terms(self) -> int:
        return sum(len(row.terms) for row in self.rows)

    @property
    def is_sparse(self) -> bool:
        """Whether most of its variables occur nowhere."""
        if self.variables <= _SPARE_VARIABLES:
            return False
        return self.variables > _SPARE_VARIABLES + 2 * (self.size + self.row_terms)

    def with_hard(self, clauses: Sequence[Sequence[int]]) -> Problem:
        return self._replace(hard=self.hard + ClauseList.of(clauses))

    def without_weightless(self) -> Problem:
        if all(self.weights):
            return self
        soft = ClauseList.of(list(compress(self.soft, self.weights)))
        return self._replace(soft=soft, weights=packed(list(filter(None, self.weights))))

    def cost(self, values: Values) -> int | None:
        """Return a full assignment's cost, or None if it breaks a hard clause or a row."""
        if self.hard.falsified(values, 1) or not all(row.holds(values) for row in self.rows):
            return None
        falsified = self.soft.falsified(values)
        if isinstance(self.weights, array | list | tuple):
            return sum(map(self.weights.__getitem__, falsified))
        return int(self.weights[falsified].sum())  # type: ignore[call-overload]  # ScaledFloats, which needs NumPy
