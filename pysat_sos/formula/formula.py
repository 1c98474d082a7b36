"""A private copy of the caller's formula, clause for clause, against which every model is priced."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, compress
from typing import Any

from pysat_sos.formula.weights import Exact, Weight, as_weight, common_type, exact

Clause = tuple[int, ...]

MOST_VARIABLES = 50_000_000


@dataclass(frozen=True)
class AtMost:
    """The true literals' coefficients add up to at most the bound."""

    literals: Clause
    coefficients: tuple[int, ...]
    bound: int

    @classmethod
    def of(cls, constraint: Sequence[Any]) -> AtMost:
        """Read PySAT's form: [literals, bound] or [literals, bound, coefficients]."""
        literals = as_literals(constraint[0], "at-most constraint")
        try:
            given = constraint[2] if len(constraint) > 2 and len(constraint[2]) else [1] * len(literals)
            coefficients, bound = tuple(map(operator.index, given)), operator.index(constraint[1])
        except (TypeError, IndexError):
            raise TypeError(f"at-most constraint {constraint!r} needs an integer bound and coefficients") from None
        if len(coefficients) != len(literals):
            raise ValueError(f"at-most constraint {constraint!r} needs one coefficient for each literal")
        return cls(literals, coefficients, bound)

    def holds(self, true: set[int]) -> bool:
        return sum(compress(self.coefficients, map(true.__contains__, self.literals))) <= self.bound


class Formula:
    """Hard constraints and weighted soft clauses. It only ever grows.

    Its variables are 1 to `variables`, and then any others that later clauses name.
    """

    def __init__(self, variables: int, hard: list[Clause], soft: list[Clause], weights: Iterable[Any]) -> None:
        self.variables = max(variables, max(map(abs, chain.from_iterable(chain(hard, soft))), default=0))
        if self.variables > MOST_VARIABLES:
            raise ValueError(f"variable {self.variables} is beyond the limit of {MOST_VARIABLES}")
        self.later_variables: dict[int, None] = {}  # in order of arrival
        self.hard = hard
        self.at_most: list[AtMost] = []
        self.not_all: list[list[Clause]] = []  # of each group, some clause must be false
        self.soft = soft
        self.weights = [as_weight(weight, "the weight of a soft clause") for weight in weights]
        self.weight_type = common_type(map(type, self.weights))

    def admit(self, literals: Iterable[int]) -> None:
        """Take note of any new variables."""
        for variable in map(abs, literals):
            if variable > self.variables:
                self.later_variables[variable] = None

    def add_hard(self, literals: Iterable[int]) -> None:
        self.hard.append(as_literals(literals, "hard clause"))
        self.admit(self.hard[-1])

    def add_at_most(self, constraint: Sequence[Any]) -> None:
        self.at_most.append(AtMost.of(constraint))
        self.admit(self.at_most[-1].literals)

    def add_soft(self, literals: Iterable[int], weight: Weight) -> None:
        clause, weight = as_literals(literals, "soft clause"), as_weight(weight, "the weight of a soft clause")
        self.admit(clause)
        self.soft.append(clause)
        self.weights.append(weight)
        self.weight_type = common_type([self.weight_type, type(weight)])

    def falsified(self, model: Iterable[int]) -> list[int]:
        """Return the indices of the soft clauses that a full model falsifies."""
        return list(compress(range(len(self.soft)), map(set(model).isdisjoint, self.soft)))

    def cost(self, model: Iterable[int]) -> Exact | None:
        """Return a full model's exact cost, or None if it breaks a hard constraint."""
        true = set(model)
        if any(map(true.isdisjoint, self.hard)) or ((self.at_most or self.not_all) and not self._others_hold(true)):
            return None
        paid: Iterable[Any] = compress(self.weights, map(true.isdisjoint, self.soft))
        return sum(paid if self.weight_type is int else map(exact, paid))

    def _others_hold(self, true: set[int]) -> bool:
        groups_hold = all(any(map(true.isdisjoint, group)) for group in self.not_all)
        return groups_hold and all(limit.holds(true) for limit in self.at_most)


def as_literals(literals: Iterable[int], role: str) -> Clause:
    try:
        clause = tuple(map(operator.index, literals))
    except TypeError:
        raise TypeError(f"{role} {literals!r} is not a collection of integers") from None
    if 0 in clause:
        raise ValueError(f"{role} {list(clause)} holds 0, which is not a literal")
    return clause
