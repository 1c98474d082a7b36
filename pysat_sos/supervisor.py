"""Runs an engine on a thread of its own, so that the caller's thread stays free for signals and the clock."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from pysat_sos.ledger import Stopped

_TICK = 0.05


def supervise(work: Callable[[], None], stop: Callable[[], None], deadline: float, on_tick: Callable[[], None]) -> None:
    """Run `work` until it ends. At the deadline, or on any exception here, it is stopped and awaited."""
    errors: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            with suppress(Stopped):
                work()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    worker = threading.Thread(target=guarded, name="pysat-sos", daemon=True)
    worker.start()
    try:
        while (left := deadline - time.monotonic()) > 0 and not finished.wait(min(left, _TICK)):
            on_tick()
    finally:
        # Repeated, since an engine that is still starting up may miss the first order.
        while not finished.is_set():
            stop()
            finished.wait(_TICK)
        worker.join()
    if errors:
        raise errors[0]
