"""Runs PySAT's algorithm on one of our RC2s, and has the portfolio take over where that is sound."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pysat_sos.engines.pysat_rc2.rc2 import PYSAT
from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.blocking import blocking_addition
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.weights import Weight, exact
from pysat_sos.portfolio.report import no_result, proven_model
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.session import Session
from pysat_sos.rc2_emulation.exposure import expose, renumbered, renumbered_literals
from pysat_sos.rc2_emulation.oracle import Oracle
from pysat_sos.rc2_emulation.overrides import Overrides, overrides_of
from pysat_sos.rc2_emulation.record import Entry, Record
from pysat_sos.rc2_emulation.state import State
from pysat_sos.rc2_emulation.variables import Identity, Pool, VariableMap
from pysat_sos.result import Result, Status
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.sat_solvers import abilities
from pysat_sos.runtime.signals import shielded
from pysat_sos.runtime.turn import Cancelled

_ALONE_SECONDS = 0.2  # that PySAT's loop gets, before the portfolio takes over
_SLICE_CONFLICTS = 2000


class Algorithm:
    """Once *exposed*, the record holds the formula. PySAT's state is loaded from that whenever a program needs it."""

    def __init__(self, solver: Any, session: Session) -> None:
        self.session = session
        self.exposed = False
        self.hidden: set[int] = set()  # variables of the pool that only the oracle has been told of
        self._solver_ref = weakref.ref(solver)
        on_write = _weakly(self.expose)
        self.oracle = Oracle(self)
        self.pool = Pool(session, on_write)
        self.vmap = VariableMap(Identity(session, on_write), Identity(session, on_write))
        self._record: Record
        self._state: State
        self._solved_at: int | None = None  # the entries at the last optimum, which a newly loaded state must reach
        self._needed_help = False  # once PySAT's loop has run out of time, `compute` does not try it again
        self._clock: Clock | None = None  # while PySAT's loop runs for us

    @property
    def solver(self) -> Any:
        return self._solver_ref()

    @property
    def loaded(self) -> bool:
        return self.exposed and self._state.loaded

    @property
    def is_stepping(self) -> bool:
        return self.exposed and self._state.running

    def expose(self) -> None:
        if self.exposed:
            return
        self._record, vmap, self._solved_at = expose(self.session, self.pool, self.hidden)
        self._state = State(self.solver, self._record, self.session.options)
        self.vmap.e2i.real, self.vmap.i2e.real = vmap  # together, as each is the other's inverse
        vars(self.solver).update(oracle=self.oracle, pool=self.pool, vmap=vmap)
        self.exposed = True  # last, so that all of this is done again if it is cut short

    def load(self, catch_up: bool = True) -> None:
        """Make PySAT's state whole. Unless `catch_up` is off, it is as far as PySAT's own would be by now."""
        self.expose()
        state = self._state
        entries = self._record.entries
        if state.running:
            return
        if state.loaded and not state.diverged and state.hardened and state.applied < len(entries):
            # Hardening has discarded models that the new entries may make optimal. So the state is built again, unless
            # that would lose the caller's own changes.
            state.check()
            if not state.diverged:
                state.loaded = False
        if state.loaded and state.depth and state.diverged:
            raise RuntimeError("an exception has cut a step of RC2 short, and its state had been changed by hand")
        if not state.is_whole:
            state.load()
            if catch_up and self._solved_at is not None:
                self._catch_up(self._solved_at)
        state.apply(len(entries))

    def _catch_up(self, solved_at: int) -> None:
        """Have PySAT's loop repeat the last optimum, which must not change what the caller sees of it."""
        solver = self.solver
        self._state.apply(solved_at)
        answer = solver.model, solver.interrupted
        self._run_pysat(Clock(None), harden=False)  # a pending interrupt is left for the next solve
        solver.model, solver.interrupted = answer

    def release(self) -> None:
        if self.loaded:
            self._state.loaded = False
            self.oracle.delete()

    def step(self, name: str, method: Callable[[], Any]) -> Any:
        self.load()
        return self._state.step(name, method)

    def last_model(self) -> list[int] | None:
        model: list[int] | None = self.solver.model
        return model

    def add_clause(self, addition: Addition) -> int | None:
        """Add a constraint in the caller's variables, and return its selector if it is soft."""
        e2i, i2e = self.solver.vmap
        for variable in _variables_of(addition):
            if variable not in e2i:
                number = self.pool.id()
                i2e[number], e2i[variable] = variable, number  # together, as each is the other's inverse
        entries = self._record.entries_of(renumbered(addition, e2i))
        self._record.entries += entries
        if self.loaded:
            self.load()
        return entries[-1].selector or None

    def set_weight(self, index: int, weight: Weight) -> None:
        """PySAT's cores have spent the old weight, so its state is built again at its next use."""
        if self._state.running or not self._is_recorded():
            raise ValueError("this RC2's own state is in use, so its weights cannot be set")
        self._record.require_soft_clause(index)
        self._solved_at = None
        self._state.unload()
        self._record.set_weights({index: weight})

    def add_as_callers(self, addition: Addition) -> bool:
        """Give the oracle's constraint to the session, unless it needs the record. Returns whether that was done."""
        if self.exposed:
            return False
        issued = self.pool.issued.intersection(_variables_of(addition))
        unknown = {variable for variable in issued if not self.session.knows(variable)}
        if unknown and not unknown.isdisjoint(self.pool.selectors.values()):
            return False  # the session has no variable for a selector
        self.hidden |= unknown
        self.session.add(addition)
        return True

    def add_to_oracle(self, entry: Entry, ask: bool) -> bool | None:
        """If asked, return whether the hard clauses still seem consistent."""
        if ask:
            self.load()
        else:
            self.expose()
        state = self._state
        if state.running:  # PySAT's own clause, which changes no model's cost
            return state.add(entry)
        state.check_entry(entry)
        self._record.entries.append(entry)
        if state.is_whole and not state.hardened:
            return state.apply(len(self._record.entries))
        return None

    def ask_oracle(self, assumptions: Sequence[int], limited: bool) -> bool | None:
        """Solve in slices, between which signals are taken."""
        self.load()
        backend = self.oracle.solver
        clock = self._clock
        state = self._state
        budgeted = limited and self.oracle.budget > 0
        if not limited and self.oracle.budget > 0:
            self.oracle.conf_budget(-1)  # as an unlimited call does in PySAT
        while True:
            must_finish = state.depth and state.diverged  # a step that is cut short would leave a state beyond repair
            if clock and not must_finish and not clock.goes_on():
                raise Cancelled
            is_callers_call = not clock and not state.running
            if is_callers_call and limited and self.session.interrupt_pending:
                backend.status = None  # or the last call's core would pass for this one's
                self.solver.interrupted = True
                return None
            if not abilities(self.session.options.solver).budgets:
                return bool(shielded(backend.solve, assumptions))
            if not budgeted:
                backend.conf_budget(_SLICE_CONFLICTS)
            answer: bool | None = shielded(backend.solve_limited, assumptions, True)
            if budgeted or answer is not None:
                return answer

    def compute(self) -> list[int] | None:
        """An override must see every step, so with one, PySAT's loop runs to its end."""
        solver = self.solver
        portfolio_may_help = overrides_of(solver) is Overrides.NONE and self._is_recorded()
        if not (portfolio_may_help and self._needed_help):
            self.load(catch_up=False)
            clock = self._clock_for(_ALONE_SECONDS if portfolio_may_help else None)
            finished, model = self._run_pysat(clock, harden=not self._record.entries)
            solver.interrupted = self.session.take_interrupt(clock)
            if solver.interrupted:
                return None
            if finished and self._record.rounds() and self._is_recorded():
                return self._verified(model)
            if finished:
                return model
        self._needed_help = True
        result = self.solve(Request())
        return proven_model(result, solver.interrupted)

    def solve(self, request: Request) -> Result:
        """Have the portfolio solve the record. Only an optimum of the whole problem replaces PySAT's state."""
        if not self._is_recorded() or request.proof is not None:
            return self._solve_by_pysat(request)
        if request.assumptions:
            self.add_clause(Addition(Kind.VARIABLES, [request.assumptions]))
        result = self._solve_by_portfolio(request)
        self._adopt(result, replaces_state=result.status is Status.OPTIMAL and not request.assumptions)
        return result

    def block(self, model: list[int], block: int) -> None:
        """Block the soft clauses that the model satisfies, or with a negative `block` those that it falsifies."""
        true = set(renumbered_literals(model, self.solver.vmap.e2i))

        def is_falsified(group: Sequence[Clause]) -> bool:
            return any(true.isdisjoint(clause) for clause in group)

        groups = [entry.clauses for entry in self._record.soft_entries() if entry.weight]
        chosen = [group for group in groups if is_falsified(group) == (block < 0)]
        self._record.entries += self._record.entries_of(blocking_addition(chosen, block))

    def _verified(self, model: list[int] | None) -> list[int] | None:
        """PySAT's loop has rounded, so the portfolio proves its model optimal or finds a better one."""
        result = self._solve_by_portfolio(Request(initial_model=None if model is None else tuple(model)))
        optimal = proven_model(result, self.solver.interrupted)
        if optimal is not None:
            self._adopt(result, replaces_state=optimal != model)
        return optimal

    def _adopt(self, result: Result, replaces_state: bool) -> None:
        if result.model is None:
            return
        if replaces_state:
            self._solved_at = len(self._record.entries)
            self._state.unload()
        self.solver.model = result.model
        if not self.loaded:  # or else `cost` is the algorithm's own bound
            self.solver.cost = result.cost

    def _solve_by_portfolio(self, request: Request) -> Result:
        """Return the result in the caller's variables."""
        e2i, i2e = self.solver.vmap
        owners = self._record.owners()

        def outward(result: Result) -> Result:
            if result.model is None:
                return replace(result, _core=None if result.core is None else list(_known_literals(result.core, i2e)))
            true = set(result.model)
            falsified = [owner.index for owner in owners if any(map(true.isdisjoint, owner.clauses))]
            return replace(result, model=sorted(_known_literals(result.model, i2e), key=abs), falsified=falsified)

        clock = Clock(None)
        if on_model := request.on_model:
            request = request._replace(on_model=lambda result: on_model(outward(result)))
        try:
            helper, request = self._helper(request, e2i)
            result = helper.solve(request)
        except KeyboardInterrupt as interrupt:
            interrupt.result = outward(getattr(interrupt, "result", no_result(clock)))  # type: ignore[attr-defined]
            raise
        self.solver.interrupted = helper.interrupted
        return outward(result)

    def _clock_for(self, time_limit: float | None) -> Clock:
        return Clock(time_limit, self.session.is_asked_to_stop)

    def _helper(self, request: Request, e2i: dict[int, int]) -> tuple[Session, Request]:
        """Return a session for the record, and the request in the record's numbers."""
        formula = copy_formula(self._record.whole_formula(max(e2i.values(), default=0)))
        options = replace(self.session.options, checkpoint=None)
        helper = Session(formula, options, interrupted_by=self.session)
        if request.checkpoint is None:
            request = request._replace(checkpoint=self.session.checkpoint_for(helper.translation, request.assumptions))
        helper.phases = self.session.phases
        request = request._replace(assumptions=_known_literals(request.assumptions, e2i))
        if request.initial_model is not None:
            request = request._replace(initial_model=_known_literals(request.initial_model, e2i))
        is_current = self._state.is_whole and self._state.applied == len(self._record.entries)
        if is_current and request.lower_bound is None and not self._record.rounds():
            # The caller's cores count. If the hard clauses have no model, they may exceed every cost.
            most = helper.translation.to_formula(helper.translation.total_weight)
            request = request._replace(lower_bound=min(exact(self.solver.cost), most))
        return helper, request

    def _is_recorded(self) -> bool:
        """Whether the record is still the problem that the caller means."""
        if self._state.is_whole:
            self._state.check()
        return not self._state.diverged and overrides_of(self.solver) is not Overrides.DEEP

    def _run_pysat(self, clock: Clock, harden: bool) -> tuple[bool, list[int] | None]:
        """Return whether PySAT's loop finished, and its model."""
        solver = self.solver
        state = self._state
        state.prepare_to_compute(harden)
        if self.oracle.budget > 0:  # PySAT's loop would take a spent budget for unsatisfiable hard clauses
            self.oracle.conf_budget(-1)
        try:
            self._clock = clock
            model = PYSAT["RC2Stratified" if state.stratified else "RC2"].compute(solver)
        except Cancelled:
            return False, None
        finally:
            self._clock = None
        state.finish_computing()
        if model is not None:
            self._solved_at = state.applied
        return True, model

    def _solve_by_pysat(self, request: Request) -> Result:
        if request.assumptions or request.cutoff is not None or request.proof is not None:
            raise ValueError("this RC2's own state is in use, so solve() takes no assumptions, cutoff or proof here")
        solver = self.solver
        clock = self._clock_for(request.time_limit)
        try:
            self.load(catch_up=False)
            finished, model = self._run_pysat(clock, harden=False)
        except KeyboardInterrupt as interrupt:
            interrupt.result = no_result(clock)  # type: ignore[attr-defined]
            raise
        solver.interrupted = self.session.take_interrupt(clock)
        if not finished:
            status = Status.UNKNOWN
        elif model is None:
            status = Status.UNSATISFIABLE
        else:
            status = Status.OPTIMAL
        cost = None if model is None else solver.cost
        core: list[int] | None = [] if status is Status.UNSATISFIABLE else None
        result = Result(status, model, cost, solver.cost, {"seconds": clock.seconds}, None, [], None, core)
        if request.on_model and model is not None:
            request.on_model(result)
        return result


def _variables_of(addition: Addition) -> list[int]:
    return [abs(literal) for clause in addition.clauses for literal in clause]


def _known_literals(literals: Sequence[int], numbers: dict[int, int]) -> tuple[int, ...]:
    """Renumber the literals, and leave out those whose variables have no number."""
    return renumbered_literals([literal for literal in literals if abs(literal) in numbers], numbers)


def _weakly(method: Callable[[], None]) -> Callable[[], None]:
    """A bound method would make a cycle, and keep a dropped solver alive until the next collection."""
    reference = weakref.WeakMethod(method)

    def call_if_alive() -> None:
        if alive := reference():
            alive()

    return call_if_alive
