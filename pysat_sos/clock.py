"""The caller's thread keeps the time and takes the signals. Long C calls run in the background."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from pysat_sos.ledger import StopFlag, Stopped

_TICK = 0.05


class Clock:
    """The limits of one call, checked on the caller's thread."""

    def __init__(self, time_limit: float | None, interrupted: Callable[[], bool]) -> None:
        self.started = time.monotonic()
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        self.on_tick: Callable[[], object] = lambda: None
        self._interrupted = interrupted
        self._next_tick = self.started + _TICK

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def poll(self) -> None:
        """Raise Stopped if the call must end, and report progress if that is due."""
        now = time.monotonic()
        if now >= self._next_tick:
            self._next_tick = now + _TICK
            self.on_tick()
        if now >= self.deadline or self._interrupted():
            raise Stopped


class Background:
    """Work on a thread of its own. Leaving the `with` block stops it, awaits it and raises its error, if any.

    Ctrl-C can leave the lock inside an Event or a Condition held for good, so the caller's thread shares only
    plain locks and flags with the work.
    """

    def __init__(self, stop: StopFlag) -> None:
        self._stop = stop
        self._thread: threading.Thread | None = None
        self._running = False
        self._unfinished = threading.Lock()
        self._error: BaseException | None = None

    def __enter__(self) -> "Background":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._thread:
            self._stop.set()
            if self._thread.is_alive():  # Ctrl-C may have cut its start short
                self._thread.join()
        if self._error:
            raise self._error

    def start(self, work: Callable[[], object]) -> None:
        self._unfinished.acquire()
        self._running = True
        self._thread = threading.Thread(target=self._run, args=[work], name="pysat-sos", daemon=True)
        self._thread.start()

    def wait(self, clock: Clock, seconds: float = math.inf) -> None:
        """Keep the clock until the work ends or this time has passed."""
        until = time.monotonic() + seconds
        while self._running and (left := min(until, clock.deadline) - time.monotonic()) > 0:
            clock.poll()
            self._unfinished.acquire(timeout=min(left, _TICK))

    def _run(self, work: Callable[[], object]) -> None:
        try:
            with suppress(Stopped):
                work()
        except BaseException as error:
            self._error = error
            self._stop.set()
        finally:
            self._running = False
            self._unfinished.release()
