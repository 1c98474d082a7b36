"""Threads that run GIL-free work side by side."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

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
