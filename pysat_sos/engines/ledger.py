"""The best model and the best bound of one problem, which all its engines share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.reformulations.interface import Model, Reformulation
from pysat_sos.runtime.failures import InternalError


class Method(Enum):
    """How a model or a bound was found, for an engine that builds on the work of others."""

    LOCAL_SEARCH = auto()  # by single flips, so that more of those are unlikely to improve it
    SUMS_OF_SQUARES = auto()
    OTHER = auto()


class Author(NamedTuple):
    name: str | None  # of the engine; None for the caller and for an earlier solve
    method: Method = Method.OTHER

    def __str__(self) -> str:
        return "the caller or an earlier solve" if self.name is None else f"the engine {self.name!r}"


NO_ENGINE = Author(None)


class Incumbent(NamedTuple):
    values: Values  # a read-only buffer
    cost: int
    author: Author


class Standing(NamedTuple):
    best: Incumbent | None
    lower: int
    closed: bool


class Ledger:
    """An assignment is *wanted* if it costs at most `target`: less than the incumbent, by any gap that is
    allowed, and within any cutoff. A better model is taken even if it is not wanted.

    No wanted assignment costs less than `lower`. So a model that does shows that a bound was false, and is refused.
    """

    needs_ties = False  # see `Reformulation`
    capacity = 1  # the most models that it holds
    core: Clause | None = None  # assumptions that the hard clauses refute, if an engine has found such
    bound_author = NO_ENGINE
    _best: Incumbent | None = None
    _optimum: int | None = None
    _enough: Callable[[int], int] | None = None

    def __init__(self, ceiling: int, lower: int = 0) -> None:
        self.lower = self.proven = min(lower, max(ceiling + 1, 0))  # they differ only if the caller claims more
        self.listeners: list[Callable[[], object]] = []  # called after each change, on the thread that made it
        self._target = self._ceiling = ceiling
        self._lock = threading.Lock()

    @property
    def target(self) -> int:
        return self._target

    @property
    def ceiling(self) -> int:
        """The most that a model may cost in order to be taken. It is the target, unless a gap is allowed."""
        return self._ceiling

    @property
    def best(self) -> Incumbent | None:
        return self._best

    def adopt_best(self) -> None:
        """Bring the best model of any parent down, which `best` does too."""

    @property
    def has_model(self) -> bool:
        """Unlike `best`, this never takes any work."""
        return self._best is not None

    @property
    def cost(self) -> int | None:
        best = self.best
        return best.cost if best else None

    @property
    def closed(self) -> bool:
        """Whether no wanted assignment exists."""
        return self.lower > self.target

    def standing(self) -> Standing:
        """Return the incumbent, a lower bound and `closed`, consistent with each other while engines still run."""
        lower, target, best = self.lower, self.target, self._best  # the reverse of the order in which they are written
        if best is None:
            return Standing(None, lower, lower > target)
        return Standing(best, min(lower, best.cost), lower >= best.cost)

    def child(self, reformulation: Reformulation, author: Author) -> Ledger:
        """Return the ledger of the new problem. What it learns reaches this one, starting with the bound 0."""
        child = _Child(self, reformulation)
        self.raise_lower(reformulation.lift_bound(0), author)
        return child

    def allow_gap(self, enough: Callable[[int], int]) -> None:
        """`enough` gives the bound that suffices for a model's cost. It must not fall as the cost rises."""
        self._enough = enough

    def expect(self, optimum: int) -> None:
        """Check every later model and bound against the true optimum, which a test knows."""
        self._optimum = optimum

    def offer(self, values: Values, cost: int, author: Author = NO_ENGINE) -> None:
        """Consider a feasible assignment, whose exact cost the caller has computed."""
        with self._lock:
            if cost > self.ceiling:
                return
            self._check_model(cost, author)
            self._best = Incumbent(_frozen(values), cost, author)
            self._ceiling = cost - 1
            self._target = min(self._target, (self._enough(cost) if self._enough else cost) - 1)
        self._tell()

    def raise_lower(self, bound: int, author: Author = NO_ENGINE) -> None:
        """Record that no wanted assignment costs less than `bound`. This must be rigorous."""
        with self._lock:
            bound = min(bound, self.target + 1)
            if self._optimum is not None and bound > self._optimum:
                raise InternalError(f"{author} gave the bound {bound}, but the optimum is {self._optimum}")
            if bound <= self.lower:
                return
            self.bound_author = author
            self.proven = bound
            self.lower = bound
        self._tell()

    def claim(self, bound: int) -> None:
        """Take the caller's bound on trust. A cheaper model is then the caller's mistake, and not ours."""
        with self._lock:
            if min(bound, self.target + 1) > self.lower:
                self.lower = min(bound, self.target + 1)

    def lower_target(self, target: int) -> None:
        """Want no assignment that costs more, as a cutoff does."""
        with self._lock:
            if target >= self._ceiling:
                return
            self._ceiling = target
            self._target = min(self._target, target)
        self._tell()

    def close(self, author: Author = NO_ENGINE) -> None:
        """Record that no wanted assignment exists."""
        self.raise_lower(self.target + 1, author)

    def _check_model(self, cost: int, author: Author) -> None:
        if cost < self.proven:
            raise InternalError(
                f"{author} found a model of cost {cost}, but {self.bound_author} gave the bound {self.proven}"
            )
        if self._optimum is not None and cost < self._optimum:
            raise InternalError(f"{author} found a model of cost {cost}, but the optimum is {self._optimum}")

    def _tell(self) -> None:
        for listener in self.listeners[:]:
            listener()


class _Child(Ledger):
    """Models and bounds go up at once, on the thread that found them. Targets and models come down when asked for.

    So a parent does not know its children, and one that is no longer used costs nothing.
    """

    def __init__(self, parent: Ledger, reformulation: Reformulation) -> None:
        super().__init__(reformulation.project_target(parent.ceiling))
        self.needs_ties = reformulation.needs_ties
        self._parent = parent
        self._reformulation = reformulation
        self._projected: Incumbent | None = None  # the last of the parent's models that it has looked at
        self._lifted: Incumbent | None = None  # the last of its own that has gone up
        self._lifting = threading.RLock()

    @property
    def target(self) -> int:
        return min(self._target, self._reformulation.project_target(self._parent.target))

    @property
    def ceiling(self) -> int:
        return min(self._ceiling, self._reformulation.project_target(self._parent.ceiling))

    @property
    def best(self) -> Incumbent | None:
        self.adopt_best()
        return self._best

    def adopt_best(self) -> None:
        theirs = self._parent.best
        if theirs is not self._projected and theirs is not None:
            self._projected = theirs
            self._adopt(theirs)

    @property
    def has_model(self) -> bool:
        return self._best is not None or self._parent.has_model

    def offer(self, values: Values, cost: int, author: Author = NO_ENGINE) -> None:
        if self.needs_ties:
            self._lift_model(Model(values, cost), author)
            self._tell()
        else:
            super().offer(values, cost, author)

    def _tell(self) -> None:
        """A bound does not cover the models that have been offered, so those must go up before it does."""
        with self._lifting:
            lower, best = self.lower, self._best
            if best is not None and not self.needs_ties:
                if best is not self._lifted:
                    self._lift_model(Model(best.values, best.cost), best.author)
                    self._lifted = best
                lower = min(lower, best.cost)
            self._parent.raise_lower(self._reformulation.lift_bound(lower), self.bound_author)
        super()._tell()

    def _lift_model(self, model: Model, author: Author) -> None:
        lifted = self._reformulation.lift_model(model)
        if lifted is None:
            return
        self._parent.offer(lifted.values, lifted.cost, author)
        theirs = self._parent._best
        if theirs is not None and not self.needs_ties and bytes(theirs.values) == bytes(lifted.values):
            self._projected = theirs  # it need not come down again

    def _adopt(self, theirs: Incumbent) -> None:
        """Make the parent's model this ledger's own, unless that has a better one."""
        values = self._reformulation.project_model(theirs.values)
        cost = None if values is None else self._reformulation.problem.cost(values)
        if values is None or cost is None:
            return
        if not self.needs_ties:
            self.offer(values, cost, theirs.author)
        with self._lock:  # one that is just as good as the parent's is not wanted, but is the best all the same
            is_best = cost == self.ceiling + 1 and (self._best is None or cost < self._best.cost)
            if self.needs_ties or is_best:
                self._best = Incumbent(_frozen(values), cost, theirs.author)


def _frozen(values: Values) -> Values:
    return memoryview(bytes(values)).cast("b")
