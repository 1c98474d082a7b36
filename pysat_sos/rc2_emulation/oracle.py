"""An RC2's `oracle`: a PySAT solver that is built only once a program needs more than the session can tell."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from pysat.solvers import Solver

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.formula import as_literals
from pysat_sos.rc2_emulation.record import Entry
from pysat_sos.runtime.signals import shielded

if TYPE_CHECKING:
    from pysat_sos.portfolio.session import Session

_COUNTS = "restarts", "conflicts", "decisions", "propagations"
_SOME_BUDGET = 2**30  # stands for a budget of propagations, since only its being set matters


class Owner(Protocol):
    """What the oracle needs of its solver's `Algorithm`."""

    session: Session
    exposed: bool

    @property
    def loaded(self) -> bool: ...
    @property
    def is_stepping(self) -> bool: ...
    def expose(self) -> None: ...
    def load(self) -> None: ...
    def last_model(self) -> list[int] | None: ...
    def add_as_callers(self, addition: Addition) -> bool: ...
    def add_to_oracle(self, entry: Entry, ask: bool) -> Any: ...
    def ask_oracle(self, assumptions: Sequence[int], limited: bool) -> bool | None: ...


class Oracle(Solver):
    """Every inherited method reads `solver`, the back end, and so loads PySAT's state if that is still missing."""

    def __init__(self, owner: Owner) -> None:
        self._owner_ref = weakref.ref(owner)  # weak, so that a dropped RC2 is freed at once
        self.budget = -1  # above 0 while the caller has limited the SAT solver's calls

    def __getattr__(self, name: str) -> Any:
        if name != "solver":
            raise AttributeError(f"'Solver' object has no attribute {name!r}")
        self._owner.load()
        return vars(self)["solver"]

    @property
    def _owner(self) -> Owner:
        owner = self._owner_ref()
        if owner is None:
            raise ReferenceError("the RC2 of this oracle has been deleted")
        return owner

    def adopt(self, backend: Any) -> None:
        """Take a back end. What a program adds to it directly is passed through here, so that the record has it too."""
        oracle = weakref.proxy(self)
        backend.add_clause = lambda clause, no_return=True: oracle.add_clause(clause, no_return)
        backend.append_formula = lambda formula, no_return=True: oracle.append_formula(formula, no_return)
        backend.add_atmost = lambda *arguments, **keywords: oracle.add_atmost(*arguments, **keywords)
        self.solver = backend

    def add_unrecorded(self, clause: Sequence[int]) -> Any:
        """Give a clause to the back end alone, and return False if that finds the hard clauses inconsistent."""
        return type(self.solver).add_clause(self.solver, clause, False)

    def delete(self) -> None:
        self.__dict__.pop("solver", None)  # whose finaliser frees it; see `leave_to_finaliser`

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> Any:
        addition = Addition.of(clause, None)
        if no_return and self._owner.add_as_callers(addition):
            return None
        entry = Entry(limit=addition.detail) if addition.kind is Kind.AT_MOST else Entry(addition.clauses)
        consistent = self._owner.add_to_oracle(entry, ask=not no_return)
        return None if no_return else consistent

    def add_atmost(self, lits: Iterable[int], k: int, weights: Iterable[int] = (), no_return: bool = True) -> Any:
        if self._owner.is_stepping:  # RC2's own sums repeat a literal, and need the solver's native constraints
            return type(self.solver).add_atmost(self.solver, lits, k, weights, no_return)
        return self.add_clause([list(lits), k, list(weights)], no_return)  # type: ignore[list-item]

    def append_formula(self, formula: Any, no_return: bool = True) -> Any:
        self._owner.expose()
        answers = [self.add_clause(clause, no_return) for clause in formula]
        return None if no_return else False not in answers

    def solve(self, assumptions: Sequence[int] = ()) -> Any:
        return self._owner.ask_oracle(assumptions, limited=False)

    def solve_limited(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> Any:
        return self._owner.ask_oracle(assumptions, limited=True)

    def propagate(self, assumptions: Sequence[int] = (), phase_saving: int = 0) -> Any:
        return shielded(super().propagate, assumptions, phase_saving)

    def conf_budget(self, budget: int = -1) -> None:
        super().conf_budget(budget)
        self.budget = budget

    def prop_budget(self, budget: int = -1) -> None:
        super().prop_budget(budget)
        self.budget = _SOME_BUDGET if budget > 0 else -1

    def interrupt(self) -> None:
        self._owner.session.interrupt_pending = True

    def clear_interrupt(self) -> None:
        self._owner.session.interrupt_pending = False

    def set_phases(self, literals: Iterable[int] = ()) -> None:
        phases = as_literals(literals, "the list of phases")
        self._owner.session.phases = phases
        if self._owner.loaded:
            super().set_phases(phases)

    def get_model(self) -> Any:
        return super().get_model() if self._owner.exposed else self._owner.last_model()

    def time_accum(self) -> float:
        seconds = self._owner.session.sat_effort().get("seconds", 0)
        if self._owner.loaded:
            seconds += super().time_accum() or 0  # None, if the back end has no timer
        return float(seconds)

    def accum_stats(self) -> Any:
        if self._owner.loaded:
            return super().accum_stats()
        effort = self._owner.session.sat_effort()
        return {name: int(effort.get(name, 0)) for name in _COUNTS}

    def nof_vars(self) -> Any:
        if self._owner.exposed:
            return super().nof_vars()
        translation = self._owner.session.translation
        return translation.formula.variables + len(translation.later_variables)

    def nof_clauses(self) -> Any:
        return super().nof_clauses() if self._owner.exposed else len(self._owner.session.translation.formula.hard)
