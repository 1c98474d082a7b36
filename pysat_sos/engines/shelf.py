"""The searches that a stopped solve leaves unfinished, for the next solve of the same problem."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.turn import Cancelled, Turn

State = TypeVar("State")

_LOOK_SECONDS = 0.001  # between two looks at a search that its last thread has yet to leave
_WORTH_KEEPING = 0.05  # seconds of a finished search, which may be of one part of the problem


@dataclass(eq=False)
class _Entry:
    """Outside of what `state` leaves open, no assignment is within the ledger's target."""

    author: Author
    problem: Problem
    ledger: Ledger
    holder: Turn | None
    state: Any = None

    @cached_property
    def digest(self) -> str:
        from pysat_sos.formula.digest import digest

        return digest(self.problem)


class Shelf:
    """Presolve makes its problems anew for each solve, so a search is found by its problem's content."""

    def __init__(self) -> None:
        self.has_been_stopped = False  # a solve of its problem
        self.used: dict[Author, float] = {}  # seconds, of the engines that ask
        self._entries: list[_Entry] = []
        self._lock = threading.Lock()

    def has_search_of(self, author: Author) -> bool:
        return any(entry.author == author for entry in self._entries[:])

    @contextmanager
    def lent(
        self, author: Author, problem: Problem, ledger: Ledger, turn: Turn, begin: Callable[[], State]
    ) -> Iterator[State]:
        """Yield an earlier search if it has left out nothing that this ledger wants, and otherwise a new one."""
        turn.checkpoint()  # the shelf may be a later solve's by now
        started = time.monotonic()
        entry = _Entry(author, problem, ledger, turn)
        earlier = self._take(entry, turn)
        entry.state = earlier.state if earlier and _covers(earlier.ledger, ledger) else begin()
        is_new = earlier is None
        del earlier
        with self._lock:
            self._entries.append(entry)
        try:
            yield entry.state
            if is_new and time.monotonic() - started < _WORTH_KEEPING:
                self._discard(entry)
        except Cancelled:
            raise
        except BaseException:
            self._discard(entry)
            raise
        finally:
            entry.holder = None

    def _take(self, wanted: _Entry, turn: Turn) -> _Entry | None:
        for entry in self._entries[:]:
            holder = entry.holder
            is_stopped = holder is None or holder.cancelled
            if not (is_stopped and entry.author == wanted.author and entry.digest == wanted.digest):
                continue
            while entry.holder is not None:
                turn.checkpoint()
                time.sleep(_LOOK_SECONDS)
            if self._discard(entry):
                return entry
        return None

    def _discard(self, entry: _Entry) -> bool:
        """Return whether it was there still."""
        with self._lock:
            was_there = entry in self._entries
            if was_there:
                self._entries.remove(entry)
        return was_there


def _covers(earlier: Ledger, ledger: Ledger) -> bool:
    """A model may have come after the earlier solve had returned, so this hands that one's best over first."""
    if best := earlier.best:
        ledger.offer(*best)
    return ledger.target <= earlier.target
