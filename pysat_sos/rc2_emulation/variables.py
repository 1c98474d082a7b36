"""An RC2's `pool` and `vmap`, which can be used without building PySAT's state."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator, MutableMapping
from itertools import chain, pairwise
from typing import Any, NamedTuple

from pysat.formula import IDPool

from pysat_sos.formula.additions import Addition
from pysat_sos.portfolio.session import Session


class Pool(IDPool):
    """Hands out numbers that neither the formula nor PySAT's selectors use.

    While it is `following` a session, the caller's variables are the SAT solver's too. Writing `top`, as encoders do,
    asks for variables that only the SAT solver knows, and so calls `expose`.
    """

    def __init__(self, session: Session, expose: Callable[[], object]) -> None:
        self.following: Session | None = None  # until the end, as IDPool's constructor writes `top`
        self._expose = expose
        first = session.first_formula
        super().__init__()
        pool = weakref.proxy(self)  # IDPool's own factory makes a cycle, which would keep the session alive
        self.obj2id.default_factory = lambda: pool._next()
        self.selectors: dict[int, int] = {}  # that `add_clause` has returned, by the addition's index
        self.issued: set[int] = set()  # the numbers handed out while following
        self._first = first.variables
        self.last_before_selectors = first.variables  # PySAT's constructor numbers its selectors from here on
        self._selector_count = sum(1 for start, end in pairwise(first.soft.starts) if end - start > 1)
        self._top = first.variables + self._selector_count
        self._seen = 0  # of the session's additions
        self.following = session

    @property
    def top(self) -> int:
        if session := self.following:
            for addition in session.additions[self._seen :]:
                self.make_room(addition)
            self._seen = len(session.additions)
        return self._top

    @top.setter
    def top(self, value: int) -> None:
        if self.following:
            self._top = max(self.top, value)  # first, as exposing may need new numbers
            self._expose()
        else:
            self._top = value

    def stop_following(self, keep_numbers: bool) -> dict[int, int]:
        """Return the selectors that stay valid."""
        self._top = self.top  # first, as that takes in the session's last additions
        self.following = None
        if not keep_numbers:
            self.last_before_selectors, self.selectors = self._first, {}  # together, or their numbers could clash
            self._top = self._first + self._selector_count
        return self.selectors

    def make_room(self, addition: Addition) -> None:
        """Move the first selectors' numbers if the caller has taken one of them."""
        variables = [abs(literal) for clause in addition.clauses for literal in clause]
        self._top = max([self._top, *variables])
        if any(0 < variable - self.last_before_selectors <= self._selector_count for variable in variables):
            # These change together, or the selectors' new numbers could be handed out again.
            self.last_before_selectors, self._top = self._top, self._top + self._selector_count

    def _next(self) -> int:
        if not self.following or self._occupied:
            return int(super()._next())
        self._top = self.top + 1
        self.issued.add(self._top)
        return self._top


class Identity(MutableMapping[int, int]):
    """One side of `vmap`: each known variable maps to itself, until PySAT's own dictionary takes over."""

    def __init__(self, session: Session, expose: Callable[[], object]) -> None:
        self.real: dict[int, int] | None = None
        self._session = session
        self._expose = expose
        self._first = session.first_formula.variables

    def __contains__(self, variable: Any) -> bool:
        if self.real is not None:
            return variable in self.real
        return bool(0 < variable <= self._first or self._session.knows(variable))

    def __getitem__(self, variable: int) -> int:
        if variable not in self:
            raise KeyError(variable)
        return variable if self.real is None else self.real[variable]

    def __iter__(self) -> Iterator[int]:
        if self.real is not None:
            return iter(self.real)
        return chain(range(1, self._first + 1), self._session.translation.later_variables)

    def __len__(self) -> int:
        if self.real is not None:
            return len(self.real)
        return self._first + len(self._session.translation.later_variables)

    def __setitem__(self, variable: int, number: int) -> None:
        self._exposed()[variable] = number

    def __delitem__(self, variable: int) -> None:
        del self._exposed()[variable]

    def _exposed(self) -> dict[int, int]:
        self._expose()
        assert self.real is not None
        return self.real


class VariableMap(NamedTuple):
    """As in PySAT: from the caller's (external) variables to the SAT solver's (internal) ones, and back."""

    e2i: Any
    i2e: Any
