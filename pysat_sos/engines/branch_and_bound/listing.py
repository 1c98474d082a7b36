"""Tells a search for the cheapest models how far to look. All of this only steers."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.ranking import Ranking
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.turn import Turn

_MOST_FLOODED = 5000
_STEPS_IN_A_WEIGHT = 4  # The first margin above the best model is the mean weight over this.
_LEAST_GROWTH, _MOST_GROWTH, _GROWTH_IN_VAIN = 1.2, 2, 4  # of the margin, from one search to the next
_ROOT = 2.5  # The models within a margin grow about as this power of it.


def flood(job: Job, ranking: Ranking, author: Author, turn: Turn) -> None:
    """Offer the cheapest models that single flips reach from the best, so that a search starts with a small radius."""
    best = job.ledger.best
    if best is None:
        return
    clauses = job.clauses
    flips = _Flips(clauses)
    start = bytes(best.values)
    waiting = [(0.0, start, 0)]  # a cost, a known assignment, and the variable to flip in it
    seen: set[bytes] = set()
    while waiting and len(seen) < _MOST_FLOODED:
        turn.checkpoint()
        estimate, parent, flipped = heapq.heappop(waiting)
        values = np.frombuffer(parent, np.int8).copy()
        values[flipped] *= -1 if flipped else 1
        assignment = values.tobytes()
        if assignment in seen:
            continue
        seen.add(assignment)
        cost = job.price(values)
        if cost is None:
            continue
        if cost > ranking.target:
            return
        ranking.offer(values, cost, author)
        if len(ranking) >= ranking.least:
            return
        changes = flips.changes(values)
        for variable in np.argsort(changes)[: ranking.least].tolist():
            if changes[variable] < np.inf:
                heapq.heappush(waiting, (estimate + changes[variable], assignment, variable))


def limits(ranking: Ranking, clauses: Clauses) -> Iterator[int]:
    """Yield a rising limit on the cost for each search, until one has found enough.

    Without one, a search would start with an infinite radius, and list far more models than it keeps.
    """
    best = ranking.best
    if best is None or len(ranking) >= ranking.least:
        yield ranking.ceiling
        return
    first_margin = clauses.total_weight // max(_STEPS_IN_A_WEIGHT * clauses.soft, 1)
    limit = max([best.cost + first_margin, *(model.cost for model in ranking.models())])
    found = 1
    while not ranking.closed:
        yield limit
        if ranking.is_lossy:
            return
        growth: float = _GROWTH_IN_VAIN
        if len(ranking) > found:
            growth = min(_LEAST_GROWTH * max(ranking.least / len(ranking), 1) ** (1 / _ROOT), _MOST_GROWTH)
        found = len(ranking)
        optimum = ranking.cost
        assert optimum is not None
        limit = optimum + math.ceil(Fraction(growth) * (limit - optimum + 1))


class _Flips:
    def __init__(self, clauses: Clauses) -> None:
        self._variables = np.abs(clauses.literals)
        self._is_positive = clauses.literals > 0
        self._owners = np.repeat(np.arange(clauses.count), clauses.lengths)
        self._weights = np.concatenate([np.full(clauses.hard, np.inf), clauses.relative_weights()])[self._owners]

    def changes(self, values: np.ndarray) -> np.ndarray:
        """Return what flipping each variable of a model adds to its cost, or infinity if that breaks a clause."""
        is_true = (values[self._variables] > 0) == self._is_positive
        true_beside = np.bincount(self._owners, is_true)[self._owners] - is_true
        decisive = np.flatnonzero(true_beside == 0)
        signed = np.where(is_true[decisive], self._weights[decisive], -self._weights[decisive])
        changes = np.bincount(self._variables[decisive], signed, len(values)).astype(float)
        changes[0] = np.inf
        return changes
