"""What the threads of one solve share: the best model, the best bound, the counters and the order to stop."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pysat_sos._kernels import ffi

_MOST_TIES = 5000
_PAUSE_SECONDS = 0.004


class Stopped(Exception):
    """Unwinds an engine that has been told to stop."""


class Leaf(NamedTuple):
    """A closed node of the search tree."""

    decisions: tuple[int, ...]
    reason: str
    record: bytes | None = None  # its certificate, as a proof holds it


class StopFlag:
    """A flag that C can poll as well."""

    def __init__(self) -> None:
        self.native = ffi.new("int32_t *")
        self.paused = False  # while it is, `check` waits

    @property
    def is_set(self) -> bool:
        return bool(self.native[0])

    def set(self) -> None:
        self.native[0] = 1

    def check(self) -> None:
        while self.paused and not self.native[0]:
            time.sleep(_PAUSE_SECONDS)
        if self.native[0]:
            raise Stopped


class Ledger:
    """The standing of one problem. Assignments hold +1 or -1 for each variable, after a leading +1.

    An assignment is *wanted* if it costs at most `target` and has not been offered yet.
    """

    def __init__(self, ceiling: int) -> None:
        self.values: Sequence[int] | None = None
        self.cost: int | None = None
        self.target = ceiling
        self.lower = 0  # no wanted assignment costs less
        self.hint: Sequence[int] | None = None  # a place to start from, feasible or not
        self.share_done = 0.0
        self.stats: Counter[str] = Counter()
        self.stop = StopFlag()
        self.reporters: list[Callable[[], None]] = []  # each brings the bounds and `share_done` up to date
        self.leaf_sinks: list[Callable[[Leaf], None]] = []
        self.proving = False  # if so, every step must be one that a proof can hold
        self.derived: list[tuple[int, ...]] = []  # the hard clauses that the search has added

        self.wants_ties = False  # whether a search should list all the best assignments, for an enumeration
        self.ties: dict[tuple[int, ...], None] = {}
        self.ties_complete = False  # whether a closed ledger has them all
        self._listing = False
        self._lock = threading.RLock()

    @property
    def closed(self) -> bool:
        return self.lower > self.target

    @property
    def bound(self) -> int:
        """No assignment costs less."""
        return self.lower if self.cost is None else min(self.lower, self.cost)

    def offer(self, values: Sequence[int], cost: int) -> None:
        """Consider a feasible assignment, whose exact cost the caller has computed."""
        with self._lock:
            if cost > self.target:
                return
            if cost != self.cost:
                self.values, self.cost, self.ties = values, cost, {}
            if self._listing:
                self.ties[tuple(values)] = None
                if len(self.ties) >= _MOST_TIES:
                    self._listing = self.ties_complete = False
            self.target = cost if self._listing else cost - 1
            self._stop_if_closed()

    def offer_priced(self, clauses: Any, values: Any) -> None:
        """Price an array of values against `Clauses`, and offer it if it is feasible."""
        cost = clauses.cost(values)
        if cost is not None and cost <= self.target:
            self.offer(values.tolist(), cost)

    def begin_ties(self) -> None:
        """Called before an exhaustive search, which will then offer every best assignment."""
        with self._lock:
            if self.wants_ties and not self.closed:
                self._listing = self.ties_complete = True
                self.target = self.target if self.cost is None else self.cost

    def raise_lower(self, bound: int) -> None:
        """Record that no wanted assignment costs less than `bound`."""
        with self._lock:
            self.lower = max(self.lower, min(bound, self.target + 1))
            self._stop_if_closed()

    def close(self) -> None:
        """Record that no wanted assignment exists."""
        with self._lock:
            self.raise_lower(self.target + 1)

    def settle(self) -> None:
        """Record that nothing beats the best assignment, without having listed its ties."""
        with self._lock:
            if not self.closed:
                self._listing = self.ties_complete = False
                self.target = self.target if self.cost is None else self.cost - 1
                self.close()

    def report(self) -> None:
        for reporter in self.reporters[:]:
            reporter()

    def record_leaf(self, leaf: Leaf) -> None:
        for sink in self.leaf_sinks:
            sink(leaf)

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self.stats[name] += amount

    def _stop_if_closed(self) -> None:
        if self.closed:
            self.share_done = 1.0
            self.stop.set()
