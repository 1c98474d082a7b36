"""Solves one job with the engines of its plan. The first to close the ledger ends the race."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TypeVar

from pysat_sos.engines.interface import Job
from pysat_sos.portfolio.forms import Forms
from pysat_sos.portfolio.opening import head_start, openers
from pysat_sos.portfolio.recruiter import Recruiter
from pysat_sos.portfolio.scheduler import Scheduler
from pysat_sos.runtime.background import GRACE_SECONDS
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.failures import Failures
from pysat_sos.runtime.turn import Turn

Outcome = TypeVar("Outcome")
Tell = Callable[[str], object]  # gets each line of the plan, on any thread

_LAST_REPORT_SECONDS = 0.02  # in which cancelled engines can hand in their bounds and statistics


def race(job: Job, clock: Clock, conclude: Callable[[], Outcome], tell: Tell) -> Outcome:
    """Close the job's ledger, unless the clock says to stop or no engine is left that could close it.

    Returns what `conclude` does. On a large problem that takes as long as the engines take to stop, so the two overlap.
    """
    failures, cores = Failures(), job.threads
    job.race = partial(_race_within, failures)

    def goes_on() -> bool:
        failures.warn()
        return clock.goes_on()

    outcome = _race(job, Scheduler(job.ledger, lambda: cores, job.deadline, failures), goes_on, conclude, tell)
    failures.warn()
    if job.proving and job.ledger.closed and failures.causes:  # its last leaves may be missing
        raise RuntimeError(f"the proof cannot be completed: {'; '.join(failures.causes.values())}")
    return outcome


def _race_within(failures: Failures, job: Job, turn: Turn) -> None:
    """Likewise for a job that an engine has made, on whatever cores that engine's turn has."""
    if job.options.named_engines:  # the caller has named the outer engine, and this race is how that one works
        job.options = replace(job.options, engine="auto")
    scheduler = Scheduler(job.ledger, lambda: turn.cores, job.deadline, failures)

    def goes_on() -> bool:
        if turn.cancelled or not turn.cores:
            scheduler.pause(turn.checkpoint)
        return True

    _race(job, scheduler, goes_on, lambda: None, lambda line: None)
    if failures.causes and not job.ledger.closed:
        raise RuntimeError("the engines that it relies on have failed")


def _race(
    job: Job, scheduler: Scheduler, goes_on: Callable[[], bool], conclude: Callable[[], Outcome], tell: Tell
) -> Outcome:
    def has_whole_tree() -> bool:
        """If so, the search may still be recording its last leaves."""
        return job.log is not None and job.ledger.closed

    try:
        job.ledger.listeners.append(scheduler.notice_closing)
        _run_engines(job, scheduler, goes_on, tell)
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


def _run_engines(job: Job, scheduler: Scheduler, goes_on: Callable[[], bool], tell: Tell) -> None:
    if job.ranking is not None:
        scheduler.listing_until = job.ranking.alone_until
    engines = [] if scheduler.listing_until else openers(job)
    if engines:
        seconds = head_start(job)
        names = [str(engine.author.name) for engine in engines]
        tell(f"{' and '.join(names)} {'start' if len(names) > 1 else 'starts'} alone, for {max(seconds, 0):.3g} s")
        for engine in engines:
            with scheduler.failures.caught(engine.author.name):
                scheduler.add(engine(job))
        if scheduler.run(goes_on, seconds):
            return
    import_module("pysat_sos.runtime.forks")  # before any other thread imports something
    scheduler.add(Recruiter(Forms(job), scheduler, engines, tell))
    scheduler.run(goes_on)
