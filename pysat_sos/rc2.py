"""RC2 and RC2Stratified: subclasses of PySAT's, which run its code only for a program that reaches into it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

from pysat_sos.engines.pysat_rc2.rc2 import PYSAT
from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.weights import Weight
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.session import Session
from pysat_sos.rc2_emulation.overrides import (
    METHODS,
    PLAIN_STATE,
    STRATIFIED_STATE,
    Overrides,
    declare_own,
    may_be_overridden,
    overrides_of,
)
from pysat_sos.result import Result
from pysat_sos.solver import SOSMS

if TYPE_CHECKING:
    from pysat_sos.rc2_emulation.algorithm import Algorithm

_PysatRC2: Any = PYSAT["RC2"]
_PysatStratified: Any = PYSAT["RC2Stratified"]

# These attributes have private names, so that none of a subclass can clash with them.
_SESSION = "_SOSMS__session"
_ALGORITHM = "_RC2__algorithm"


def _session(solver: RC2) -> Session:
    session: Session = solver.__dict__[_SESSION]
    return session


def _algorithm(solver: RC2) -> Algorithm:
    if _ALGORITHM not in solver.__dict__:
        from pysat_sos.rc2_emulation.algorithm import Algorithm

        solver.__dict__[_ALGORITHM] = Algorithm(solver, _session(solver))
    algorithm: Algorithm = solver.__dict__[_ALGORITHM]
    return algorithm


def _exposed(solver: RC2) -> Algorithm | None:
    algorithm = solver.__dict__.get(_ALGORITHM)
    return algorithm if algorithm and algorithm.exposed else None


def _step(name: str) -> Callable[..., Any]:
    """Wrap a method that changes PySAT's state, so that the caller's own changes can be told from it."""

    @wraps(getattr(_PysatStratified, name))
    def step(solver: RC2, *arguments: Any, **keywords: Any) -> Any:
        inherited = getattr(super(RC2, solver), name)
        return _algorithm(solver).step(name, lambda: inherited(*arguments, **keywords))

    return step


class RC2(SOSMS, _PysatRC2):
    """A drop-in for `pysat.examples.rc2.RC2`. Further keywords, and `solve`, are those of SOSMS."""

    __state = PLAIN_STATE
    get_core = _step("get_core")
    process_core = _step("process_core")
    adapt_am1 = _step("adapt_am1")

    def __init__(
        self,
        formula: Any,
        solver: str = "g3",
        adapt: bool = False,
        exhaust: bool = False,
        incr: bool = False,
        minz: bool = False,
        process: int = 0,
        trim: int = 0,
        verbose: int = 0,
        **options: Any,
    ) -> None:
        settings = {"solver": solver, "adapt": adapt, "exhaust": exhaust, "minz": minz, "trim": int(trim or 0)}
        process = process or 0
        verbose = verbose or 0
        self.__dict__.update(settings, process=process, verbose=verbose)  # PySAT has them as attributes
        settings.update(incr=incr, process=int(process), verbose=max(verbose - 1, 0))  # PySAT's is silent below 2
        SOSMS.__init__(self, formula, **{"blo": "none", **settings, **options})
        if type(self) not in (RC2, RC2Stratified) and overrides_of(self) is not Overrides.NONE:
            _algorithm(self).load()  # a subclass's overrides expect the state that PySAT's constructor leaves

    def __del__(self) -> None:
        if type(self).delete is not RC2.delete and _SESSION in self.__dict__:
            self.delete()  # as in PySAT; our own parts free themselves

    def __getattr__(self, name: str) -> Any:
        """Build a part of PySAT's state when a program first reads it."""
        attributes = self.__dict__
        if _SESSION in attributes and name in ("oracle", "pool", "vmap"):
            return attributes.setdefault(name, getattr(_algorithm(self), name))
        if _SESSION in attributes and name in self.__state:
            _algorithm(self).load()
        if name not in attributes:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return attributes[name]

    def __setattr__(self, name: str, value: Any) -> None:
        """Build the state before a program writes a part of it, so that building it later cannot undo that."""
        if name in self.__state and name not in self.__dict__ and _SESSION in self.__dict__:
            _algorithm(self).load()
        elif name in METHODS and _SESSION in self.__dict__:
            _algorithm(self).expose()
        object.__setattr__(self, name, value)

    def delete(self) -> None:
        SOSMS.delete(self)
        if algorithm := _exposed(self):
            algorithm.release()

    def add_clause(self, clause: Any, weight: Weight | None = None) -> int | None:
        """As in SOSMS. As in PySAT, a soft clause's selector is returned."""
        addition = Addition.of(clause, weight)
        if algorithm := self.__dict__.get(_ALGORITHM):
            if algorithm.exposed:
                return algorithm.add_clause(addition)
            if algorithm.hidden:  # a variable that the caller names here belongs in the model
                algorithm.hidden.difference_update(abs(literal) for added in addition.clauses for literal in added)
        session = self.__dict__[_SESSION]
        session.add(addition)
        if addition.kind is not Kind.SOFT:
            return None
        if len(addition.clauses) == 1 and len(addition.clauses[0]) == 1:  # a unit clause is its own selector
            return addition.clauses[0][0]
        pool = _algorithm(self).pool
        selector = pool.id()
        pool.selectors[len(session.additions) - 1] = selector
        return int(selector)

    def compute(self, expect_interrupt: bool = False) -> list[int] | None:
        is_first = _session(self).solved_at is None
        if is_first and may_be_overridden(self) and overrides_of(self) is not Overrides.NONE:
            _algorithm(self).expose()
        algorithm = _exposed(self)
        return algorithm.compute() if algorithm else SOSMS.compute(self)

    def oracle_time(self) -> float:
        """Return the seconds spent in RC2's SAT solver."""
        return float(self.oracle.time_accum())

    # SOSMS calls these by its private names.

    def _SOSMS__solve(self, request: Request) -> Result:
        algorithm = _exposed(self)
        return algorithm.solve(request) if algorithm else SOSMS._SOSMS__solve(self, request)  # type: ignore[attr-defined]

    def _SOSMS__set_weight(self, index: int, weight: Weight) -> None:
        if algorithm := _exposed(self):
            algorithm.set_weight(index, weight)
        else:
            SOSMS._SOSMS__set_weight(self, index, weight)  # type: ignore[attr-defined]

    def _SOSMS__block(self, model: list[int], block: int) -> None:
        algorithm = self.__dict__.get(_ALGORITHM)
        if algorithm and algorithm.exposed and block:
            algorithm.block(model, block)
        elif block:
            SOSMS._SOSMS__block(self, model, block)  # type: ignore[attr-defined]
        else:
            hidden = algorithm.hidden if algorithm and not algorithm.exposed else ()
            self.add_clause([-literal for literal in model if abs(literal) not in hidden])


class RC2Stratified(RC2, _PysatStratified):
    """A drop-in for `pysat.examples.rc2.RC2Stratified`."""

    _RC2__state = STRATIFIED_STATE
    activate_clauses = _step("activate_clauses")
    finish_level = _step("finish_level")

    def __init__(
        self,
        formula: Any,
        solver: str = "g3",
        adapt: bool = False,
        blo: str = "div",
        exhaust: bool = False,
        incr: bool = False,
        minz: bool = False,
        nohard: bool = False,
        process: int = 0,
        trim: int = 0,
        verbose: int = 0,
        **options: Any,
    ) -> None:
        RC2.__init__(
            self, formula, solver, adapt, exhaust, incr, minz, process, trim, verbose, blo=blo, nohard=nohard, **options
        )


declare_own(RC2)
declare_own(RC2Stratified)
