"""Linear constraints over 0 and 1, in integers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product
from operator import neg
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.formula import AtMost

Terms = tuple[tuple[int, int], ...]  # variables, in rising order, and their coefficients


class Row(NamedTuple):
    """least <= the sum of the terms <= most. The first coefficient is positive, so each sum has one spelling."""

    terms: Terms
    least: int
    most: int

    @classmethod
    def of(cls, coefficients: dict[int, int], least: float, most: float) -> Row:
        """Divide by the coefficients' common factor, and narrow the limits to what the sum can reach."""
        terms = sorted(term for term in coefficients.items() if term[1])
        factor = math.gcd(*coefficients.values()) or 1
        if terms and terms[0][1] < 0:
            terms = [(variable, -coefficient) for variable, coefficient in terms]
            least, most = -most, -least
        reduced = tuple((variable, coefficient // factor) for variable, coefficient in terms)
        lowest, highest = _span(reduced)
        least = lowest if least <= lowest * factor else -(-least // factor)
        most = highest if most >= highest * factor else most // factor
        return cls(reduced, int(least), int(most))

    @classmethod
    def of_limit(cls, limit: AtMost, least: float = -math.inf) -> Row:
        """`least` is a limit on the other side of the same sum."""
        coefficients = dict.fromkeys(map(abs, limit.literals), 0)
        most = limit.bound
        for literal, coefficient in zip(limit.literals, limit.coefficients, strict=True):
            if literal > 0:
                coefficients[literal] += coefficient
            else:  # c [not x] = c - c [x]
                coefficients[-literal] -= coefficient
                most -= coefficient
        return cls.of(coefficients, least if least == -math.inf else least + most - limit.bound, most)

    @classmethod
    def of_clause(cls, clause: Clause) -> Row:
        return cls.of_limit(AtMost(clause, (-1,) * len(clause), -1))

    @property
    def variables(self) -> Clause:
        return tuple(variable for variable, _ in self.terms)

    @property
    def span(self) -> tuple[int, int]:
        """The least and the most that the sum can be."""
        return _span(self.terms)

    def activity(self, values: Values) -> int:
        return sum(coefficient for variable, coefficient in self.terms if values[variable] > 0)

    def holds(self, values: Values) -> bool:
        return self.least <= self.activity(values) <= self.most

    def limits(self) -> list[AtMost]:
        """Return the sides that can be broken."""
        lowest, highest = self.span
        coefficients = tuple(coefficient for _, coefficient in self.terms)
        limits = []
        if self.most < highest:
            limits.append(AtMost(self.variables, coefficients, self.most))
        if self.least > lowest:
            limits.append(AtMost(self.variables, tuple(-coefficient for coefficient in coefficients), -self.least))
        return limits

    def as_clause(self) -> Clause | None:
        """Return the clause that says the same, if the row rules out just one assignment of its variables, or all."""
        if self.least > self.most:
            return ()
        lowest, highest = self.span
        smallest = min(abs(coefficient) for _, coefficient in self.terms)
        raising = tuple(variable if coefficient > 0 else -variable for variable, coefficient in self.terms)
        if self.most == highest and self.least <= lowest + smallest:
            return raising
        if self.least == lowest and self.most >= highest - smallest:
            return tuple(-literal for literal in raising)
        return None

    def forbidding_clauses(self) -> list[Clause]:
        """Return a clause against each assignment that breaks it. Only for a short row."""
        clauses = []
        for truths in product((False, True), repeat=len(self.terms)):
            case = list(zip(self.terms, truths, strict=True))
            if not self.least <= sum(coefficient for (_, coefficient), is_true in case if is_true) <= self.most:
                clauses.append(tuple(-variable if is_true else variable for (variable, _), is_true in case))
        return clauses

    def restricted(self, values: Values) -> Row:
        """Return what a partial assignment leaves of it."""
        free = {variable: coefficient for variable, coefficient in self.terms if not values[variable]}
        if len(free) == len(self.terms):
            return self
        fixed = self.activity(values)
        return Row.of(free, self.least - fixed, self.most - fixed)

    def forced_literals(self) -> list[int]:
        """Return the literals without which the sum would leave the limits, whatever the other variables are."""
        lowest, highest = self.span
        room_above, room_below = self.most - lowest, highest - self.least
        forced = []
        for variable, coefficient in self.terms:
            if abs(coefficient) > room_above:
                forced.append(-variable if coefficient > 0 else variable)
            elif abs(coefficient) > room_below:
                forced.append(variable if coefficient > 0 else -variable)
        return forced

    def narrowed(self, bits: int) -> Row:
        """Return a row that spans about so many bits, and that every assignment obeys which obeys this one."""
        lowest, highest = self.span
        excess = (highest - lowest).bit_length() - bits
        if excess <= 0:
            return self
        terms = tuple((variable, coefficient >> excess) for variable, coefficient in self.terms)
        lowest_left, highest_left = _span(terms)
        least = (self.least >> excess) - len(terms)  # each term loses less than 1
        most = highest_left if self.most == highest else self.most >> excess
        return Row(terms, max(least, lowest_left), min(most, highest_left))

    def renumbered(self, numbers: Values) -> Row:
        """The new numbers must be in the order of the old ones."""
        return self._replace(terms=tuple((numbers[variable], coefficient) for variable, coefficient in self.terms))


def joined(rows: Iterable[Row]) -> list[Row]:
    """Join the limits on one sum, so that an equality is known as one. Rows that always hold are left out."""
    by_terms: dict[Terms, Row] = {}
    for row in rows:
        other = by_terms.get(row.terms, row)
        by_terms[row.terms] = Row(row.terms, max(row.least, other.least), min(row.most, other.most))
    return [row for row in by_terms.values() if (row.least, row.most) != row.span]


def clauses_and_rows(rows: Iterable[Row]) -> tuple[list[Clause], tuple[Row, ...]]:
    """A row that is a clause is best served as one."""
    clauses, others = [], []
    for row in joined(rows):
        clause = row.as_clause()
        if clause is None:
            others.append(row)
        else:
            clauses.append(clause)
    return clauses, tuple(others)


def split_limits(limits: Sequence[AtMost]) -> tuple[list[Clause], tuple[Row, ...]]:
    """Like `clauses_and_rows`, but quick for a limit that is plainly a clause and no side of any row."""
    sums = _with_other_sides(limits)
    plain = [_plain_clause(limit) if least == -math.inf else None for limit, least in sums]
    scopes = [frozenset(map(abs, limit.literals)) for limit, _ in sums]
    of_rows = {scope for scope, clause in zip(scopes, plain, strict=True) if not clause}
    clauses, others = [], []
    for (limit, least), scope, clause in zip(sums, scopes, plain, strict=True):
        if clause and len(scope) == len(clause) and scope not in of_rows:
            clauses.append(clause)
        else:
            others.append(Row.of_limit(limit, least))
    more, rows = clauses_and_rows(others)
    return clauses + more, rows


def _with_other_sides(limits: Sequence[AtMost]) -> list[tuple[AtMost, float]]:
    """An equality comes as two limits in a row. Return the first of those with its sum's least value."""
    sums: list[tuple[AtMost, float]] = []
    for limit in limits:
        last, least = sums[-1] if sums else (None, 0)
        is_open = last is not None and least == -math.inf and last.literals == limit.literals
        if last and is_open and last.coefficients == tuple(map(neg, limit.coefficients)):
            sums[-1] = last, -limit.bound
        else:
            sums.append((limit, -math.inf))
    return sums


def _plain_clause(limit: AtMost) -> Clause | None:
    """Two sides of a shorter sum may be an equality."""
    literals, coefficients, bound = limit
    excess = sum([coefficient for coefficient in coefficients if coefficient > 0]) - bound
    if len(literals) < 3 or not 0 < excess <= min(map(abs, coefficients)):
        return None
    return tuple([-x if coefficient > 0 else x for x, coefficient in zip(literals, coefficients, strict=True)])


def _span(terms: Terms) -> tuple[int, int]:
    lowest = highest = 0
    for _, coefficient in terms:
        if coefficient < 0:
            lowest += coefficient
        else:
            highest += coefficient
    return lowest, highest
