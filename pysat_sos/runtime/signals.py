"""Keeps PySAT's hands off Ctrl-C.

On the main thread, PySAT's C++ replaces the handler of SIGINT by a long jump, which can wreck the solver and leaves the
signal blocked. It asks `MainThread.check` first, so that is taught to say no while our code is the caller.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from pysat._utils import MainThread

from pysat_sos.runtime import background

Outcome = TypeVar("Outcome")

_shielded_threads: set[int] = set()
_is_main_thread = MainThread.check


def _may_take_sigint() -> bool:
    """PySAT's own check would also leave a dummy in `threading.enumerate()` for each of our threads."""
    if threading.get_ident() in _shielded_threads or background.current():
        return False
    return bool(_is_main_thread())


MainThread.check = staticmethod(_may_take_sigint)


def shielded(function: Callable[..., Outcome], *arguments: Any, **keywords: Any) -> Outcome:
    """Call a function whose calls of PySAT are short. Ctrl-C then raises KeyboardInterrupt between two of them."""
    thread = threading.get_ident()
    if thread in _shielded_threads:
        return function(*arguments, **keywords)
    try:
        try:
            _shielded_threads.add(thread)
            return function(*arguments, **keywords)
        finally:
            _shielded_threads.discard(thread)
    finally:  # again, as Ctrl-C may have struck in the first
        _shielded_threads.discard(thread)


def leave_to_finaliser(*_: object) -> None:
    """Stands in for the `delete` of an object that holds one of PySAT's C++ objects.

    PySAT frees such an object and only then forgets it. A signal in between makes its finaliser free it a second time,
    so the finaliser must be the only one to try.
    """
