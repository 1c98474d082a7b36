"""The core-guided engine, which is PySAT's RC2 made pausable."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import pysat.examples.rc2
from pysat.formula import WCNF

from pysat_sos.formula.formula import Clause
from pysat_sos.formula.problem import Problem
from pysat_sos.ledger import Ledger
from pysat_sos.options import Options

_PYSAT = vars(pysat.examples.rc2)  # which patch_pysat leaves as it is
_PREPROCESSES = "process" in _PYSAT["RC2"].__init__.__code__.co_varnames  # older releases cannot

_SLICE_CONFLICTS = 2000  # counted, not timed, so that RC2 takes the same path whatever runs beside it
_LONGEST_SHARED_CORE = 4


class _Slicer:
    """Takes over a SAT solver's calls, and runs each in slices that release the GIL, with a pause before each."""

    def __init__(self, oracle: Any) -> None:
        self.pause: Callable[[], None] = lambda: None
        self._solver = oracle.solver
        self._budgeted = False
        self._has_budgets = False  # a solver without them can be paused only between calls
        with suppress(NotImplementedError):
            self._solver.conf_budget(-1)
            self._has_budgets = True
        oracle.solve, oracle.solve_limited, oracle.conf_budget = self._solve, self._solve_limited, self._set_budget

    def _slice(self, assumptions: Sequence[int]) -> Any:
        if not self._has_budgets:
            return self._solver.solve(assumptions)
        if not self._budgeted:
            self._solver.conf_budget(_SLICE_CONFLICTS)
        return self._solver.solve_limited(assumptions, True)

    def _set_budget(self, budget: int = -1) -> None:
        self._budgeted = budget > 0
        if self._has_budgets:
            self._solver.conf_budget(budget)

    def _solve_limited(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> Any:
        if not self._budgeted:
            return self._solve(assumptions)
        self.pause()
        return self._slice(assumptions)

    def _solve(self, assumptions: Sequence[int] = ()) -> Any:
        self._budgeted = False
        while True:
            self.pause()
            if (answer := self._slice(assumptions)) is not None:
                return answer


class Core:
    """One RC2 over a problem that may grow between runs. A run that raises leaves it unusable."""

    def __init__(self, problem: Problem, options: Options, incremental: bool) -> None:
        formula = WCNF()
        formula.nv, formula.wght = problem.variables, list(problem.weights)
        formula.hard, formula.soft = list(problem.hard), list(map(list, problem.soft))
        settings = {name: getattr(options, name) for name in ("solver", "adapt", "exhaust", "incr", "minz", "trim")}
        if options.process and _PREPROCESSES and not incremental:
            settings["process"] = options.process
        stratified = options.blo != "none" and len(set(problem.weights)) > 1
        if stratified:
            # Hardening discards all but the optimal models, so it is only for a problem that will not change.
            settings.update(blo=options.blo, nohard=options.nohard or incremental)
        self._rc2 = _PYSAT["RC2Stratified" if stratified else "RC2"](formula, **settings)
        self._slicer = _Slicer(self._rc2.oracle)
        self._problem = problem
        self._hard, self._soft = len(problem.hard), len(problem.soft)
        self._extensible = "process" not in settings and settings.get("nohard", True)
        self.reusable = False
        self.short_cores: list[Clause] = []  # as clauses that every optimal model satisfies

    def prefer(self, literals: Sequence[int]) -> None:
        known = self._rc2.vmap.e2i
        with suppress(NotImplementedError):
            self._rc2.oracle.set_phases([known[x] if x > 0 else -known[-x] for x in literals if abs(x) in known])

    def run(self, ledger: Ledger, pause: Callable[[], None]) -> None:
        """Close the ledger, calling `pause` many times a second."""
        rc2, last_core = self._rc2, None

        def share_and_pause() -> None:
            nonlocal last_core
            if rc2.cost > ledger.lower:
                ledger.raise_lower(rc2.cost)
            if (core := getattr(rc2, "core", None)) is not last_core:
                self._keep_if_short(last_core := core)
            pause()

        if found := self.optimise(share_and_pause):
            ledger.offer(*found)
        ledger.settle()

    def optimise(self, pause: Callable[[], None]) -> tuple[list[int], int] | None:
        """Return an optimal assignment and its cost, or None if there is none."""
        self.reusable = False
        self._slicer.pause = pause
        self._catch_up()
        model = self._rc2.compute()
        if model is None:
            return None
        values = [1] + [-1] * self._problem.variables
        for literal in model:
            if literal > 0:
                values[literal] = 1
        self.reusable = self._extensible
        return values, self._rc2.cost

    def oracle_seconds(self) -> float:
        return float(self._rc2.oracle.time_accum())

    def oracle_counts(self) -> dict[str, int]:
        with suppress(NotImplementedError):
            return dict(self._rc2.oracle.accum_stats())
        return {}

    def delete(self) -> None:
        self._rc2.delete()

    def _catch_up(self) -> None:
        problem = self._problem
        for clause in problem.hard[self._hard :]:
            self._rc2.add_clause(clause)
        for index in range(self._soft, len(problem.soft)):
            self._rc2.add_clause(problem.soft[index], problem.weights[index])
        self._hard, self._soft = len(problem.hard), len(problem.soft)

    def _keep_if_short(self, core: Sequence[int] | None) -> None:
        """A core of unit soft clauses is a clause over the problem's own variables."""
        names = self._rc2.vmap.i2e
        if core and len(core) <= _LONGEST_SHARED_CORE and len(names.keys() & map(abs, core)) == len(core):
            self.short_cores.append(tuple(-names[x] if x > 0 else names[-x] for x in core))
