"""Makes the calls of a PySAT solver pausable."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from pysat_sos.runtime.sat_solvers import Abilities
from pysat_sos.runtime.signals import leave_to_finaliser

_SLICE_SECONDS = 0.04
_FIRST_SLICE_CONFLICTS = 300
_LEAST_SLICE_CONFLICTS = 50


def no_poll() -> None:
    pass


class PausableSat:
    """Takes over the calls of a `pysat.solvers.Solver`, and polls before each.

    A long call is cut short by `interrupt`, and then made again. So unless that happens, the solver takes the very path
    that it would take alone. If it cannot be interrupted, conflict budgets cut its calls instead.
    """

    def __init__(self, solver: Any, can: Abilities) -> None:
        self.poll: Callable[[], None] = no_poll  # may wait, or raise
        self.on_model: Callable[[], None] = no_poll
        self._backend = solver.solver
        self._can = can
        self._callers_budget = -1
        if can.needs_a_variable:
            self._backend.add_clause([1, -1])
        self._slice = _FIRST_SLICE_CONFLICTS
        solver.solve = self._solve
        solver.solve_limited = self._solve_limited
        solver.conf_budget = self._set_budget
        solver.propagate = self._propagate
        solver.delete = leave_to_finaliser
        # The wrapper only passes these on, and skipping it pays for the polls.
        solver.add_clause = self._backend.add_clause
        solver.get_core = self._backend.get_core
        solver.get_status = self._backend.get_status
        solver.supports_atmost = self._backend.supports_atmost

    def interrupt(self) -> None:
        """Safe in any thread that keeps the solver alive meanwhile."""
        if self._can.interrupts:
            self._backend.interrupt()

    def _propagate(self, assumptions: Sequence[int] = (), phase_saving: int = 0) -> Any:
        self.poll()
        return self._backend.propagate(assumptions, phase_saving)

    def _set_budget(self, budget: int = -1) -> None:
        self._callers_budget = budget
        if self._can.budgets:
            self._backend.conf_budget(budget)

    def _solve(self, assumptions: Sequence[int] = ()) -> Any:
        self._set_budget()
        return self._solve_limited(assumptions)

    def _solve_limited(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> Any:
        backend = self._backend
        can = self._can
        while True:
            self.poll()
            if not can.budgets:
                return backend.solve(assumptions)
            if self._callers_budget > 0:
                if not can.interrupts:  # CaDiCaL forgets a budget after one call
                    backend.conf_budget(self._callers_budget)
                answer = backend.solve_limited(assumptions, True)
            elif not can.interrupts:
                answer = self._solve_a_slice(assumptions)
            else:
                answer = backend.solve_limited(assumptions, True)
            if answer:
                self.on_model()
            elif answer is None and can.interrupts:
                backend.clear_interrupt()
            if answer is not None or self._callers_budget > 0:
                return answer

    def _solve_a_slice(self, assumptions: Sequence[int]) -> Any:
        """The next slice's budget is scaled to take the wanted time, but at most doubles."""
        self._backend.conf_budget(self._slice)
        started = time.monotonic()
        answer = self._backend.solve_limited(assumptions, True)
        if answer is None:
            factor = _SLICE_SECONDS / max(time.monotonic() - started, _SLICE_SECONDS / 2)
            self._slice = max(int(self._slice * factor), _LEAST_SLICE_CONFLICTS)
        return answer
