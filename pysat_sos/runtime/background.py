"""Work on a thread of its own, so that the caller's thread stays free to keep the time and take signals."""

import _thread
import atexit
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from pysat_sos.runtime.clock import TICK, Clock
from pysat_sos.runtime.turn import Cancelled, Turn

Outcome = TypeVar("Outcome")

GRACE_SECONDS = 0.3  # for cancelled work to reach its next checkpoint; a deadline may be missed by half a second
_LOOK_SECONDS = 0.005  # between two looks at what cancelled work is doing
_RECHECK_SECONDS = 0.1  # in case Ctrl-C has kept one waiter from waking the next
_EXIT_SECONDS = 30.0


class Background:
    """Starts `work` at once. Any number of threads may wait for it.

    It is a bare thread and a plain lock. `threading.Thread` waits on conditions, which Ctrl-C can leave locked, and has
    a weak reference's callback, which swallows the exception of a signal handler.
    """

    def __init__(self, work: Callable[[], object], on_end: Callable[[], object] = lambda: None) -> None:
        self.running = True
        self.cancelled = False  # if so, it is about to end, and a fork can wait for that
        self.error: BaseException | None = None
        self._unfinished = _thread.allocate_lock()
        self._unfinished.acquire()
        self.ident = _thread.start_new_thread(self._run, (work, on_end))
        # Both threads register it: the new one may be slow to start, and this one may take Ctrl-C.
        _running.add(self)
        if not self.running:
            _running.discard(self)

    def wait(self, seconds: float = math.inf) -> bool:
        """Return whether the work has ended."""
        deadline = time.monotonic() + seconds
        while self.running and (left := deadline - time.monotonic()) > 0:
            if self._unfinished.acquire(timeout=min(left, _RECHECK_SECONDS)):
                self._unfinished.release()  # for the next waiter
        return not self.running

    def is_importing(self) -> bool:
        frame = sys._current_frames().get(self.ident) if self.running else None
        while frame is not None:
            if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
                return True
            frame = frame.f_back
        return False

    def _run(self, work: Callable[[], object], on_end: Callable[[], object]) -> None:
        try:
            self.ident = _thread.get_ident()
            _running.add(self)
            _local.thread = self
            work()
        except Cancelled:
            pass
        except BaseException as error:
            self.error = error
        finally:
            forget_dummy_thread()
            self.running = False
            _running.discard(self)
            self._unfinished.release()
            on_end()


def current() -> Background | None:
    """Return the calling thread, if it is one of ours."""
    return getattr(_local, "thread", None)


def running() -> list[Background]:
    return [thread for thread in _running.copy() if thread.running]


def any_running() -> bool:
    return bool(running())


def forget_dummy_thread() -> None:
    """Take the calling thread out of `threading.enumerate()`, if it is one of ours.

    Any library that asks for `threading.current_thread()` leaves a dummy there, which cannot be joined. Before Python
    3.13 it even outlives its thread, and there is no public way to remove it.
    """
    if current():
        getattr(threading, "_active", {}).pop(_thread.get_ident(), None)


def await_cancelled(threads: Sequence[Background], seconds: float, for_imports: bool = True) -> None:
    """Wait for work whose turn has been cancelled.

    What outlasts these seconds is left to end at its next checkpoint.
    """
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.cancelled = True
    for thread in threads:
        while time.monotonic() < deadline and not thread.wait(_LOOK_SECONDS):
            if not for_imports and thread.is_importing():
                break


def supervise(work: Callable[[Turn], Outcome], clock: Clock, cores: int = 1) -> Outcome | None:
    """Return what `work` returns, or None if the clock stops it first."""
    turn = Turn(cores)
    outcomes: list[Outcome] = []
    thread = None
    try:
        thread = Background(lambda: outcomes.append(work(turn)))
        while not thread.wait(min(TICK, clock.seconds_left)) and clock.goes_on():
            pass
    finally:
        turn.cancel()
        if thread:
            await_cancelled([thread], GRACE_SECONDS)
    if thread.error:
        raise thread.error
    return outcomes[0] if outcomes else None


def _await_all() -> None:
    """A BLAS must not be unloaded under a running call."""
    deadline = time.monotonic() + _EXIT_SECONDS
    for thread in running():
        thread.wait(deadline - time.monotonic())


_local = threading.local()
_running: set[Background] = set()
atexit.register(_await_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)
