"""Solves one job with all the engines that suit it.

RC2 starts alone, so an easy problem pays for nothing else, not even for importing NumPy.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TypeVar

from pysat_sos.engines.core_guided.engine import CoreGuided
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.portfolio.scheduler import Scheduler
from pysat_sos.runtime.background import GRACE_SECONDS
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.failures import Failures
from pysat_sos.runtime.turn import Turn

Outcome = TypeVar("Outcome")

_LAST_REPORT_SECONDS = 0.02  # in which cancelled engines can hand in their bounds and statistics
_SHORT_HEAD_START, _LONG_HEAD_START = 0.015, 0.45  # seconds, for problems on which RC2 may and may not stall
_QUICK_MODEL_FROM = 200_000  # literals; from here on, presolve and the engines' set-up take tenths of a second
_SHORT_LIMIT = 10.0  # seconds; within these, a model of such a problem is worth more than RC2's head start


def race(job: Job, clock: Clock, cores: int, conclude: Callable[[], Outcome]) -> Outcome:
    """Close the job's ledger, unless the clock says to stop or the engines that could close it fail.

    Returns what `conclude` does. On a large problem that takes as long as the engines take to stop, so the two overlap.
    """
    failures = Failures()

    def goes_on() -> bool:
        failures.warn()
        return clock.goes_on()

    outcome = _race(job, Scheduler(job.ledger, lambda: cores, job.deadline, failures), goes_on, conclude)
    failures.warn()
    if job.proving and job.ledger.closed and failures.causes:  # its last leaves may be missing
        raise RuntimeError(f"the proof cannot be completed: {'; '.join(failures.causes.values())}")
    return outcome


def _race_within(failures: Failures, job: Job, turn: Turn) -> None:
    """Likewise for a part, on whatever cores its turn has."""
    scheduler = Scheduler(job.ledger, lambda: turn.cores, job.deadline, failures)

    def goes_on() -> bool:
        if turn.cancelled or not turn.cores:
            scheduler.pause(turn.checkpoint)
        return True

    _race(job, scheduler, goes_on, lambda: None)
    if failures.causes and not job.ledger.closed:
        raise RuntimeError("the engines that it relies on have failed")


def _race(job: Job, scheduler: Scheduler, goes_on: Callable[[], bool], conclude: Callable[[], Outcome]) -> Outcome:
    def has_whole_tree() -> bool:
        """If so, the search may still be recording its last leaves."""
        return job.log is not None and job.ledger.closed

    try:
        job.ledger.listeners.append(scheduler.notice_closing)
        _run_engines(job, scheduler, goes_on)
        scheduler.cancel()
        job.ledger.listeners.clear()
        scheduler.join(has_whole_tree(), _LAST_REPORT_SECONDS)
        outcome = conclude()
    except BaseException:
        try:
            scheduler.cancel()
        finally:  # again, as Ctrl-C may have struck in the first
            scheduler.cancel()
            job.ledger.listeners.clear()
        scheduler.await_threads(GRACE_SECONDS)
        raise
    scheduler.await_threads(GRACE_SECONDS)
    scheduler.join(has_whole_tree())
    scheduler.forget()
    return outcome


def _run_engines(job: Job, scheduler: Scheduler, goes_on: Callable[[], bool]) -> None:
    rc2 = latecomer = None
    with scheduler.failures.caught(CoreGuided.name):
        if CoreGuided.suits(job):
            rc2 = CoreGuided(job)
    if rc2 and _model_comes_first(job, rc2):
        latecomer = rc2
    elif rc2:
        scheduler.add(rc2)
        seconds = _SHORT_HEAD_START if rc2.may_stall or job.problem.is_large else _LONG_HEAD_START
        if scheduler.run(goes_on, min(seconds, (job.deadline - time.monotonic()) / 5)):
            return
    import_module("pysat_sos.runtime.forks")  # before any other thread imports something
    scheduler.add(_Recruiter(job, scheduler, latecomer))
    scheduler.run(goes_on)


def _model_comes_first(job: Job, rc2: CoreGuided) -> bool:
    """While RC2 loads a problem it holds the GIL, and importing NumPy beside it takes ten times as long."""
    if job.problem.size <= _QUICK_MODEL_FROM or not job.options.local_search or job.is_part:
        return False
    if rc2.name in (job.cache or {}):  # it has loaded the problem already
        return False
    return rc2.may_stall or job.deadline - time.monotonic() < _SHORT_LIMIT


class _Recruiter(Engine):
    """Presolves the job, and then adds the other engines. As an engine, it leaves the scheduler's thread free."""

    name = "presolve"

    def __init__(self, job: Job, scheduler: Scheduler, latecomer: Engine | None) -> None:
        super().__init__(job)
        self._scheduler = scheduler
        self._latecomer = latecomer

    @classmethod
    def suits(cls, job: Job) -> bool:
        return True

    def demand(self, used: float) -> Demand:
        return Demand(weight=10)

    def run(self, turn: Turn) -> None:
        try:
            self._recruit(turn)
        finally:
            if self._latecomer:
                self._scheduler.add(self._latecomer)

    def _recruit(self, turn: Turn) -> None:
        from pysat_sos.engines.linear.engine import LinearBound
        from pysat_sos.engines.local_search.heuristic import Heuristic
        from pysat_sos.engines.local_search.weighting import Weighting, offer_a_quick_model
        from pysat_sos.engines.registry import ENGINES
        from pysat_sos.portfolio.parts import Parts
        from pysat_sos.portfolio.presolve import presolve

        job, scheduler, failures = self.job, self._scheduler, self._scheduler.failures
        turn.checkpoint()
        with failures.caught(Weighting.name):
            if job.problem.size > _QUICK_MODEL_FROM and Weighting.suits(job):
                offer_a_quick_model(job, turn)
        turn.checkpoint()
        job.race = partial(_race_within, failures)
        parts = None
        with failures.caught(self.name):
            job, parts = presolve(job, turn)
        if job.ledger.closed:
            return
        for kind in ENGINES:
            if turn.cancelled:  # no checkpoint, which would wait behind the engines that it has just added
                return
            with failures.caught(kind.name):
                if kind is not CoreGuided and kind.suits(job):  # which has the problem as it was given
                    scheduler.add(kind(job), proves=not issubclass(kind, Heuristic | LinearBound))
        if parts:
            with failures.caught(Parts.name):
                scheduler.add(Parts(job, parts))
