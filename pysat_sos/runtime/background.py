"""Work on a thread of its own, so that the caller's thread stays free to keep the time and take signals."""

import _thread
import atexit
import os
import time
from collections.abc import Callable
from typing import TypeVar

from pysat_sos.runtime.clock import TICK, Clock
from pysat_sos.runtime.turn import Cancelled, Turn

Outcome = TypeVar("Outcome")

_GRACE_SECONDS = 0.1  # cancelled work that is still inside one long call after this is left to end by itself
_EXIT_SECONDS = 30.0


class Background:
    """Starts `work` at once.

    It is a bare thread and a plain lock. `threading.Thread` waits on conditions, which Ctrl-C can leave locked, and has
    a weak reference's callback, which swallows the exception of a signal handler.
    """

    def __init__(self, work: Callable[[], object], on_end: Callable[[], object] = lambda: None) -> None:
        self.running = True
        self.error: BaseException | None = None
        self._unfinished = _thread.allocate_lock()
        self._unfinished.acquire()
        _thread.start_new_thread(self._run, (work, on_end))

    def wait(self, seconds: float | None = None) -> bool:
        """Return whether the work has ended."""
        if self.running:
            self._unfinished.acquire(timeout=-1 if seconds is None else max(seconds, 0))
        return not self.running

    def _run(self, work: Callable[[], object], on_end: Callable[[], object]) -> None:
        _running.add(self)
        try:
            work()
        except Cancelled:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.running = False
            _running.discard(self)
            self._unfinished.release()
            on_end()


def supervise(work: Callable[[Turn], Outcome], clock: Clock, cores: int = 1) -> Outcome | None:
    """Return what `work` returns, or None if the clock stops it first."""
    turn = Turn(cores)
    outcomes: list[Outcome] = []
    try:
        thread = Background(lambda: outcomes.append(work(turn)))
        while not thread.wait(min(TICK, clock.seconds_left)) and clock.goes_on():
            pass
    finally:
        turn.cancel()
    thread.wait(_GRACE_SECONDS)
    if thread.error:
        raise thread.error
    return outcomes[0] if outcomes else None


def any_running() -> bool:
    return bool(_running)


def _await_all() -> None:
    """A BLAS must not be unloaded under a running call."""
    deadline = time.monotonic() + _EXIT_SECONDS
    for thread in list(_running):
        thread.wait(deadline - time.monotonic())


_running: set[Background] = set()
atexit.register(_await_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)
