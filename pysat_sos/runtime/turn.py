"""Cooperative scheduling: work calls `checkpoint` between slices, and sleeps there while it has no core."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

from pysat_sos.runtime.native import ffi

Item = TypeVar("Item")

_RECHECK_SECONDS = 1.0  # in case Ctrl-C has cut a `wake` short


class Cancelled(Exception):
    """Unwinds work whose turn has been cancelled."""


class Turn:
    """The cores that one piece of work may use now.

    The granting thread may take Ctrl-C at any moment, so it never holds a lock that the work needs.
    """

    def __init__(self, cores: int = 1, on_pause: Callable[[], object] = lambda: None) -> None:
        self.cores = cores
        self.cancelled = False
        self.paused = False  # whether the work has noticed that it has no core
        self.native = ffi.new("int32_t *")  # `cancelled`, for C to poll
        self._on_pause = on_pause
        self._sleepers: deque[threading.Lock] = deque()

    def grant(self, cores: int) -> None:
        self.cores = cores
        if cores:
            self.paused = False
        self.wake()

    def cancel(self) -> None:
        self.cancelled, self.native[0] = True, 1
        self.wake()

    def checkpoint(self) -> None:
        """Return once the work has a core. Raises Cancelled."""
        if self.cancelled or not self.cores:
            self.sleep_until(self._has_core)

    def paced(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items of a long loop in Python, with a checkpoint before each."""
        for item in items:
            self.checkpoint()
            yield item

    def sleep_until(self, ready: Callable[[], object]) -> None:
        """Whoever makes `ready` true must call `wake`. Raises Cancelled."""
        self.wait_until(lambda: self.cancelled or ready())
        if self.cancelled:
            raise Cancelled

    def wait_until(self, ready: Callable[[], object]) -> None:
        """Likewise, even if the turn is cancelled."""
        while not ready():
            gate = threading.Lock()
            gate.acquire()
            self._sleepers.append(gate)
            if not ready() and not gate.acquire(timeout=_RECHECK_SECONDS):
                with suppress(ValueError):
                    self._sleepers.remove(gate)

    def rest_until(self, ready: Callable[[], object]) -> None:
        """For work that asks for no core meanwhile, and so gets one again only once it is `ready`."""
        self.sleep_until(lambda: self._has_core() and ready())

    def wake(self, most: int | None = None) -> None:
        with suppress(IndexError):
            for _ in range(len(self._sleepers) if most is None else most):
                self._sleepers.popleft().release()

    def _has_core(self) -> bool:
        if not (self.cores or self.paused):
            self.paused = True
            self._on_pause()
        return self.cores > 0
