"""The form that the engines solve: clauses only, positive integer weights, and no variable twice in a clause."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress, islice
from operator import mul

from pysat_sos.formula.formula import AtMost, Clause, Formula
from pysat_sos.formula.weights import Exact, exact


@dataclass
class Problem:
    variables: int
    hard: list[Clause] = field(default_factory=list)
    soft: list[Clause] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)

    def with_hard(self, clauses: Iterable[Clause]) -> Problem:
        return Problem(self.variables, [*self.hard, *clauses], self.soft, self.weights)

    def cost(self, values: Sequence[int]) -> int | None:
        """Return the cost of +1 or -1 for each variable, after a leading +1; None if a hard clause is false."""
        true = set(map(mul, values, range(len(values))))
        if any(map(true.isdisjoint, self.hard)):
            return None
        return sum(compress(self.weights, map(true.isdisjoint, self.soft)))


class Translation:
    """Keeps a problem in step with a growing formula. The formula's cost is (offset + the problem's) / denominator.

    The formula's first variables keep their numbers. Its later ones, and auxiliary ones, follow as they come.
    """

    def __init__(self, formula: Formula) -> None:
        self.problem = Problem(formula.variables)
        self.offset = 0
        self.denominator = 1
        self.total_weight = 0
        self._formula = formula
        self._numbers: dict[int, int] = {}
        self._falsifiers: dict[Clause, int] = {}
        self._hard = self._at_most = self._not_all = self._soft = 0  # how many of each have been translated
        self.update()

    def update(self) -> None:
        """Translate what the formula has gained. All weights are rescaled if a new one needs a finer unit."""
        formula, hard = self._formula, self.problem.hard
        if len(self._numbers) < len(formula.later_variables):
            for variable in islice(formula.later_variables, len(self._numbers), None):
                self._numbers[variable] = self._fresh()
        for clause in map(self.clause if self._numbers else tidied, formula.hard[self._hard :]):
            if clause is not None:
                hard.append(clause)
        for limit in formula.at_most[self._at_most :]:
            from pysat_sos.formula.encoding import encode_at_most

            hard += encode_at_most(AtMost(self.literals(limit.literals), limit.coefficients, limit.bound), self._fresh)
        for group in formula.not_all[self._not_all :]:
            falsifiable = (clause for clause in map(self.clause, group) if clause is not None)
            if (some_false := tidied(tuple(map(self._falsifier, falsifiable)))) is not None:
                hard.append(some_false)
        if self._soft < len(formula.soft):
            self._add_soft(formula.soft[self._soft :], list(map(exact, formula.weights[self._soft :])))
        self._hard, self._at_most, self._not_all = len(formula.hard), len(formula.at_most), len(formula.not_all)
        self._soft = len(formula.soft)

    def literals(self, literals: Clause) -> Clause:
        if not self._numbers:
            return literals
        return tuple(self._numbers.get(x, x) if x > 0 else -self._numbers.get(-x, -x) for x in literals)

    def clause(self, literals: Clause) -> Clause | None:
        return tidied(self.literals(literals))

    def model(self, values: Sequence[int]) -> list[int]:
        """Return the formula's signed literals, sorted by variable."""
        model = list(map(mul, islice(values, 1, None), range(1, self._formula.variables + 1)))
        if not self._numbers:
            return model
        return model + [variable * values[number] for variable, number in sorted(self._numbers.items())]

    def to_formula(self, cost: int | Fraction) -> Exact:
        return cost + self.offset if self.denominator == 1 else Fraction(cost + self.offset, self.denominator)

    def to_problem(self, cost: Exact) -> Exact:
        return cost * self.denominator - self.offset

    def _fresh(self) -> int:
        self.problem.variables += 1
        return self.problem.variables

    def _falsifier(self, clause: Clause) -> int:
        """Return a literal that implies that the clause is false, and can be true whenever it is."""
        if len(clause) == 1:
            return -clause[0]
        if clause not in self._falsifiers:
            selector = self._falsifiers[clause] = self._fresh()
            self.problem.hard += [(-selector, -literal) for literal in clause]
        return self._falsifiers[clause]

    def _add_soft(self, clauses: list[Clause], weights: list[Exact]) -> None:
        problem = self.problem
        factor = math.lcm(self.denominator, *{weight.denominator for weight in weights}) // self.denominator
        if factor > 1:
            problem.weights[:] = [weight * factor for weight in problem.weights]
            self.offset *= factor
            self.denominator *= factor
        for clause, weight in zip(map(self.clause, clauses), weights, strict=True):
            if clause is None or not weight:
                continue
            scaled = int(weight * self.denominator)
            if scaled > 0 and clause:
                problem.soft.append(clause)
                problem.weights.append(scaled)
            else:
                self.offset += scaled
                problem.soft += complement(clause)
                problem.weights += [-scaled] * len(clause)
        self.total_weight = sum(problem.weights)


def tidied(clause: Clause) -> Clause | None:
    """Drop repeated literals. Returns None for a tautology."""
    if (len(clause) == 2 and abs(clause[0]) != abs(clause[1])) or len(set(map(abs, clause))) == len(clause):
        return clause
    literals = dict.fromkeys(clause)
    return None if any(-literal in literals for literal in literals) else tuple(literals)


def complement(clause: Clause) -> list[Clause]:
    """Return clauses of which exactly one is false if `clause` is true, and none if it is false."""
    return [(*clause[:first_true], -literal) for first_true, literal in enumerate(clause)]
