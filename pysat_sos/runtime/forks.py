"""Makes a fork wait until none of our threads holds a lock that the child could need.

A child has only the thread that forked, so any other thread's lock stays taken for good. Import this module before
starting a thread that imports NumPy or SciPy. An easy problem starts none, and so does not pay for the imports here.
"""

import _imp
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import threading
import time
from contextlib import suppress

from pysat_sos.runtime import background

_MOST_SECONDS = 60.0
_LOOK_SECONDS = 0.002

# Guards whatever state all solves of a process share. No thread holds it across a fork.
process_lock = threading.RLock()


def _before_fork() -> None:
    deadline = time.monotonic() + _MOST_SECONDS
    for thread in _others():
        if thread.cancelled:
            thread.wait(deadline - time.monotonic())
    # A solve that is still running cannot be waited for, but its imports can. While the interpreter's import lock is
    # held, no thread gets as far as the lock of a module.
    while True:
        process_lock.acquire()
        _imp.acquire_lock()
        if time.monotonic() >= deadline or not any(thread.is_importing() for thread in _others()):
            return
        _release_locks()
        time.sleep(_LOOK_SECONDS)


def _others() -> list[background.Background]:
    return [thread for thread in background.running() if thread is not background.current()]


def _release_locks() -> None:
    """Python forks even if Ctrl-C has cut `_before_fork` short, so either lock may not be held."""
    with suppress(RuntimeError):
        _imp.release_lock()
    with suppress(RuntimeError):
        process_lock.release()


# `logging` and `concurrent.futures.thread`, which SciPy imports, take locks before a fork too. Hooks run in the reverse
# order of their registration. Importing the two first means that we never wait for a thread that their hooks block, and
# that they cannot register while we wait, which would make them release locks that they have not taken.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_release_locks, after_in_child=_release_locks)
