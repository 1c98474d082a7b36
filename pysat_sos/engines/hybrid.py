"""Chooses and combines the engines.

RC2 starts alone, on the caller's thread, so an easy problem pays for nothing else. If it has not finished after a
head start, the problem is simplified and inspected. Independent parts are then solved one by one. Otherwise the
sum-of-squares engine, or for a large problem local search alone, joins in on the same ledger.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pysat_sos.clock import Background, Clock
from pysat_sos.engines.core import Core
from pysat_sos.formula.problem import Problem
from pysat_sos.ledger import Ledger, Stopped
from pysat_sos.options import Options

if TYPE_CHECKING:
    from pysat_sos.engines.parts import Parts
    from pysat_sos.search.reuse import Keepsake

_SHORT_HEAD_START, _LONG_HEAD_START = 0.03, 0.7  # seconds, for problems that do and do not look dense
_SHORTEST_TURN = 0.03  # seconds
_SHARE_WHEN_DENSE = 0.03  # of the time, that RC2 keeps in case the looks deceive
MOST_SOS_VARIABLES = 400


@dataclass
class Job:
    """What all engines of one solve are given, besides a problem and its ledger."""

    options: Options
    clock: Clock
    keepsakes: list[Keepsake] = field(default_factory=list)  # certificates that outlive the solve


def looks_dense(variables: int, hard: int, soft: int) -> bool:
    return soft >= 3 * variables and soft >= 2 * hard


def _head_start(problem: Problem) -> float:
    if looks_dense(problem.variables, len(problem.hard), len(problem.soft)):
        return _SHORT_HEAD_START
    if problem.variables <= MOST_SOS_VARIABLES:
        return _LONG_HEAD_START
    # Inspecting a large problem seldom pays, so it must stay a small part of the time spent.
    return _LONG_HEAD_START * (3 + (len(problem.hard) + len(problem.soft)) / 7000)


def solve(problem: Problem, ledger: Ledger, job: Job, core: Core | None, may_split: bool = True) -> None:
    """Close the ledger, or raise Stopped. Without a `core`, the sum-of-squares engine works alone."""
    try:
        with Background(ledger.stop) as background:
            if core is None:
                background.start(lambda: _solve_by_sos(problem, ledger, job.options, job))
                background.wait(job.clock)
                return
            race = _Race(problem, ledger, job, core, background, may_split)
            core.run(ledger, race.pause)
    except _Split as split:
        split.parts.solve(ledger, job, lambda part, part_ledger: _solve_part(part, part_ledger, ledger, job))
    except Stopped:
        if not ledger.closed:
            raise


def _solve_part(problem: Problem, ledger: Ledger, whole: Ledger, job: Job) -> None:
    core = Core(problem, job.options, incremental=False)
    try:
        solve(problem, ledger, Job(job.options, job.clock), core, may_split=False)
    finally:
        whole.stats.update(ledger.stats)
        core.delete()


def _solve_by_sos(problem: Problem, ledger: Ledger, options: Options, job: Job) -> None:
    from pysat_sos.search.engine import solve_by_sos

    solve_by_sos(problem, ledger, options, job.keepsakes)


class _Split(Exception):
    """Unwinds RC2 once the problem has turned out to fall apart."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts


class _Race:
    def __init__(
        self, problem: Problem, ledger: Ledger, job: Job, core: Core, background: Background, may_split: bool
    ) -> None:
        self._problem = problem
        self._ledger = ledger
        self._job = job
        self._core = core
        self._background = background
        self._may_split = may_split
        self._resumed = time.monotonic()
        head_start = _SHORT_HEAD_START if job.keepsakes else _head_start(problem)
        self._escalation: float | None = self._resumed + min(head_start, (job.clock.deadline - self._resumed) / 5)
        self._rest_factor = 0.0
        self._takes_turns = False

    def pause(self) -> None:
        """What RC2 does between two slices of work."""
        self._job.clock.poll()
        now = time.monotonic()
        if self._escalation is not None and now > self._escalation:
            self._escalation = None
            self._background.start(self._choose_partner())
            self._resumed = time.monotonic()
        elif self._rest_factor and now - self._resumed > _SHORTEST_TURN:
            self._rest(min((now - self._resumed) * self._rest_factor, 10))
        if self._ledger.stop.is_set:
            raise Stopped

    def _rest(self, seconds: float) -> None:
        """Give the partner its turn."""
        stop = self._ledger.stop
        stop.paused = False
        self._background.wait(self._job.clock, seconds)
        stop.paused = self._takes_turns
        self._resumed = time.monotonic()

    def _choose_partner(self) -> Callable[[], None]:
        from pysat_sos.engines.parts import Parts
        from pysat_sos.search.incumbent import keep_searching

        problem, ledger, job, options = self._problem, self._ledger, self._job, self._job.options
        parts = Parts.of(problem, MOST_SOS_VARIABLES)
        if parts is None:
            ledger.close()
            raise Stopped
        if options.engine == "auto" and self._may_split and parts.worth_splitting:
            raise _Split(parts)
        rest = parts.rest.clauses
        if options.engine == "core" or rest.variables > MOST_SOS_VARIABLES:
            return lambda: keep_searching(parts.whole, ledger, options, job.clock.deadline)

        if looks_dense(rest.variables, rest.hard, len(rest.weights)):
            self._rest_factor = 1 / _SHARE_WHEN_DENSE - 1
        else:
            # They take equal turns. Side by side, each one's many short C calls would queue for the GIL.
            self._rest_factor = 1
            self._takes_turns = ledger.stop.paused = True
        # A core may rest on hardening, which only the optimal models of this very problem obey.
        if self._core.short_cores and not (ledger.wants_ties or job.keepsakes):
            problem, job = problem.with_hard(self._core.short_cores), Job(options, job.clock)
        return lambda: _solve_by_sos(problem, ledger, options, job)
