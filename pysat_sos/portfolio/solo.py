"""Gives a solve to the branch and cut alone, on the caller's thread, while that has been winning quickly.

Only there does it keep its program, its cuts and its basis, since a race gives it a problem that presolve has changed.
"""

from __future__ import annotations

import time
from dataclasses import replace
from importlib import import_module

from pysat_sos.engines import linear
from pysat_sos.engines.interface import Job
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.failures import retires_engine
from pysat_sos.runtime.turn import Cancelled, Turn

_LEAST_SECONDS, _MOST_SECONDS = 0.1, 1.0
_MARGIN = 4  # times the seconds of a recent win
_LONGEST_REST = 32  # solves


class _CallersTurn(Turn):
    """It looks at the clock itself, as no other thread is there to cancel it."""

    def __init__(self, clock: Clock, seconds: float) -> None:
        super().__init__()
        self.error: Exception | None = None  # of the caller's own function, which must not pass for the engine's
        self._clock = clock
        self._until = time.monotonic() + seconds

    def checkpoint(self) -> None:
        try:
            goes_on = not self.cancelled and self._clock.goes_on() and time.monotonic() < self._until
        except Exception as error:
            self.error = error
            goes_on = False
        if not goes_on:
            self.cancel()
            raise Cancelled


class Solo:
    """Its state only steers. After each failure in a row, it leaves twice as many solves to the race."""

    _seconds = 0.0  # that the next attempt gets
    _rest = _resting = 0

    @property
    def is_active(self) -> bool:
        return self._seconds > 0

    def audition(self) -> None:
        self._seconds = max(self._seconds, _LEAST_SECONDS)

    def note_win(self, winner: str | None, seconds: float) -> None:
        is_quick = winner == linear.NAME and seconds < _MOST_SECONDS
        wanted = max(_MARGIN * seconds, self._seconds / 2, _LEAST_SECONDS)
        self._seconds = min(wanted, _MOST_SECONDS) if is_quick else 0.0

    def solve(self, job: Job, clock: Clock) -> None:
        if not self.is_active or job.log is not None or job.problem.is_sparse:
            return
        if self._resting:
            self._resting -= 1
            return
        from pysat_sos.engines.linear.engine import BranchAndCut

        import_module("pysat_sos.engines.linear.traversal")  # and so HiGHS, before its time counts
        turn = _CallersTurn(clock, self._seconds)
        try:
            BranchAndCut(replace(job, options=replace(job.options, threads=1))).run_again(turn)
        except Exception as error:  # the race tries again, and warns if the engine fails there too
            if not (isinstance(error, Cancelled) or retires_engine(error)):
                raise
        if turn.error:
            raise turn.error
        self._rest = 0 if job.ledger.closed else min(2 * self._rest + 1, _LONGEST_REST)
        self._resting = self._rest // 2
