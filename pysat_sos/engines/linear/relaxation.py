"""The linear relaxation. HiGHS only suggests multipliers; the bound is summed from them in integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.turn import Turn

SCALE = 2**40  # of the multipliers and all that is summed from them
_MOST_GROUPED = 100_000  # binary clauses
_COEFFICIENT_BITS = 24  # of a row, which leaves its multiplier enough digits
_COST_BITS = 20  # of the largest cost that HiGHS sees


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


class _Inequalities:
    """Collects rows a'x >= b over 0 and 1."""

    def __init__(self) -> None:
        self.literals: list[int] = []
        self.coefficients: list[int] = []  # of the literals
        self.lengths: list[int] = []
        self.least: list[int] = []

    def add_at_least(self, literals: Clause, count: int) -> None:
        self.literals += literals
        self.coefficients += [1] * len(literals)
        self.lengths.append(len(literals))
        self.least.append(count)

    def add_limit(self, limit: AtMost) -> None:
        """Long coefficients are divided and rounded up, which Chvátal and Gomory show to lose no model."""
        bits = max(max(map(abs, limit.coefficients)).bit_length() - _COEFFICIENT_BITS, 0)
        self.literals += limit.literals
        self.coefficients += [-(coefficient >> bits) for coefficient in limit.coefficients]
        self.lengths.append(len(limit.literals))
        self.least.append(-(limit.bound >> bits))


class Relaxation:
    """Minimise c'x over 0 <= x <= 1, under the problem's rows and one for each clause or group of binary clauses.

    Column v is variable v. A soft clause of several literals has a further one, which pays for it.
    """

    def __init__(self, problem: Problem, turn: Turn) -> None:
        self._variables = problem.variables
        self._turn = turn
        self._constant = 0
        inequalities = _Inequalities()
        self._add_constraints(problem, inequalities)
        self._costs = np.array(self._add_costs(problem, inequalities), object)

        literals = np.array(inequalities.literals, np.int64)
        coefficients = np.array(inequalities.coefficients, np.int64)
        self._rows = np.repeat(np.arange(len(inequalities.least)), inequalities.lengths)
        self._columns = np.abs(literals)
        self._entries = np.sign(literals) * coefficients
        self._least = np.array(inequalities.least, np.int64)
        np.subtract.at(self._least, self._rows[literals < 0], coefficients[literals < 0])  # not x is 1 - x

    def solve(self, seconds: float) -> tuple[np.ndarray, np.ndarray] | None:
        """Return HiGHS's values of the variables and its multipliers of the rows, if it has any by then."""
        from pysat_sos.engines.linear.highs import minimise

        self._turn.checkpoint()  # the solve may have ended during that import
        unit = max(int(np.abs(self._costs).max()) >> _COST_BITS, 1)
        objective = (self._costs / unit).astype(float)
        solved = minimise(objective, (-self._entries, (self._rows, self._columns)), -self._least, seconds)
        self._turn.checkpoint()
        if solved.status or unit > 2**900:
            return None
        return solved.x[: self._variables + 1], -solved.ineqlin.marginals * float(unit)

    def certify(self, multipliers: np.ndarray) -> DualCertificate:
        """For any y >= 0, c'x >= y'b + (c - A'y)'x. So the certificate holds whatever it is given."""
        usable = (multipliers > 0) & (multipliers < 1e290)
        exact = np.zeros(len(self._least), object)
        exact[usable] = [round(y * SCALE) for y in multipliers[usable].tolist()]
        chosen = usable[self._rows]
        products = exact[self._rows[chosen]] * self._entries[chosen].astype(object)
        self._turn.checkpoint()
        reduced = self._costs * SCALE
        np.subtract.at(reduced, self._columns[chosen], products)
        self._turn.checkpoint()
        floor = self._constant * SCALE + sum(exact[usable] * self._least[usable].astype(object))
        return DualCertificate(int(floor + sum(reduced[reduced < 0])), reduced[: self._variables + 1])

    def _add_constraints(self, problem: Problem, inequalities: _Inequalities) -> None:
        pairs: list[Clause] = []
        for block in self._turn.paced(problem.hard.blocks()):
            for clause in map(tuple, block):
                if len(clause) == 2:
                    pairs.append(clause)
                else:
                    inequalities.add_at_least(clause, 1)
        for group in self._turn.paced(_groups(pairs, self._turn)):
            inequalities.add_at_least(group, len(group) - 1)
        for row in self._turn.paced(problem.rows):
            for limit in row.limits():
                inequalities.add_limit(limit)

    def _add_costs(self, problem: Problem, inequalities: _Inequalities) -> list[int]:
        """Return the cost of each column."""
        costs = [0] * (problem.variables + 1)
        for clause, weight in self._turn.paced(zip(problem.soft, problem.weights, strict=True)):
            if len(clause) > 1:
                inequalities.add_at_least((*clause, len(costs)), 1)
                costs.append(weight)
            elif clause[0] < 0:
                costs[-clause[0]] += weight
            else:
                costs[clause[0]] -= weight
                self._constant += weight
        return costs


def _groups(pairs: list[Clause], turn: Turn) -> Iterator[Clause]:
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
        if two in covered[one]:
            continue
        group = [one, two]
        candidates = partners[one] & partners[two]
        while candidates:
            group.append(candidates.pop())
            candidates &= partners[group[-1]]
        for literal in group:
            covered[literal].update(group)
        yield tuple(group)
