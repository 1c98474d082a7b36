"""A private copy of the caller's formula, clause for clause, against which every model is priced."""

from __future__ import annotations

import operator
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from pysat_sos.formula.clause_list import NO_CLAUSES, Clause, ClauseList, Values
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.weights import Exact, Weight, common_type, exact_sum, joined, packed, replaced

MOST_VARIABLES = 50_000_000


class AtMost(NamedTuple):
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

    def holds(self, values: Values) -> bool:
        terms = zip(self.literals, self.coefficients, strict=True)
        return sum([coefficient for literal, coefficient in terms if values[abs(literal)] * literal > 0]) <= self.bound


class WeightedClauses(NamedTuple):
    """Tidy clauses with positive weights. They stand for the cost (offset + theirs) / denominator."""

    clauses: ClauseList
    weights: Sequence[int]
    total_weight: int
    offset: int
    denominator: int
    gates: tuple[Gate, ...] = ()  # the variables that the clauses have beyond the formula's


class Objective(Protocol):
    """A cost that is not held in clauses."""

    def value(self, values: Values) -> Exact: ...
    def as_clauses(self) -> WeightedClauses: ...


class Formula(NamedTuple):
    """Hard constraints and weighted soft clauses. It never changes; a formula that grows is a new one."""

    variables: int
    hard: ClauseList = NO_CLAUSES
    soft: ClauseList = NO_CLAUSES
    weights: Sequence[Weight] = ()
    weight_type: type = int
    at_most: tuple[AtMost, ...] = ()
    not_all: tuple[ClauseList, ...] = ()  # of each, some clause must be false
    one_of: tuple[tuple[ClauseList, ...], ...] = ()  # of each, all clauses of some member must be true
    # By their index in `soft`, where an empty clause stands for each: clauses that share one weight.
    groups: Mapping[int, ClauseList] = {}
    objective: Objective | None = None  # in place of soft clauses
    maximises: bool = False  # whether its author's objective is minus the cost

    @classmethod
    def of(cls, variables: int, hard: Sequence[Clause], soft: Sequence[Clause], weights: Sequence[int]) -> Formula:
        return cls(variables, ClauseList.of(hard), ClauseList.of(soft), packed(list(weights)))

    @property
    def has_only_clauses(self) -> bool:
        return not (self.at_most or self.not_all or self.one_of or self.groups)

    def members(self, index: int) -> list[Clause]:
        """Return the clauses that share the weight of this index."""
        return list(self.groups[index]) if index in self.groups else [self.soft[index]]

    def followed_by(self, more: Formula) -> Formula:
        return Formula(
            self.variables,
            self.hard + more.hard,
            self.soft + more.soft if more.weights else self.soft,
            joined(self.weights, more.weights),
            self.weight_type if more.weight_type is int else common_type([self.weight_type, more.weight_type]),
            self.at_most + more.at_most,
            self.not_all + more.not_all,
            self.one_of + more.one_of,
            {**self.groups, **{len(self.soft) + at: x for at, x in more.groups.items()}}
            if more.groups
            else self.groups,
            self.objective,
            self.maximises,
        )

    def reweighted(self, changes: Mapping[int, Weight]) -> Formula:
        weights = replaced(self.weights, changes)
        kind = int if isinstance(weights, array) else common_type(set(map(type, weights)))
        return self._replace(weights=weights, weight_type=kind)

    def falsified(self, values: Values) -> list[int]:
        """Return the indices of the soft clauses that a full assignment falsifies."""
        found, groups = self.soft.falsified(values), self.groups
        return [at for at in found if at not in groups or groups[at].falsified(values, 1)] if groups else found

    def cost(self, values: Values) -> Exact | None:
        """Return a full assignment's exact cost, or None if it breaks a hard constraint."""
        if self.hard.falsified(values, 1) or (
            (self.at_most or self.not_all or self.one_of) and not self._others_hold(values)
        ):
            return None
        if self.objective:
            return self.objective.value(values)
        paid: Iterable[Any] = map(self.weights.__getitem__, self.falsified(values))
        return sum(paid) if self.weight_type is int else exact_sum(paid)

    def _others_hold(self, values: Values) -> bool:
        some_false = all(clauses.falsified(values, 1) for clauses in self.not_all)
        some_true = all(any(not clauses.falsified(values, 1) for clauses in members) for members in self.one_of)
        return some_false and some_true and all(limit.holds(values) for limit in self.at_most)


def is_true(literal: int, values: Values) -> bool:
    return bool((values[abs(literal)] > 0) == (literal > 0))


def no_such_clause(index: int, count: int) -> IndexError:
    return IndexError(f"there is no soft clause {index}; the formula has {count}, which count from 0")


def as_clauses(group: Iterable[Iterable[int]], role: str) -> list[Clause]:
    return [as_literals(clause, role) for clause in group]


def as_literals(literals: Iterable[int], role: str) -> Clause:
    try:
        clause = tuple(map(operator.index, literals))
    except TypeError:
        raise TypeError(f"{role} {literals!r} is not a collection of integers") from None
    if 0 in clause:
        raise ValueError(f"{role} {list(clause)} holds 0, which is not a literal")
    return clause
