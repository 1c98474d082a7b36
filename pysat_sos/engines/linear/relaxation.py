"""The linear relaxation. HiGHS only suggests multipliers; the bound is summed from them in integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.turn import Turn

SCALE = 2**40  # of the multipliers and all that is summed from them
_MOST_GROUPED = 100_000  # binary clauses


class DualCertificate(NamedTuple):
    """Every model x over 0 and 1 has SCALE cost(x) >= floor + the sum of |r_v| over the v with x_v != (r_v < 0)."""

    floor: int
    reduced_costs: np.ndarray  # r, by variable: Python integers

    @property
    def bound(self) -> int:
        return -(-self.floor // SCALE)

    def fixed_values(self, target: int) -> np.ndarray:
        """Return the values that all models of at most this cost share, and 0 for the other variables."""
        forced = np.abs(self.reduced_costs) > target * SCALE - self.floor
        values = np.where(forced, np.where(self.reduced_costs < 0, 1, -1), 0).astype(np.int8)
        values[0] = 1
        return values


class Relaxation:
    """Minimise c'x over 0 <= x <= 1, where each row says that at least so many of its literals are true.

    Column v is variable v. A soft clause of several literals has a further one, which pays for it.
    """

    def __init__(self, clauses: Clauses, turn: Turn) -> None:
        self._variables = columns = clauses.variables
        self._turn = turn
        problem = clauses.as_problem()
        hard = [tuple(clause) for block in turn.paced(problem.hard.blocks()) for clause in block]
        soft = (clause for block in turn.paced(problem.soft.blocks()) for clause in block)
        rows = [(clause, 1) for clause in hard if len(clause) != 2]
        rows += [(group, len(group) - 1) for group in _groups([pair for pair in hard if len(pair) == 2], turn)]
        costs, self._constant = [0] * (columns + 1), 0
        for clause, weight in zip(soft, clauses.weights.tolist(), strict=True):
            if len(clause) > 1:
                rows.append(((*clause, len(costs)), 1))
                costs.append(weight)
            else:
                costs[abs(clause[0])] += weight if clause[0] < 0 else -weight
                self._constant += weight * (clause[0] > 0)
        self._costs = np.array(costs, object)
        literals = np.fromiter(chain.from_iterable(row for row, _ in turn.paced(rows)), np.int64)
        self._rows = np.repeat(np.arange(len(rows)), [len(row) for row, _ in rows])
        self._columns, self._signs = np.abs(literals), np.sign(literals)
        negated = np.bincount(self._rows[literals < 0], minlength=len(rows))
        self._least = np.array([least for _, least in rows], np.int64) - negated

    def solve(self, seconds: float) -> tuple[np.ndarray, np.ndarray] | None:
        """Return HiGHS's values of the variables and its multipliers of the rows, if it has any by then."""
        from pysat_sos.engines.linear.highs import minimise

        self._turn.checkpoint()  # the solve may have ended during that import
        unit = max(int(np.abs(self._costs).max()) >> 20, 1)
        objective = (self._costs / unit).astype(float)
        solved = minimise(objective, (-self._signs, (self._rows, self._columns)), -self._least, seconds)
        self._turn.checkpoint()
        if solved.status or unit > 2**900:
            return None
        return solved.x[: self._variables + 1], -solved.ineqlin.marginals * float(unit)

    def certify(self, multipliers: np.ndarray) -> DualCertificate:
        """For any y >= 0, c'x >= y'b + (c - A'y)'x. So the certificate holds whatever it is given."""
        usable = (multipliers > 0) & (multipliers < 1e290)
        exact = np.zeros(len(self._least), object)
        exact[usable] = [round(y * SCALE) for y in multipliers[usable].tolist()]
        reduced, chosen = self._costs * SCALE, usable[self._rows]
        self._turn.checkpoint()
        np.subtract.at(reduced, self._columns[chosen], exact[self._rows[chosen]] * self._signs[chosen].astype(object))
        self._turn.checkpoint()
        floor = self._constant * SCALE + sum(exact[usable] * self._least[usable].astype(object))
        return DualCertificate(int(floor + sum(reduced[reduced < 0])), reduced[: self._variables + 1])


def _groups(pairs: list[tuple[int, ...]], turn: Turn) -> Iterator[tuple[int, ...]]:
    """Cover binary clauses by groups of literals of which every two are such a clause, so that at most one is false."""
    if len(pairs) > _MOST_GROUPED:
        yield from pairs
        return
    partners: defaultdict[int, set[int]] = defaultdict(set)
    covered: defaultdict[int, set[int]] = defaultdict(set)
    for one, two in turn.paced(pairs):
        partners[one].add(two)
        partners[two].add(one)
    for one, two in pairs:
        if two not in covered[one]:
            turn.checkpoint()
            group, candidates = [one, two], partners[one] & partners[two]
            while candidates:
                group.append(candidates.pop())
                candidates &= partners[group[-1]]
            for literal in group:
                covered[literal].update(group)
            yield tuple(group)
