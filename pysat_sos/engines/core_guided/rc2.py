"""Drives PySAT's RC2 over a problem that may grow between runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import pysat.examples.rc2

from pysat_sos.engines.core_guided.sat import PausableSat, abilities, no_poll
from pysat_sos.formula.clause_list import ClauseList, Values, values_of
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options

NAME = "rc2"

PYSAT = vars(pysat.examples.rc2)  # which patch_pysat leaves as it is
PREPROCESSES = "process" in PYSAT["RC2"].__init__.__code__.co_varnames  # older releases cannot

_LAZY_FROM = 5000  # clauses


class _LazyClauses:
    """Stands in for a list that RC2 only iterates over, so that loading needs no copy and can be stopped."""

    def __init__(self, clauses: ClauseList, poll: Callable[[], None]) -> None:
        self._clauses = clauses
        self._poll = poll

    def __len__(self) -> int:
        return len(self._clauses)

    def __iter__(self) -> Iterator[list[int]]:
        for block in self._clauses.blocks():
            self._poll()
            yield from block


class Rc2:
    """A run that raises leaves it unusable. Dropping it frees the SAT solver."""

    def __init__(self, problem: Problem, options: Options, incremental: bool, poll: Callable[[], None]) -> None:
        can = abilities(options.solver)
        settings = {
            "solver": options.solver,
            "adapt": options.adapt and can.propagates,
            "exhaust": options.exhaust,
            "incr": options.incr,
            "minz": options.minz and can.budgets,
            "trim": options.trim,
        }
        if options.process and PREPROCESSES and not incremental:
            settings["process"] = options.process
        stratified = options.blo != "none" and len(set(problem.weights)) > 1
        if stratified:
            # Hardening discards all but the optimal models, so it is only for a problem that will not change.
            settings.update(blo=options.blo, nohard=options.nohard or incremental)
        self._hard, self._soft = len(problem.hard), len(problem.soft)
        if self._hard + self._soft < _LAZY_FROM or "process" in settings:
            hard: Any = problem.hard.lists()
            soft: Any = problem.soft.lists()
        else:
            hard, soft = _LazyClauses(problem.hard, poll), _LazyClauses(problem.soft, poll)
        formula = SimpleNamespace(nv=problem.variables, hard=hard, soft=soft, wght=problem.weights)
        self._rc2 = PYSAT["RC2Stratified" if stratified else "RC2"](formula, **settings)
        self.sat = PausableSat(self._rc2.oracle, can)
        self.extensible = "process" not in settings and bool(settings.get("nohard", True))
        self._reported: dict[str, float] = {}

    @property
    def lower_bound(self) -> int:
        return int(self._rc2.cost)

    def prefer(self, literals: Sequence[int]) -> None:
        known = self._rc2.vmap.e2i
        with suppress(NotImplementedError):
            self._rc2.oracle.set_phases([known[x] if x > 0 else -known[-x] for x in literals if abs(x) in known])

    def optimise(self, problem: Problem, poll: Callable[[], None]) -> tuple[Values, int] | None:
        """Return an optimal assignment and its cost, or None if there is none. `problem` must extend the last."""
        self.sat.poll = poll
        try:
            self._catch_up(problem, poll)
            model = self._rc2.compute()
        finally:
            self.sat.poll = no_poll  # which may refer to this object
        return None if model is None else (values_of(model, problem.variables), self._rc2.cost)

    def take_effort(self) -> dict[str, float]:
        """Return the SAT solver's seconds and counts since the last call."""
        oracle = self._rc2.oracle
        total = {"seconds": oracle.time_accum(), **oracle.accum_stats()}
        earlier, self._reported = self._reported, total
        return {f"sat_{name}": amount - earlier.get(name, 0) for name, amount in total.items()}

    def _catch_up(self, problem: Problem, poll: Callable[[], None]) -> None:
        add_clause = self._rc2.add_clause
        for block in problem.hard.blocks(self._hard):
            poll()
            for clause in block:
                add_clause(clause)
        self._hard = len(problem.hard)
        for block in problem.soft.blocks(self._soft):
            poll()
            for clause in block:
                add_clause(clause, problem.weights[self._soft])
                self._soft += 1
