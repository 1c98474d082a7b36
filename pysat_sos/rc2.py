"""RC2 and RC2Stratified, with the signatures and behaviour of PySAT's."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

from pysat_sos.formula.formula import as_literals
from pysat_sos.portfolio.session import Session
from pysat_sos.solver import SOSMS

_ALGORITHM_STATE = re.compile(
    r"sels|sels_set|sall|smap|s2cl|sneg|sums|bnds|tobj|swgt|wght|minw|rels|garbage|core|core_sels|core_sums|"
    r"(get|process|trim|minimize|exhaust)_core|adapt_am1|compute_|blop|levl|wstr|bckp|(next|finish)_level"
)


_COUNTS = "restarts", "conflicts", "decisions", "propagations"


def _session(solver: SOSMS) -> Session:
    return vars(solver)["_SOSMS__session"]


class RC2(SOSMS):
    """A drop-in for `pysat.examples.rc2.RC2`. Further keywords, and `solve`, are those of SOSMS."""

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
        self.solver, self.adapt, self.exhaust, self.minz = solver, adapt, exhaust, minz
        self.process, self.trim, self.verbose = process, trim, verbose
        core = {"solver": solver, "adapt": adapt, "exhaust": exhaust, "incr": incr, "minz": minz}
        core.update(process=int(process), trim=int(trim))
        # PySAT's RC2 is silent below level 2.
        super().__init__(formula, verbose=max(verbose - 1, 0), **{"blo": "none", **core, **options})
        self.vmap = VariableMap(identity := _Identity(session := _session(self)), identity)
        self.pool = _Pool(session)

    @property
    def oracle(self) -> _Oracle:
        return _Oracle(self)

    def oracle_time(self) -> float:
        """Return the seconds spent in RC2's SAT solver."""
        return _session(self).sat_effort().get("seconds", 0.0)

    def __getattr__(self, name: str) -> Any:
        if _ALGORITHM_STATE.fullmatch(name):
            raise AttributeError(
                f"{name!r} is state of the core-guided algorithm, which only pysat.examples.rc2.RC2 has; use that "
                "class, or solve(), whose result has lower_bound and falsified"
            )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


class RC2Stratified(RC2):
    """A drop-in for `pysat.examples.rc2.RC2Stratified`."""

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
        super().__init__(
            formula, solver, adapt, exhaust, incr, minz, process, trim, verbose, blo=blo, nohard=nohard, **options
        )


class _Identity(Mapping[int, int]):
    """Maps each known variable to itself: callers never see internal numbers."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._first = session.translation.formula.variables

    def __contains__(self, variable: Any) -> bool:
        return 0 < variable <= self._first or self._session.translation.knows(variable)

    def __getitem__(self, variable: int) -> int:
        if variable not in self:
            raise KeyError(variable)
        return variable

    def __iter__(self) -> Iterator[int]:
        return chain(
            range(1, self._session.translation.formula.variables + 1), self._session.translation.later_variables
        )

    def __len__(self) -> int:
        return self._session.translation.formula.variables + len(self._session.translation.later_variables)


class VariableMap(NamedTuple):
    e2i: Mapping[int, int]
    i2e: Mapping[int, int]


class _Pool:
    """Hands out variables that the formula does not use."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last = 0
        self._named: dict[Any, int] = {}

    @property
    def top(self) -> int:
        return max(self._last, self._session.translation.formula.variables, *self._session.translation.later_variables)

    def id(self, obj: Any = None) -> int:
        if obj is None or obj not in self._named:
            self._named[obj] = self._last = self.top + 1
        return self._named[obj]


class _Oracle:
    """The common uses of RC2's SAT solver."""

    def __init__(self, owner: RC2) -> None:
        self._owner = owner
        self.interrupt, self.clear_interrupt = owner.interrupt, owner.clear_interrupt
        self.time_accum = owner.oracle_time

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> None:
        self._owner.add_clause(clause)

    def add_atmost(self, lits: Iterable[int], k: int, weights: Iterable[int] = (), no_return: bool = True) -> None:
        self._owner.add_clause([list(lits), k, list(weights)])

    def set_phases(self, literals: Iterable[int] = ()) -> None:
        _session(self._owner).phases = as_literals(literals, "the list of phases")

    def get_model(self) -> list[int] | None:
        return self._owner.model

    def accum_stats(self) -> dict[str, int]:
        return {name: int(_session(self._owner).sat_effort().get(name, 0)) for name in _COUNTS}

    def nof_vars(self) -> int:
        return len(self._owner.vmap.e2i)

    def nof_clauses(self) -> int:
        return len(_session(self._owner).translation.formula.hard)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"oracle.{name} needs the SAT solver of a real pysat.examples.rc2.RC2; use that class, or "
            "solve(assumptions=..., time_limit=...)"
        )
