"""Keeps rows whole, as squares in the cost, for the bounds, the decoder and the annealer.

An equality a'x = b makes a'x - b and its square vanish, so adding any multiples of those changes no model's cost, and
every bound on the sum holds for the constrained problem. An inequality gets slack variables first.
"""

from __future__ import annotations

from array import array
from collections import Counter
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause, ClauseList, Values
from pysat_sos.formula.features import Features
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row, Terms, joined
from pysat_sos.formula.weights import packed
from pysat_sos.reformulations.interface import Model, Reformulation

FINENESS = 64  # the costs are scaled up by this, so that the multiple of the squares can be a fraction


class _Equality(NamedTuple):
    """The row's terms and its slack add up to the row's upper limit."""

    row: Row
    slack: Terms
    factor: int  # which gives the squares of all rows one scale

    def residual(self, values: Values) -> int:
        slack = sum(coefficient for variable, coefficient in self.slack if values[variable] > 0)
        return self.row.activity(values) + slack - self.row.most


class Squares:
    """`constant` plus the cost of `clauses` is the sum, over the long rows, of 4 factor residual^2.

    Missing any row by its largest coefficient costs about `unit`. Short rows are in `hard`, with the hard clauses.
    """

    def __init__(self, features: Features) -> None:
        self.given = given = features.problem
        self.variables = given.variables
        long_rows = set(features.long_rows)
        short = [clause for row in joined(given.rows) if row not in long_rows for clause in row.forbidding_clauses()]
        self.hard = given.hard + ClauseList.of(short)

        sizes = [max(abs(coefficient) for _, coefficient in row.terms) for row in features.long_rows]
        largest = max(sizes, default=1)
        self.unit = 4 * largest**2
        self.equalities = [
            _Equality(row, self._slack(row.most - row.least), (largest // size) ** 2)
            for row, size in zip(features.long_rows, sizes, strict=True)
        ]
        self.constant = 0
        self.weights: list[int] = []
        self.clauses = ClauseList.of(self._clauses_of(self._couplings()))

    def slopes(self, values: Values) -> list[int]:
        """Return the derivative of each square by its residual, at an assignment."""
        return [8 * equality.factor * equality.residual(values) for equality in self.equalities]

    def _slack(self, room: int) -> Terms:
        """Return new variables whose sums are exactly 0 to `room`, the largest coefficient first."""
        terms = []
        while room > 0:
            self.variables += 1
            terms.append((self.variables, (room + 1) // 2))
            room //= 2
        return tuple(terms)

    def _couplings(self) -> Counter[tuple[int, int]]:
        """With x = (1 + s) / 2, twice a residual is a sum over spins, of which spin 0 is 1."""
        couplings: Counter[tuple[int, int]] = Counter()
        for row, slack, factor in self.equalities:
            terms = [*row.terms, *slack]
            terms.insert(0, (0, sum(coefficient for _, coefficient in terms) - 2 * row.most))
            for at, (one, first) in enumerate(terms):
                self.constant += factor * first * first
                for two, second in terms[at + 1 :]:
                    couplings[one, two] += 2 * factor * first * second
        return couplings

    def _clauses_of(self, couplings: Counter[tuple[int, int]]) -> list[Clause]:
        """J s s is -|J|, and 2 |J| more where s s has the sign of J."""
        clauses: list[Clause] = []
        for (one, two), coupling in couplings.items():
            if not coupling:
                continue
            other = two if coupling > 0 else -two
            own: list[Clause] = [(one, other), (-one, -other)] if one else [(-other,)]
            clauses += own
            self.weights += [2 * abs(coupling)] * len(own)
            self.constant -= abs(coupling)
        return clauses


class Penalty(Reformulation):
    """The augmented Lagrangian: `scale` times the cost, plus multiples of the residuals and of their squares."""

    def __init__(self, squares: Squares, multiple: int, multipliers: list[int]) -> None:
        self._squares = squares
        given = squares.given
        self.scale = FINENESS * squares.unit
        self._constant = multiple * squares.constant
        gains: Counter[int] = Counter()
        for (row, slack, _), multiplier in zip(squares.equalities, multipliers, strict=True):
            gains.update({variable: multiplier * coefficient for variable, coefficient in (*row.terms, *slack)})
            self._constant -= multiplier * row.most
        self._constant += sum(gain for gain in gains.values() if gain < 0)
        units = [(-variable if gain > 0 else variable,) for variable, gain in gains.items() if gain]

        weights = [self.scale * weight for weight in given.weights]
        weights += [multiple * weight for weight in squares.weights]
        weights += [abs(gain) for gain in gains.values() if gain]
        soft = given.soft + squares.clauses + ClauseList.of(units)
        self.problem = Problem(squares.variables, squares.hard, soft, packed(weights))

    def lift_model(self, model: Model) -> Model | None:
        given = self._squares.given
        values = model.values[: given.variables + 1]
        cost = given.cost(values)
        return None if cost is None else Model(values, cost)

    def lift_bound(self, bound: int) -> int:
        return -(-(bound + self._constant) // self.scale)

    def project_model(self, values: Values) -> Values:
        whole = array("b", bytes(values))
        for row, slack, _ in self._squares.equalities:
            room = row.most - row.activity(values)
            for _, coefficient in slack:
                is_needed = coefficient <= room
                whole.append(1 if is_needed else -1)
                if is_needed:
                    room -= coefficient
        return whole

    def project_target(self, target: int) -> int:
        return self.scale * target - self._constant
