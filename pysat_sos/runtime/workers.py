"""Threads that run GIL-free work side by side, on as many cores as their turn has at each moment."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Generic, TypeVar

from pysat_sos.runtime.background import Background
from pysat_sos.runtime.turn import Turn

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


on_worker_start: list[Callable[[], None]] = []  # each new worker calls these


def allowed_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """The calling thread and up to `size - 1` others. No thread outlives a call, so workers survive a fork.

    The worker of rank r takes a new item only while the turn has more than r cores, unless the workers are `idle`:
    they only wait for other machines. Those that are `steadfast` end a call even if the turn is cancelled.
    """

    def __init__(self, size: int, turn: Turn | None = None, idle: bool = False, steadfast: bool = False) -> None:
        self.size = size
        self.turn = turn or Turn(size)
        self._idle = idle
        self._steadfast = steadfast

    def alone(self) -> "Workers":
        return Workers(1, self.turn)

    def at_most(self, count: int) -> "Workers":
        return self if self.size <= count else Workers(count, self.turn, self._idle, self._steadfast)

    def steadfast(self) -> "Workers":
        """Return these, for a short step that must be taken whole."""
        return Workers(self.size, self.turn, steadfast=True)

    def sleep_until(self, ready: Callable[[], object]) -> None:
        if self._steadfast:
            self.turn.wait_until(ready)
        else:
            self.turn.sleep_until(ready)

    def admits(self, rank: int) -> bool:
        return self._idle or rank < max(self.turn.cores, 1)

    def offer(self, items: int) -> None:
        """Wake those who wait for an item. Idle workers may be hundreds, of which any will do."""
        self.turn.wake(items if self._idle else None)

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """Like `map`, but `size` items at a time. At most that many outcomes are held at once."""
        remaining = iter(items)
        while batch := list(islice(remaining, self.size)):
            outcomes: dict[int, Outcome] = {}
            self.each(partial(_store, function, outcomes), list(enumerate(batch)))
            for index in range(len(batch)):
                yield outcomes.pop(index)

    def each(self, function: Callable[[Item], object], items: Sequence[Item]) -> None:
        """Call `function` on all items, which are taken in order."""
        if self.size == 1 or len(items) == 1:
            for item in items:
                function(item)
            return

        def without_successors(item: Item) -> Sequence[Item]:
            function(item)
            return ()

        WorkStack(items).work_off(self.at_most(len(items)), without_successors)


def _store(function: Callable[[Item], Outcome], outcomes: dict[int, Outcome], entry: tuple[int, Item]) -> None:
    index, item = entry
    outcomes[index] = function(item)


class WorkStack(Generic[Item]):
    """A stack of work that may beget more work."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._waiting = deque(items)
        self._active: dict[int, Item] = {}  # by worker
        self._lock = threading.Lock()
        self._failed = False

    def __len__(self) -> int:
        return len(self._waiting) + len(self._active)

    def unfinished(self) -> list[Item]:
        with self._lock:
            return [*self._waiting, *self._active.values()]

    def work_off(self, workers: Workers, expand: Callable[[Item], Sequence[Item]]) -> None:
        """Replace each item by what `expand` returns, depth first. An item that raises stays unfinished.

        A later call goes on with what is unfinished.
        """
        with self._lock:
            self._waiting.extendleft(self._active.values())
            self._active.clear()
            self._failed = False
        others = []
        with suppress(RuntimeError, MemoryError):  # if the system has no more threads, fewer do the work
            for rank in range(1, workers.size):
                others.append(Background(partial(self._work, workers, rank, expand)))
        try:
            self._work(workers, 0, expand)
        finally:
            for other in others:
                other.wait()
            for other in others:
                if other.error:
                    raise other.error
        if self._failed:  # another worker was cancelled
            workers.turn.checkpoint()

    def _has_waiting(self) -> bool:
        """Called under the lock, like `_take` and `_put`."""
        return bool(self._waiting)

    def _take(self) -> Item:
        return self._waiting.popleft()

    def _put(self, item: Item, successors: Sequence[Item]) -> None:
        self._waiting.extendleft(reversed(successors))

    def _work(self, workers: Workers, rank: int, expand: Callable[[Item], Sequence[Item]]) -> None:
        def take_or_end() -> bool:
            """Take an item if this worker may. Returns whether its wait is over: it has one, or none will come."""
            with self._lock:
                if rank in self._active or self._failed:
                    return True
                if self._has_waiting() and workers.admits(rank):
                    self._active[rank] = self._take()
                    return True
                return not self._has_waiting() and not self._active

        try:
            if rank > 0:  # rank 0 is the calling thread
                for prepare in on_worker_start:
                    prepare()
            while True:
                workers.sleep_until(take_or_end)
                if rank not in self._active:
                    return
                successors = expand(self._active[rank])
                with self._lock:
                    self._put(self._active[rank], successors)
                    del self._active[rank]  # only now, so that a failure in between loses no work
                workers.offer(len(successors) if len(self) else workers.size)
        except BaseException:
            self._failed = True
            workers.turn.wake()
            raise
