"""The form that the engines solve: clauses only, positive integer weights, and no variable twice in a clause."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from pysat_sos.formula.clause_list import ClauseList, Values
from pysat_sos.formula.weights import packed

_INSPECTED_VARIABLES = 1000
_PROVABLE_VARIABLES, _MATRIX_DEGREE = 400, 100


class Problem(NamedTuple):
    variables: int
    hard: ClauseList
    soft: ClauseList
    weights: Sequence[int]

    @classmethod
    def of(
        cls, variables: int, hard: Sequence[Sequence[int]], soft: Sequence[Sequence[int]], weights: Sequence[int]
    ) -> Problem:
        return cls(variables, ClauseList.of(hard), ClauseList.of(soft), packed(weights))

    @property
    def size(self) -> int:
        """The number of literals."""
        return len(self.hard.literals) + len(self.soft.literals)

    @property
    def is_large(self) -> bool:
        """Whether RC2 would take longer to load it than the other engines take to find a model."""
        return self.size > 10**6

    @property
    def is_large_matrix(self) -> bool:
        """Whether it is a quadratic cost that is too large to prove, and too dense to simplify or search by clauses."""
        is_pairwise = not len(self.hard) and len(self.soft.literals) <= 2 * len(self.soft)
        return (
            is_pairwise and self.variables > _PROVABLE_VARIABLES and len(self.soft) >= _MATRIX_DEGREE * self.variables
        )

    @property
    def looks_dense(self) -> bool:
        """Whether the soft clauses outnumber the rest, pull most variables both ways, and tie each to many others."""
        if len(self.soft) < max(3 * self.variables, 2 * len(self.hard)):
            return False
        if self.variables > _INSPECTED_VARIABLES or self.is_large_matrix:
            return True
        heaviest = max(self.weights, default=0)
        as_hard = self.weights.count(heaviest)  # if one outweighs all the lighter ones together
        if as_hard > len(self.soft) / 2 and 0 < sum(self.weights) - as_hard * heaviest <= heaviest:
            return False
        literals = set(self.soft.literals)
        if 4 * (len(literals) - len(set(map(abs, literals)))) < len(literals):
            return False
        if len(self.soft.literals) <= 2 * len(self.soft) and not len(self.hard):
            return True
        scopes = set()  # the many rows of one table count once
        for clause in self.soft:
            scopes.add(frozenset(map(abs, clause)))
            if 2 * len(scopes) >= 5 * self.variables:
                return True
        return False

    def with_hard(self, clauses: Sequence[Sequence[int]]) -> Problem:
        return self._replace(hard=self.hard + ClauseList.of(clauses))

    def cost(self, values: Values) -> int | None:
        """Return a full assignment's cost, or None if it falsifies a hard clause."""
        if self.hard.falsified(values, 1):
            return None
        falsified = self.soft.falsified(values)
        if isinstance(self.weights, array | list | tuple):
            return sum(map(self.weights.__getitem__, falsified))
        return int(self.weights[falsified].sum())  # type: ignore[call-overload]  # ScaledFloats, which needs NumPy
