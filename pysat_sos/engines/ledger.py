"""The best model and the best bound of one problem, which all its engines share."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from pysat_sos.formula.clause_list import Values


class Incumbent(NamedTuple):
    values: Values  # a read-only buffer
    cost: int
    engine: str | None  # that found it, unless the caller or an earlier solve did


class Ledger:
    """An assignment is *wanted* if it costs at most `target`: less than the incumbent, and within any cutoff."""

    def __init__(self, ceiling: int) -> None:
        self.best: Incumbent | None = None
        self.target = ceiling
        self.lower = 0  # no assignment costs less, but for those offered already
        self.bound_engine: str | None = None
        self.listeners: list[Callable[[], object]] = []  # called after each change, on the thread that made it
        self._lock = threading.Lock()

    @property
    def cost(self) -> int | None:
        return best.cost if (best := self.best) else None

    @property
    def closed(self) -> bool:
        """Whether no wanted assignment exists."""
        return self.lower > self.target

    def standing(self) -> tuple[Incumbent | None, int, bool]:
        """Return the incumbent, a lower bound and `closed`, consistent with each other while engines still run."""
        lower, target, best = self.lower, self.target, self.best  # the reverse of the order in which they are written
        if best is None:
            return None, lower, lower > target
        return best, min(lower, best.cost), lower >= best.cost

    def offer(self, values: Values, cost: int, engine: str | None = None) -> None:
        """Consider a feasible assignment, whose exact cost the caller has computed."""
        with self._lock:
            if cost > self.target:
                return
            self.best = Incumbent(memoryview(bytes(values)).cast("b"), cost, engine)
            self.target = cost - 1
        self._tell()

    def offer_priced(self, clauses: Any, values: Values, engine: str | None = None) -> int | None:
        """Price an assignment against a `Problem` or `Clauses`, offer it if it is feasible, and return its cost."""
        cost: int | None = clauses.cost(values)
        if cost is not None:
            self.offer(values, cost, engine)
        return cost

    def raise_lower(self, bound: int, engine: str | None = None) -> None:
        """Record that no wanted assignment costs less than `bound`. This must be rigorous."""
        with self._lock:
            if (bound := min(bound, self.target + 1)) <= self.lower:
                return
            self.bound_engine, self.lower = engine, bound
        self._tell()

    def lower_target(self, target: int) -> None:
        """Want no assignment that costs more, as a cutoff does."""
        with self._lock:
            if target >= self.target:
                return
            self.target = target
        self._tell()

    def close(self, engine: str | None = None) -> None:
        """Record that no wanted assignment exists."""
        self.raise_lower(self.target + 1, engine)

    def _tell(self) -> None:
        for listener in self.listeners[:]:
            listener()
