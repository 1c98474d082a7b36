"""What the threads of one solve share: the best model, the best bound, the counters and the order to stop."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence

from pysat_sos._kernels import ffi


class Stopped(Exception):
    """Unwinds an engine that has been told to stop."""


class StopFlag:
    """A flag that C can poll as well."""

    def __init__(self) -> None:
        self.native = ffi.new("int32_t *")

    def __bool__(self) -> bool:
        return bool(self.native[0])

    def set(self) -> None:
        self.native[0] = 1

    def check(self) -> None:
        if self.native[0]:
            raise Stopped


class Ledger:
    """The standing of one problem. Assignments hold +1 or -1 for each variable, after a leading +1."""

    def __init__(self, ceiling: int) -> None:
        self.values: Sequence[int] | None = None
        self.cost: int | None = None
        self.target = ceiling  # only assignments that cost at most this are still wanted
        self.lower = 0  # no assignment costs less
        self.share_done = 0.0
        self.stats: Counter[str] = Counter()
        self.stop = StopFlag()
        self.reporters: list[Callable[[], None]] = []  # each brings `lower` and `share_done` up to date
        self.leaves: list[tuple[tuple[int, ...], str]] | None = None  # kept only if set to a list
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        return self.lower > self.target

    def offer(self, values: Sequence[int], cost: int) -> None:
        """Consider a feasible assignment, whose exact cost the caller has computed."""
        with self._lock:
            if cost <= self.target:
                self.values, self.cost, self.target = values, cost, cost - 1
        self._stop_if_closed()

    def raise_lower(self, bound: int) -> None:
        """Record that no wanted assignment costs less than `bound`."""
        with self._lock:
            self.lower = max(self.lower, min(bound, self.target + 1))
        self._stop_if_closed()

    def close(self) -> None:
        """Record that no wanted assignment exists."""
        self.raise_lower(self.target + 1)

    def record_leaf(self, decisions: tuple[int, ...], reason: str) -> None:
        if self.leaves is not None:
            self.leaves.append((decisions, reason))

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self.stats[name] += amount

    def _stop_if_closed(self) -> None:
        if self.closed:
            self.share_done = 1.0
            self.stop.set()
