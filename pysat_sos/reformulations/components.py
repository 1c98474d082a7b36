"""Splits a problem into independent parts, whose models are laid side by side and whose bounds add up."""

from __future__ import annotations

import threading

import numpy as np

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.features import Features
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row
from pysat_sos.reformulations.interface import Model, Reformulation


class Components:
    """The best model and the best bound of each part so far. Any thread may work on any part."""

    def __init__(self, features: Features, parts: list[np.ndarray]) -> None:
        """Each part lists whole components' variables, in rising order."""
        self._features = features
        self._parts = parts
        clauses = features.clauses
        self._part_of = np.zeros(clauses.variables + 1, np.int32)
        self._numbers = np.zeros(clauses.variables + 1, np.int32)  # of each variable, within its part
        for index, variables in enumerate(parts):
            self._part_of[variables] = index
            self._numbers[variables] = np.arange(1, len(variables) + 1)
        self._owners = self._part_of[np.abs(clauses.literals[clauses.starts[:-1]])]
        counts = np.bincount(self._owners, minlength=len(parts))
        self._clauses_of = np.split(np.argsort(self._owners, kind="stable"), np.cumsum(counts))
        self._rows_of: list[list[Row]] = [[] for _ in parts]
        for row in features.problem.rows:
            self._rows_of[self._part_of[row.terms[0][0]]].append(row)

        self._lock = threading.Lock()
        self._values = clauses.free_values()
        self._costs: dict[int, int] = {}  # of the parts that have values
        self._cost = 0
        self._bounds = [0] * len(parts)
        self._bound = 0

    def __len__(self) -> int:
        return len(self._parts)

    def part(self, index: int) -> Part:
        return Part(self, index, self._problem_of(index))

    def absorb(self, values: Values) -> None:
        """Take from a model of the whole problem each part in which it does better."""
        clauses, whole = self._features.clauses, np.asarray(values)
        falsified = clauses.falsified(whole)
        costs = np.zeros(len(self), clauses.weights.dtype)
        np.add.at(costs, self._owners[falsified], clauses.weights[falsified - clauses.hard])
        with self._lock:
            improved = [self._note_cost(index, cost) for index, cost in enumerate(costs.tolist())]
            is_taken = np.array(improved)[self._part_of]
            self._values[is_taken] = whole[is_taken]

    def lift_model(self, index: int, model: Model) -> Model | None:
        with self._lock:
            if self._note_cost(index, model.cost):
                self._values[self._parts[index]] = np.asarray(model.values)[1:]
            return Model(self._values.copy(), self._cost) if len(self._costs) == len(self) else None

    def lift_bound(self, index: int, bound: int) -> int:
        with self._lock:
            gain = max(bound - self._bounds[index], 0)
            self._bounds[index] += gain
            self._bound += gain
            return self._bound

    def project_model(self, index: int, values: Values) -> np.ndarray:
        return np.asarray(values)[np.append(0, self._parts[index])]

    def bound_of_others(self, index: int) -> int:
        with self._lock:
            return self._bound - self._bounds[index]

    def _note_cost(self, index: int, cost: int) -> bool:
        """Return whether it is the part's best so far."""
        if index in self._costs and cost >= self._costs[index]:
            return False
        self._cost += cost - self._costs.get(index, 0)
        self._costs[index] = cost
        return True

    def _problem_of(self, index: int) -> Problem:
        whole, chosen = self._features.clauses, self._clauses_of[index]
        lengths = whole.lengths[chosen]
        starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        literals = whole.literals[np.repeat(whole.starts[chosen] - starts[:-1], lengths) + np.arange(starts[-1])]
        weights = whole.weights[chosen[chosen >= whole.hard] - whole.hard]
        clauses = Clauses(whole.variables, starts, literals, weights).renumbered(self._numbers, len(self._parts[index]))
        numbers = dict(zip(self._parts[index].tolist(), range(1, clauses.variables + 1), strict=True))
        return clauses.as_problem()._replace(rows=tuple(row.renumbered(numbers) for row in self._rows_of[index]))


class Part(Reformulation):
    """One part, beside whatever is known of the others."""

    def __init__(self, components: Components, index: int, problem: Problem) -> None:
        self._components = components
        self._index = index
        self.problem = problem

    def lift_model(self, model: Model) -> Model | None:
        return self._components.lift_model(self._index, model)

    def lift_bound(self, bound: int) -> int:
        return self._components.lift_bound(self._index, bound)

    def project_model(self, values: Values) -> Values:
        return self._components.project_model(self._index, values)

    def project_target(self, target: int) -> int:
        return target - self._components.bound_of_others(self._index)
