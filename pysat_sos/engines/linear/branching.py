"""Reliability branching, after Achterberg, Koch and Martin: pseudo-costs, which strong branching initialises."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysat_sos.engines.linear.relaxation import Relaxation, Solution

_RELIABLE = 2  # observations in each direction
_MOST_TRIED, _LOOKAHEAD = 12, 4  # columns at one node, and since the best one
_TRIAL_ITERATIONS = 60
_FREE_ITERATIONS, _TRIAL_SHARE = 1000, 0.4  # of all iterations


class Branch(NamedTuple):
    """How a node came from its parent."""

    literal: int
    distance: float  # by which the column has had to move
    parent_objective: float


class Choice(NamedTuple):
    column: int
    gains: tuple[float, float]  # expected, if it is false and if it is true


class PseudoCosts:
    """The mean gain of the objective for each unit by which a column moves. Threads may lose each other's updates."""

    def __init__(self, columns: int) -> None:
        self._sums = np.zeros((2, columns + 1))
        self._counts = np.zeros((2, columns + 1))  # column 0 has those of all columns

    def observe(self, branch: Branch, objective: float) -> None:
        gain = max(objective - branch.parent_objective, 0) / max(branch.distance, 0.01)
        for place in (int(branch.literal > 0), abs(branch.literal)), (int(branch.literal > 0), 0):
            self._sums[place] += gain
            self._counts[place] += 1

    def gains(self, columns: np.ndarray, shares: np.ndarray) -> np.ndarray:
        counts = self._counts[:, columns]
        usual = (self._sums[:, :1] + 1e-3) / (self._counts[:, :1] + 1)
        rates = np.where(counts > 0, self._sums[:, columns] / np.maximum(counts, 1), usual)
        return rates * (shares, 1 - shares)

    def is_reliable(self, columns: np.ndarray) -> np.ndarray:
        return self._counts[:, columns].min(axis=0) >= _RELIABLE


class Brancher:
    """It serves one relaxation."""

    def __init__(self, relaxation: Relaxation, pseudo_costs: PseudoCosts) -> None:
        self._relaxation = relaxation
        self._pseudo_costs = pseudo_costs
        self._trial_iterations = 0

    def choose(self, values: np.ndarray, solution: Solution, target: int) -> Choice | int:
        """Return a column to branch on, or else a literal that has turned out to be forced."""
        columns = solution.fractional()
        columns = columns[values[columns] == 0]
        if not len(columns):  # the point is no model, or the bound has not quite shown it to be the best
            return Choice(_least_decided(values, solution), (0, 0))
        gains = self._pseudo_costs.gains(columns, solution.point[columns])
        scores = np.maximum(gains, 1e-9).prod(axis=0)
        is_trusted = self._pseudo_costs.is_reliable(columns)
        if self._trial_iterations > _FREE_ITERATIONS + _TRIAL_SHARE * self._relaxation.simplex.iterations:
            is_trusted[:] = True

        best_score, best = 0.0, int(scores.argmax())
        fruitless = 0
        for place in np.argsort(-scores)[:_MOST_TRIED].tolist():
            if not is_trusted[place]:
                column = int(columns[place])
                for is_true, literal in enumerate((-column, column)):
                    gain = self._try(literal, values, solution, target)
                    if gain is None:
                        return -literal
                    gains[is_true, place] = gain
                scores[place] = np.maximum(gains[:, place], 1e-6).prod()
                fruitless += 1
            if scores[place] > best_score:
                best_score, best = scores[place], place
                fruitless = 0
            if fruitless >= _LOOKAHEAD:
                break
        return Choice(int(columns[best]), (float(gains[0, best]), float(gains[1, best])))

    def _try(self, literal: int, values: np.ndarray, solution: Solution, target: int) -> float | None:
        """Return about what the literal gains, or None if it certainly leaves nothing within the target."""
        relaxation, child = self._relaxation, values.copy()
        if not relaxation.propagator.decide(child, literal):
            return None
        before = relaxation.simplex.iterations
        objective = relaxation.estimate(child, target, _TRIAL_ITERATIONS)
        self._trial_iterations += relaxation.simplex.iterations - before
        if objective is None:
            return None
        self._pseudo_costs.observe(branch_on(literal, solution), objective)
        return max(objective - solution.objective, 0)


def branch_on(literal: int, solution: Solution) -> Branch:
    share = float(solution.point[abs(literal)])
    return Branch(literal, 1 - share if literal > 0 else share, solution.objective)


def _least_decided(values: np.ndarray, solution: Solution) -> int:
    """Return a free column, if possible a true one: few are, and their negations move the point."""
    free = np.flatnonzero(values == 0)
    return int(free[solution.point[free].argmax()])
