"""What both ways to the root's bound keep while they run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight, as_type, as_weight, exact
from pysat_sos.options import BoundLimits, Limits, Options
from pysat_sos.root_bound.outcome import Bound, as_float
from pysat_sos.runtime.background import supervise
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.turn import Turn


class RootBound(ABC):
    """One run of `bound`. Construction checks the options and does no iteration."""

    def __init__(self, translation: Translation, given: Clauses, options: Options) -> None:
        self._translation, self._given, self._options = translation, given, options
        self._ledger = Ledger(given.total_weight)  # holds the best rounding
        self._interrupted = False
        self._best = Fraction(0)
        self._history: list[float] = []

    @property
    def closed(self) -> bool:
        """Whether the bound proves the best rounding optimal."""
        return self._best > self._ledger.target

    def interrupt(self) -> None:
        self._interrupted = True

    @abstractmethod
    def run(self, limits: BoundLimits, clock: Limits) -> Bound: ...

    def _supervise(self, climb: Callable[[Turn], None], clock: Limits) -> None:
        supervise(climb, Clock(clock.time_limit, lambda: self._interrupted), self._options.cores)

    def _offer(self, values: np.ndarray) -> None:
        cost = self._given.cost(values)
        if cost is not None:
            self._ledger.offer(values, cost)

    def _value(self) -> float:
        return as_float(Fraction(self._translation.to_formula(self._best)))

    def _model_and_cost(self) -> tuple[list[int] | None, Weight | None]:
        best, formula = self._ledger.best, self._translation.formula
        if best is None or (cost := formula.cost(best.values)) is None:
            return None, None
        return self._translation.model(best.values), as_type(cost, formula.weight_type)


def target_of(limits: BoundLimits) -> Fraction | float:
    return float("inf") if limits.target is None else exact(as_weight(limits.target, "target"))
