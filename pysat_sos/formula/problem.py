"""The form that the engines solve: positive integer weights, and no variable twice in a clause."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from pysat_sos.formula.formula import Clause, Formula
from pysat_sos.formula.weights import Exact, exact


@dataclass(frozen=True)
class Problem:
    variables: int
    hard: list[Clause]
    soft: list[Clause]
    weights: list[int]


@dataclass(frozen=True)
class CostScale:
    """The formula's cost is (offset + the problem's cost) / denominator."""

    offset: int
    denominator: int

    def to_formula(self, cost: int) -> Exact:
        return cost + self.offset if self.denominator == 1 else Fraction(cost + self.offset, self.denominator)

    def to_problem(self, cost: Exact) -> Exact:
        return cost * self.denominator - self.offset


def normalise(formula: Formula) -> tuple[Problem, CostScale]:
    """Rewrite a formula over the same variables, so that every assignment keeps its cost up to the scale."""
    weights = [exact(weight) for weight in formula.weights]
    denominator = math.lcm(*{weight.denominator for weight in weights})
    problem = Problem(formula.variables, [c for c in map(tidied, formula.hard) if c is not None], [], [])
    offset = 0
    for literals, weight in zip(formula.soft, weights, strict=True):
        clause, scaled = tidied(literals), int(weight * denominator)
        if clause is None or not scaled:
            continue
        if scaled < 0 or not clause:
            offset += scaled
            parts = complement(clause)
        else:
            parts = [clause]
        problem.soft.extend(parts)
        problem.weights.extend([abs(scaled)] * len(parts))
    return problem, CostScale(offset, denominator)


def tidied(clause: Clause) -> Clause | None:
    """Drop repeated literals. Returns None for a tautology."""
    if len(set(map(abs, clause))) == len(clause):
        return clause
    literals = dict.fromkeys(clause)
    return None if any(-literal in literals for literal in literals) else tuple(literals)


def complement(clause: Clause) -> list[Clause]:
    """Return clauses of which exactly one is false if `clause` is true, and none if it is false."""
    return [(*clause[:first_true], -literal) for first_true, literal in enumerate(clause)]
