"""Looks for models by rounding one column after another, and by searching near the best one."""

from __future__ import annotations

import numpy as np

from pysat_sos.engines.linear.relaxation import INTEGRAL, Solution
from pysat_sos.engines.linear.search import Search
from pysat_sos.engines.linear.tree import Node

_FREE_ITERATIONS, _SHARE = 500, 0.2  # of all iterations
_MOST_NODES = 50  # of the search between a point and a model
_MOST_BACKTRACKS = 8
_ROUNDED_AT_ONCE, _ROUNDED_SINGLY = 0.1, 50  # this share of the fractional columns, beyond so many
_NOISE_FOR_EACH_DIVE, _MOST_NOISE = 0.02, 0.2


class Diver:
    """It serves one search. Nothing is concluded from a dive that fails."""

    def __init__(self, search: Search, seed: int) -> None:
        self._search = search
        self._random = np.random.default_rng(seed)
        self._iterations = 0
        self._dives = 0

    def is_due(self) -> bool:
        return self._iterations < _FREE_ITERATIONS + _SHARE * self._search.relaxation.simplex.iterations

    def dive(self, values: np.ndarray) -> None:
        simplex = self._search.relaxation.simplex
        before = simplex.iterations
        best = self._search.tree.job.ledger.best
        if best and self._dives % 2:
            self._search_between(values.copy(), self._search.tree.program.point_of(np.asarray(best.values)))
        else:
            self._descend(values.copy())
        self._iterations += simplex.iterations - before + 1
        self._dives += 1

    def _search_between(self, values: np.ndarray, model: np.ndarray) -> None:
        """Danna, Rothberg and Le Pape's RINS: fix what the relaxation and the model agree on, and search a little."""
        search = self._search
        solution = search.solve(values)
        if solution is None:
            return
        agreed = np.flatnonzero((values == 0) & ((2 * solution.point - 1) * model > 1 - INTEGRAL))
        values[agreed] = model[agreed]
        if not search.relaxation.propagator.propagate(values, (agreed * values[agreed]).astype(np.int32)):
            return
        stack = [Node(solution.bound, solution.objective, values)]
        for _ in range(_MOST_NODES):
            if stack:
                stack += search.expand(stack.pop())

    def _descend(self, values: np.ndarray) -> None:
        propagator = self._search.relaxation.propagator
        alternatives: list[tuple[np.ndarray, int]] = []
        backtracks = 0
        is_open = True
        while backtracks <= _MOST_BACKTRACKS:
            solution = self._search.solve(values) if is_open else None
            literals = self._roundings(solution, values) if solution else []
            if literals:
                alternatives.append((values.copy(), -literals[0]))
                del alternatives[:-_MOST_BACKTRACKS]
                is_open = all(values[abs(literal)] or propagator.decide(values, literal) for literal in literals)
            elif alternatives:
                backtracks += 1
                values, literal = alternatives.pop()
                is_open = propagator.decide(values, literal)
            else:
                return

    def _roundings(self, solution: Solution, values: np.ndarray) -> list[int]:
        """Dives take turns: up where that is nearest, toward the best model, and to the nearest value."""
        columns = solution.fractional()
        columns = columns[values[columns] == 0]
        shares = solution.point[columns]
        tree = self._search.tree
        best = tree.job.ledger.best if self._dives % 3 == 1 else None
        if best:
            is_up = tree.program.point_of(np.asarray(best.values))[columns] > 0
        else:
            is_up = shares > (0.5 if self._dives % 3 == 2 else 0)
        noise = min(_NOISE_FOR_EACH_DIVE * self._dives, _MOST_NOISE)
        distances = np.where(is_up, 1 - shares, shares) + noise * self._random.random(len(shares))
        chosen = np.argsort(distances)[: 1 + int(_ROUNDED_AT_ONCE * max(len(columns) - _ROUNDED_SINGLY, 0))]
        return np.where(is_up, columns, -columns)[chosen].tolist()
