"""A problem's linear constraints as rows, in place of their encodings, and as squares."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.problem import Problem

Terms = tuple[tuple[int, int], ...]  # variables and their coefficients

_LONGEST_AS_CLAUSES = 3
_MOST_VARIABLES, _MOST_PRODUCTS = 1000, 400_000  # of all squares


class Row(NamedTuple):
    """least <= the sum of the terms <= most, over 0 and 1."""

    terms: Terms
    least: int
    most: int

    def holds(self, values: Values) -> bool:
        return self.least <= sum(c for variable, c in self.terms if values[variable] > 0) <= self.most

    def as_clauses(self) -> list[Clause]:
        cases = product(*([(variable, 0), (-variable, c)] for variable, c in self.terms))
        return [tuple(x for x, _ in case) for case in cases if not self.least <= sum(c for _, c in case) <= self.most]


class Constrained(NamedTuple):
    """A dense cost under linear constraints."""

    plain: Problem  # without the encodings' clauses and variables
    rows: list[Row]

    @classmethod
    def of(cls, plain: Problem, limits: tuple[AtMost, ...]) -> Constrained | None:
        """Returns None unless squares suit the problem. Short inequalities do better as clauses."""
        if not 0 < plain.variables <= _MOST_VARIABLES or len(plain.soft) < 3 * plain.variables:
            return None
        rows, clauses = [], []
        for row in _rows_of(limits):
            if row.least > row.most:
                return None
            if len(row.terms) <= _LONGEST_AS_CLAUSES and row.least < row.most:
                clauses += row.as_clauses()
            else:
                rows.append(row)
        products = sum((len(row.terms) + (row.most - row.least).bit_length()) ** 2 // 2 for row in rows)
        return cls(plain.with_hard(clauses), rows) if rows and products <= _MOST_PRODUCTS else None


def _rows_of(limits: tuple[AtMost, ...]) -> list[Row]:
    """Join the limits on one sum, so that an equality is known as one. Rows that always hold are left out."""
    ranges: dict[Terms, tuple[int, int]] = {}
    for limit in limits:
        net, bound = dict.fromkeys(sorted(map(abs, limit.literals)), 0), limit.bound
        for literal, coefficient in zip(limit.literals, limit.coefficients, strict=True):
            net[abs(literal)] += coefficient if literal > 0 else -coefficient
            bound -= coefficient * (literal < 0)
        sign = 1 if next(filter(None, net.values()), 1) > 0 else -1
        terms = tuple((variable, sign * c) for variable, c in net.items() if c)
        least, most = ranges.get(terms) or _span(terms)
        ranges[terms] = (least, min(most, bound)) if sign > 0 else (max(least, -bound), most)
    return [Row(terms, *ends) for terms, ends in ranges.items() if ends != _span(terms)]


def _span(terms: Terms) -> tuple[int, int]:
    return sum(min(c, 0) for _, c in terms), sum(max(c, 0) for _, c in terms)


class Squares:
    """`constant` plus the cost of `clauses` is a sum of multiples of (a'x + slack - most)^2, one for each row.

    Missing any row by its largest coefficient costs about `unit`.
    """

    def __init__(self, rows: list[Row], variables: int) -> None:
        self.variables, self.constant = variables, 0
        self.clauses: list[Clause] = []
        self.weights: list[int] = []
        self._equalities: list[tuple[list[tuple[int, int]], int, int]] = []  # terms, right side and multiple
        couplings: Counter[tuple[int, int]] = Counter()
        sizes = [max(abs(c) for _, c in row.terms) for row in rows]
        largest = max(sizes)
        self.unit = 4 * largest**2
        for row, size in zip(rows, sizes, strict=True):
            factor, terms = (largest // size) ** 2, [*row.terms, *self._slack(row.most - row.least)]
            self._equalities.append((terms[:], row.most, 4 * factor))
            terms.insert(0, (0, sum(c for _, c in terms) - 2 * row.most))  # in spins, with x = (1 + s) / 2, and doubled
            for at, (one, first) in enumerate(terms):
                self.constant += factor * first * first
                for two, second in terms[at + 1 :]:
                    couplings[one, two] += 2 * factor * first * second
        for (one, two), coupling in couplings.items():
            if coupling:  # J s s is -|J|, and 2 |J| more where s s has the sign of J
                sign = 1 if coupling > 0 else -1
                clauses = [(one, sign * two), (-one, -sign * two)] if one else [(-sign * two,)]
                self.clauses += clauses
                self.weights += [2 * abs(coupling)] * len(clauses)
                self.constant -= abs(coupling)

    def slopes(self, values: Values) -> list[int]:
        """Return the derivative of each square by its residual, at an assignment."""
        return [
            2 * times * (sum(c for v, c in terms if values[v] > 0) - side) for terms, side, times in self._equalities
        ]

    def linear(self, multipliers: list[int]) -> tuple[list[Clause], list[int], int]:
        """Return clauses, weights and a constant for the sum of the residuals times these."""
        gains: Counter[int] = Counter()
        constant = 0
        for (terms, side, _), multiplier in zip(self._equalities, multipliers, strict=True):
            gains.update({variable: multiplier * c for variable, c in terms})
            constant -= multiplier * side
        units: list[Clause] = [(-variable if gain > 0 else variable,) for variable, gain in gains.items() if gain]
        return units, [abs(gain) for gain in gains.values() if gain], constant + sum(min(x, 0) for x in gains.values())

    def _slack(self, room: int) -> list[tuple[int, int]]:
        """Return new variables whose sums are exactly 0 to `room`."""
        terms = []
        while room > 0:
            self.variables += 1
            terms.append((self.variables, (room + 1) // 2))
            room //= 2
        return terms
