"""Solves one job with all the engines that suit it.

RC2 starts alone, so an easy problem pays for nothing else, not even for importing NumPy.
"""

from __future__ import annotations

import time
from collections.abc import Callable

from pysat_sos.engines.core_guided.engine import CoreGuided
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.portfolio.scheduler import Scheduler
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.turn import Turn

_SHORT_HEAD_START, _LONG_HEAD_START = 0.015, 0.45  # seconds, for problems on which RC2 may and may not stall


def race(job: Job, clock: Clock, cores: int) -> None:
    """Close the job's ledger, unless the clock says to stop."""
    _race(job, Scheduler(job.ledger, lambda: cores, job.deadline), clock.goes_on)


def race_within(job: Job, turn: Turn) -> None:
    """Likewise for a part, on whatever cores its turn has."""
    scheduler = Scheduler(job.ledger, lambda: turn.cores, job.deadline)

    def goes_on() -> bool:
        if turn.cancelled or not turn.cores:
            scheduler.pause(turn.checkpoint)
        return True

    _race(job, scheduler, goes_on)


def _race(job: Job, scheduler: Scheduler, goes_on: Callable[[], bool]) -> None:
    try:
        try:
            job.ledger.listeners.append(scheduler.notice_closing)
            if not (CoreGuided.suits(job) and _head_start_suffices(job, scheduler, goes_on)):
                scheduler.add(_Recruiter(job, scheduler.add))
                scheduler.run(goes_on)
        finally:
            scheduler.cancel()
    finally:  # again, as Ctrl-C may have struck in the first
        scheduler.cancel()
        job.ledger.listeners.clear()
    scheduler.join(patiently=job.log is not None and job.ledger.closed)
    scheduler.forget()


def _head_start_suffices(job: Job, scheduler: Scheduler, goes_on: Callable[[], bool]) -> bool:
    scheduler.add(rc2 := CoreGuided(job))
    seconds = _SHORT_HEAD_START if rc2.may_stall or job.problem.is_large else _LONG_HEAD_START
    return scheduler.run(goes_on, min(seconds, (job.deadline - time.monotonic()) / 5))


class _Recruiter(Engine):
    """Presolves the job, and then adds the other engines. As an engine, it leaves the scheduler's thread free."""

    name = "presolve"

    def __init__(self, job: Job, add: Callable[[Engine], None]) -> None:
        super().__init__(job)
        self._add = add

    @classmethod
    def suits(cls, job: Job) -> bool:
        return True

    def demand(self, used: float) -> Demand:
        return Demand(weight=10)

    def run(self, turn: Turn) -> None:
        from pysat_sos.engines.local_search.weighting import Weighting, offer_a_quick_model
        from pysat_sos.engines.registry import ENGINES
        from pysat_sos.portfolio.parts import Parts
        from pysat_sos.portfolio.presolve import presolve

        if self.job.problem.is_large and Weighting.suits(self.job):
            offer_a_quick_model(self.job, turn)
        self.job.race = race_within
        job, parts = presolve(self.job, turn)
        if job.ledger.closed:
            return
        for kind in ENGINES:
            if kind is not CoreGuided and kind.suits(job):  # which is at work on the problem as it was given
                self._add(kind(job))
        if parts:
            self._add(Parts(job, parts))
