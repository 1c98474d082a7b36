"""Consecutive numbers for the few variables that the clauses of a problem use."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from pysat_sos.formula.clause_list import ClauseList, Values, values_of
from pysat_sos.formula.problem import Problem

_SPARE_VARIABLES = 20_000  # fewer unused ones cost next to nothing


class Compaction:
    """Variables keep their numbers as the problem grows."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}

    @staticmethod
    def pays(problem: Problem) -> bool:
        return problem.variables > 2 * problem.size + _SPARE_VARIABLES

    def compact(self, problem: Problem) -> Problem:
        for variable in map(abs, problem.hard.literals + problem.soft.literals):
            self._numbers.setdefault(variable, len(self._numbers) + 1)
        hard, soft = (ClauseList(part.starts, array("i", self.literals(part.literals))) for part in problem[1:3])
        return problem._replace(variables=len(self._numbers), hard=hard, soft=soft)

    def literals(self, literals: Sequence[int]) -> list[int]:
        """Those of unused variables are left out."""
        numbers = self._numbers
        return [numbers[x] if x > 0 else -numbers[-x] for x in literals if abs(x) in numbers]

    @property
    def variables(self) -> int:
        return len(self._numbers)

    def expand(self, values: Values, variables: int) -> Values:
        """Unused variables are false."""
        return values_of((variable for variable, number in self._numbers.items() if values[number] > 0), variables)
