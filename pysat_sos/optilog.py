"""A solver shaped like OptiLog's `LinearMaxSat`. This module does not import OptiLog."""

from collections.abc import Callable, Iterable
from typing import Any

from pysat_sos.formula.weights import Weight
from pysat_sos.result import Progress, Result, Status
from pysat_sos.solver import SOSMS

__all__ = ["LinearMaxSat"]


class LinearMaxSat:
    """`solver`, OptiLog's choice of SAT solver, is accepted and unused. Further keywords are those of SOSMS.

    `opt_callback_func` is called with the cost of each better model that is seen.
    """

    def __init__(
        self,
        formula: Any,
        solver: Any = None,
        opt_callback_func: Callable[[Weight], object] | None = None,
        seed: int = 0,
        **options: Any,
    ) -> None:
        self._solver = SOSMS(formula, seed=seed, **options)
        self._callback = opt_callback_func
        self.best_cost: Weight | None = None
        self.result: Result | None = None

    def solve(self, assumptions: Iterable[int] = (), timeout: float | None = None) -> bool | None:
        """Return True for a proven optimum, False if there is no model, and None if the time ran out."""
        self.best_cost = None
        self.result = None
        self.result = self._solver.solve(assumptions, timeout, on_progress=self._take_note)
        return {Status.OPTIMAL: True, Status.UNSATISFIABLE: False}.get(self.result.status)

    def get_model(self) -> list[int] | None:
        """Return the last solve's best model, over all variables."""
        return self.result.model if self.result else None

    def _take_note(self, progress: Progress) -> None:
        if progress.cost is not None and progress.cost != self.best_cost:
            self.best_cost = progress.cost
            if self._callback:
                self._callback(progress.cost)
