"""Threads that run GIL-free work side by side."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Generic, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def allowed_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Team:
    """The calling thread and `size - 1` others. No thread outlives a call, so a team survives a fork."""

    def __init__(self, size: int) -> None:
        self.size = size

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """Like `map`, but `size` items at a time. At most that many outcomes are held at once."""
        remaining = iter(items)
        while batch := list(islice(remaining, self.size)):
            if len(batch) == 1:
                yield function(batch[0])
                continue
            with ThreadPoolExecutor(len(batch) - 1) as pool:
                futures = [pool.submit(function, item) for item in batch[1:]]
                yield function(batch[0])
                while futures:
                    yield futures.pop(0).result()

    def run(self, work: Callable[[], None]) -> None:
        """Have every member call `work`, and wait for all."""
        list(self.map(lambda _: work(), range(self.size)))


class Agenda(Generic[Item]):
    """A stack of work that may beget more work, shared by a team."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._waiting = list(items)[::-1]
        self._active: list[Item] = []
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._failed = False

    def unfinished(self) -> list[Item]:
        with self._lock:  # not the condition, which Ctrl-C on the calling thread could leave held
            return self._waiting + self._active

    def work_off(self, team: Team, expand: Callable[[Item], Sequence[Item]]) -> None:
        """Replace each item by what `expand` returns, depth first. An item that raises stays unfinished."""
        team.run(lambda: self._work(expand))

    def _work(self, expand: Callable[[Item], Sequence[Item]]) -> None:
        try:
            while (item := self._take()) is not None:
                successors = expand(item)
                with self._changed:
                    self._active.remove(item)
                    self._waiting += reversed(successors)
                    self._changed.notify_all()
        except BaseException:
            with self._changed:
                self._failed = True
                self._changed.notify_all()
            raise

    def _take(self) -> Item | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._failed or not self._active)
            if self._failed or not self._waiting:
                return None
            self._active.append(self._waiting.pop())
            return self._active[-1]
