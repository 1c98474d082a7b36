"""The soft clauses as a linear function of columns."""

from __future__ import annotations

import math

import numpy as np

from pysat_sos.engines.linear.inequalities import Inequalities, terms_of
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.ising import summed

_TOTAL_BITS = 50  # of the costs that the program gets


class LinearCost:
    """Twice the cost is `constant` plus the `exact` costs of the true columns.

    The columns are the variables; then an edge for each two that share soft clauses of two literals, which says whether
    they differ; then one for each longer soft clause, which says that it is false.
    """

    def __init__(self, clauses: Clauses) -> None:
        self._clauses = clauses
        self._weights = clauses.weights if clauses.total_weight < 2**59 else clauses.weights.astype(object)
        self._of_variables = np.zeros(clauses.variables + 1, self._weights.dtype)
        self.constant = 0
        lengths = clauses.lengths[clauses.hard :]
        self.constant += 2 * int(self._weights[lengths == 0].sum())

        units = np.flatnonzero(lengths == 1)
        self._charge_false(self._literals(units, 0), 2 * self._weights[units])
        self.ends, of_edges = self._edges(np.flatnonzero(lengths == 2))
        self._long = np.flatnonzero(lengths > 2)
        self.exact = np.concatenate([self._of_variables, of_edges, 2 * self._weights[self._long]])

        self._granule = _common_factor(self._weights)
        unit = _common_factor(self.exact)
        total = int(np.abs(self.exact).sum()) // unit
        self._unit = unit << max(total.bit_length() - _TOTAL_BITS, 0)
        self.rounded = (self.exact // self._unit).astype(np.int64)  # down, which can only lower the cost
        self._total = int(np.abs(self.rounded).sum())

    @property
    def edge_columns(self) -> np.ndarray:
        return self._clauses.variables + 1 + np.arange(len(self.ends))

    def relaxed_clauses(self) -> Inequalities:
        """Each long soft clause holds, unless its column is true."""
        starts, terms = terms_of(self._clauses.starts, self._clauses.hard + self._long)
        columns = len(self.exact) - len(self._long) + np.arange(len(self._long))
        return Inequalities.of_clauses(
            np.diff(starts) + 1, np.insert(self._clauses.literals[terms], starts[1:], columns)
        )

    def in_program(self, target: int) -> int:
        """Return the most that `rounded` can charge an assignment within the target."""
        reachable = target - target % self._granule
        return max(min((2 * reachable - self.constant) // self._unit, self._total), -self._total - 1)

    def in_problem(self, bound: int) -> int:
        """Return the least cost of an assignment that `rounded` charges at least this."""
        return -(-(self.constant + self._unit * bound) // (2 * self._granule)) * self._granule

    def _literals(self, soft: np.ndarray, place: int) -> np.ndarray:
        return self._clauses.literals[self._clauses.starts[self._clauses.hard + soft] + place]

    def _charge_false(self, literals: np.ndarray, weights: np.ndarray) -> None:
        np.add.at(self._of_variables, np.abs(literals), np.where(literals > 0, -weights, weights))
        self.constant += int(weights[literals > 0].sum())

    def _edges(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Twice [both are false] is [one is false] + [the other is false] - [they differ]."""
        ones, twos, weights = self._literals(pairs, 0), self._literals(pairs, 1), self._weights[pairs]
        self._charge_false(ones, weights)
        self._charge_false(twos, weights)
        are_alike = (ones > 0) == (twos > 0)
        self.constant -= int(weights[~are_alike].sum())
        ends = np.sort(np.abs([ones, twos]), axis=0).astype(np.int64)
        keys, costs = summed(ends[0] << 32 | ends[1], np.where(are_alike, -weights, weights))
        return np.column_stack([keys >> 32, keys & (2**32 - 1)]).astype(np.int32), costs


def _common_factor(numbers: np.ndarray) -> int:
    return (math.gcd(*numbers.tolist()) if numbers.dtype == object else int(np.gcd.reduce(numbers))) or 1
