"""An engine that fails retires with a warning, and the others go on. Only a `Fatal` error ends the solve."""

import signal
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from traceback import walk_tb
from types import FrameType

from pysat_sos.runtime.caller import warn_caller
from pysat_sos.runtime.turn import Cancelled


class Fatal(Exception):
    """Marks an error that the caller must see, whichever engine meets it."""


class InternalError(RuntimeError, Fatal):
    """A check of our own work has failed, so no answer of this solve can be trusted."""

    def __init__(self, finding: str) -> None:
        super().__init__(f"internal error: {finding}")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InternalError, (str(self).removeprefix("internal error: "),)


class Failures:
    """Those of one solve. Any thread may add one, and the caller's thread warns of them."""

    def __init__(self) -> None:
        self.causes: dict[
            str | None, str
        ] = {}  # the first of each engine; an exception would keep the engine's memory alive
        self._unreported: deque[str | None] = deque()

    def add(self, engine: str | None, error: BaseException) -> None:
        """Raises the error, unless it is one that only retires its engine."""
        if not retires_engine(error):
            raise error
        cause = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
        if self.causes.setdefault(engine, cause) is cause:
            self._unreported.append(engine)

    @contextmanager
    def caught(self, engine: str | None) -> Iterator[None]:
        """Leave the block if it fails, and go on after it."""
        try:
            yield
        except Exception as error:
            self.add(engine, error)

    def warn(self) -> None:
        while self._unreported:
            engine = self._unreported.popleft()
            message = f"the engine {engine!r} has failed and retires: {self.causes[engine]}"
            warn_caller(message, RuntimeWarning)


def retires_engine(error: BaseException) -> bool:
    if not isinstance(error, Exception) or isinstance(error, Fatal | Cancelled):
        return False
    return not _is_from_signal_handler(error)


def _is_from_signal_handler(error: Exception) -> bool:
    """A handler, such as an alarm's, raises inside whatever the main thread is doing, which may be an engine's method.

    It is known by being installed, or else by its argument: the frame that it has interrupted.
    """
    installed = {getattr(signal.getsignal(number), "__code__", None) for number in signal.valid_signals()}
    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    return any(inner.f_code in installed or _was_passed(outer, inner) for outer, inner in pairwise(frames))


def _was_passed(outer: FrameType, inner: FrameType) -> bool:
    for value in inner.f_locals.values():
        last = value[-1] if type(value) is tuple and value else value  # of *arguments
        if last is outer:
            return True
    return False
