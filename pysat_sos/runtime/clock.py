"""The limits of one call, which the caller's thread checks."""

import math
import time
from collections.abc import Callable, Sequence

TICK = 0.05  # seconds between progress reports


class Clock:
    on_tick: Callable[[], object] | None = None
    polls: Sequence[Callable[[], object]] = ()  # which are called each time that it is asked
    interrupted = False  # whether it has seen an interrupt, even one that has been withdrawn since
    is_stopped = False  # by one of those

    def __init__(self, time_limit: float | None, interrupted: Callable[[], bool] = lambda: False) -> None:
        self.started = time.monotonic()
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        self._interrupt_pending = interrupted
        self._next_tick = self.started + TICK

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def goes_on(self) -> bool:
        """Report progress if that is due, and return whether the call may go on."""
        self.poll()
        if self.on_tick and time.monotonic() >= self._next_tick:
            self._next_tick = time.monotonic() + TICK
            self.on_tick()
        self.look_for_interrupt()
        return time.monotonic() < self.deadline and not (self.interrupted or self.is_stopped)

    def poll(self) -> None:
        for function in self.polls:
            function()

    def look_for_interrupt(self) -> None:
        if self._interrupt_pending():
            self.interrupted = True
