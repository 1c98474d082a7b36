"""The cheapest models of one problem, which one search lists for an enumeration or for the k best."""

from __future__ import annotations

from bisect import bisect_right, insort
from typing import NamedTuple

from pysat_sos.engines.ledger import NO_ENGINE, Author, Incumbent, Ledger
from pysat_sos.formula.clause_list import Values
from pysat_sos.reformulations.interface import Model

_NEGATED = bytes(-byte % 256 for byte in range(256))


class Listing(NamedTuple):
    """Models by rising cost. No other costs less than `lower`, and none of these more."""

    models: tuple[Model, ...]
    lower: int


class Ranking(Ledger):
    """A ledger that wants every assignment as cheap as its `least`-th, and holds up to `capacity` of them.

    Its bound is on the assignments that it does not hold. Models and bounds go on to the problem's own ledger, but only
    `close` closes that, as that would end the search. An engine that cannot list may still close it first.
    """

    needs_ties = True
    alone_until = 0.0  # on the monotonic clock; till then, the provers that cannot list stand back
    is_mirrored = False  # set once it is known that negating all variables changes nothing
    is_lossy = False  # set by a search before it skips assignments that are no better than one that it offers

    def __init__(self, whole: Ledger, least: int, capacity: int) -> None:
        """No model may have been offered to `whole` yet, so that its ceiling is still the caller's."""
        assert 0 < least <= capacity
        super().__init__(whole.ceiling, whole.proven)
        self.least = least
        self.capacity = capacity
        self._whole = whole
        self._entries: list[tuple[int, bytes]] = []  # sorted
        self._held: set[bytes] = set()

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def best(self) -> Incumbent | None:
        return self._whole.best

    @property
    def has_model(self) -> bool:
        return self._whole.has_model

    def offer(self, values: Values, cost: int, author: Author = NO_ENGINE) -> None:
        self._whole.offer(values, cost, author)
        assignment = bytes(values)
        self._hold(assignment, cost, author)
        if self.is_mirrored:
            self._hold(assignment[:1] + assignment[1:].translate(_NEGATED), cost, author)

    def _hold(self, assignment: bytes, cost: int, author: Author) -> None:
        with self._lock:
            if cost > self._target or assignment in self._held:
                return
            if not self.is_lossy:
                self._check_model(cost, author)
            insort(self._entries, (cost, assignment))
            self._held.add(assignment)
            if len(self._entries) > self.capacity:
                self._held.remove(self._entries.pop()[1])
            if len(self._entries) >= self.least:
                self._target = min(self._target, self._entries[self.least - 1][0])
            if len(self._entries) == self.capacity:
                self._target = min(self._target, self._entries[-1][0] - 1)

    def take_best(self) -> None:
        """Hold the best model, whichever engine has found it."""
        if best := self.best:
            self.offer(best.values, best.cost, best.author)

    def close(self, author: Author = NO_ENGINE) -> None:
        """This ends the race. A lossy search calls it once it has proven the optimum."""
        super().close(author)
        self._whole.close(author)

    def models(self) -> list[Model]:
        """Return all that it holds, in their order, whether that is proven or not."""
        with self._lock:
            entries = self._entries.copy()
        return [Model(memoryview(assignment).cast("b"), cost) for cost, assignment in entries]

    def listing(self) -> Listing:
        """Return what is proven so far."""
        lower = self.lower  # before the flag and the models, which a search writes first
        if self.is_lossy:
            lower = 0
        lower = max(lower, self._whole.standing().lower)
        models = self.models()
        return Listing(tuple(models[: bisect_right(models, lower, key=lambda model: model.cost)]), lower)

    def _tell(self) -> None:
        self._whole.raise_lower(min(self.lower, self._whole.target), self.bound_author)
