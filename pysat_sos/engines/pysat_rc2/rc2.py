"""Drives PySAT's RC2 over a problem that may grow between runs."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import pysat.examples.rc2

from pysat_sos.engines.pysat_rc2.levels import next_level
from pysat_sos.engines.pysat_rc2.sat import PausableSat, no_poll
from pysat_sos.formula.clause_list import ClauseList, Values, values_of
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.runtime.sat_solvers import abilities
from pysat_sos.runtime.signals import leave_to_finaliser

PYSAT = vars(pysat.examples.rc2)  # which patch_pysat leaves as it is
PREPROCESSES = "process" in PYSAT["RC2"].__init__.__code__.co_varnames  # older releases cannot

_LAZY_FROM = 5000  # clauses
_MOST_PREPROCESSED = 100_000  # literals; the preprocessor holds the GIL and cannot be stopped
_LARGEST_CLUSTERED = 10**290  # PySAT averages the weights of a cluster in floating point


def pysat_settings(options: Options, stratified: bool) -> dict[str, Any]:
    """Return the keywords of PySAT's constructor, with whatever the SAT solver cannot do switched off."""
    can = abilities(options.solver)
    settings = {"solver": options.solver, "exhaust": options.exhaust, "incr": options.incr, "trim": options.trim}
    settings.update(adapt=options.adapt and can.propagates, minz=options.minz and can.budgets)
    return {**settings, "blo": options.blo, "nohard": bool(options.nohard)} if stratified else settings


def _without_new_tuple_classes(constructor: Any) -> Any:
    """RC2's constructor defines a named tuple anew each time, which is half of its work on a tiny formula."""
    remembered = cache(collections.namedtuple)
    module = SimpleNamespace(
        **{**vars(collections), "namedtuple": lambda name, fields: remembered(name, tuple(fields))}
    )
    names = {**PYSAT, "collections": module}
    return FunctionType(constructor.__code__, names, argdefs=constructor.__defaults__, closure=constructor.__closure__)


def _polling(base: Any) -> dict[str, Any]:
    """RC2 may spend a minute on finding at-most-one groups, without any call to its SAT solver."""

    def process_am1(rc2: Any, group: list[int]) -> None:
        rc2.poll()
        base.process_am1(rc2, group)

    return {"process_am1": process_am1}


_OVERRIDES = {"__init__": _without_new_tuple_classes(PYSAT["RC2"].__init__), "delete": leave_to_finaliser}
_Plain = type("_Plain", (PYSAT["RC2"],), _OVERRIDES | _polling(PYSAT["RC2"]))
_Stratified = type(
    "_Stratified", (PYSAT["RC2Stratified"], _Plain), {"next_level": next_level} | _polling(PYSAT["RC2Stratified"])
)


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
        assert not problem.rows
        stratified = options.blo != "none" and len(set(problem.weights)) > 1
        settings = pysat_settings(options, stratified)
        if options.process and PREPROCESSES and not incremental and problem.size <= _MOST_PREPROCESSED:
            settings["process"] = options.process
        if stratified:
            # Hardening discards all but the optimal models, so it is only for a problem that will not change.
            settings["nohard"] |= incremental
            if max(problem.weights) > _LARGEST_CLUSTERED:
                settings["blo"] = {"cluster": "basic", "full": "div"}.get(options.blo, options.blo)
        self._hard, self._soft = len(problem.hard), len(problem.soft)
        if self._hard + self._soft < _LAZY_FROM or "process" in settings:
            hard: Any = problem.hard.lists()
            soft: Any = problem.soft.lists()
        else:
            hard, soft = _LazyClauses(problem.hard, poll), _LazyClauses(problem.soft, poll)
        formula = SimpleNamespace(nv=problem.variables, hard=hard, soft=soft, wght=problem.weights)
        self._rc2 = (_Stratified if stratified else _Plain)(formula, **settings)
        self.sat = PausableSat(self._rc2.oracle, abilities(options.solver))
        self.extensible = "process" not in settings and bool(settings.get("nohard", True))
        self._is_plain = not stratified and "process" not in settings
        self._first_variables = problem.variables  # which keep their numbers in the SAT solver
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
        rc2 = self._rc2
        rc2.poll = self.sat.poll = poll
        try:
            self._catch_up(problem, poll)
            if self._is_plain:  # compute() would only add a slow renaming of the model
                values = self._oracles_values(problem.variables) if rc2.compute_() else None
            else:
                values = None if (model := rc2.compute()) is None else values_of(model, problem.variables)
        finally:
            rc2.poll = self.sat.poll = no_poll  # which may refer to this object
        return None if values is None else (values, rc2.cost)

    def passing_model(self, variables: int) -> Values | None:
        """Return the model that the SAT solver has just found, unless only a preprocessor could restore it."""
        return None if getattr(self._rc2, "processor", None) else self._oracles_values(variables)

    def take_effort(self) -> dict[str, float]:
        """Return the SAT solver's seconds and counts since the last call."""
        oracle = self._rc2.oracle
        total = {"seconds": oracle.time_accum(), **(oracle.accum_stats() if abilities(self._rc2.solver).counts else {})}
        earlier, self._reported = self._reported, total
        return {f"sat_{name}": amount - earlier.get(name, 0) for name, amount in total.items()}

    def _oracles_values(self, variables: int) -> Values:
        model, first = self._rc2.oracle.get_model() or [], self._first_variables
        values = values_of(model[:first], variables)
        for variable in range(first + 1, variables + 1):
            number = self._rc2.vmap.e2i.get(variable, 0)
            if 0 < number <= len(model) and model[number - 1] > 0:
                values[variable] = 1
        return values

    def _catch_up(self, problem: Problem, poll: Callable[[], None]) -> None:
        add_clause, hard, soft = self._rc2.add_clause, len(problem.hard), len(problem.soft)
        for index in range(self._hard, hard):
            poll()
            clause = problem.hard[index]
            if max(map(abs, clause), default=0) <= self._first_variables:  # it needs no renaming
                self._rc2.oracle.add_clause(clause)
            else:
                add_clause(clause)
        for index in range(self._soft, soft):
            poll()
            add_clause(problem.soft[index], problem.weights[index])
        self._hard, self._soft = hard, soft
