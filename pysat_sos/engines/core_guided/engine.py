"""RC2 in the portfolio."""

import time
from bisect import bisect_right

from pysat_sos.engines.core_guided.rc2 import NAME, Rc2
from pysat_sos.engines.core_guided.sat import no_poll
from pysat_sos.engines.interface import SMALL_VARIABLES, Demand, Engine, Job
from pysat_sos.runtime.turn import Turn

_SHARE_WHEN_HOPELESS = 0.03  # of a core, in case the looks deceive
_FIRST_SECONDS = 0.01
_PROMISING_DOUBLINGS = 1  # of its time, in which RC2 must close the gap at its present pace,
_PROMISING_SECONDS = 20  # or on a larger problem, seconds
_SAMPLE_SECONDS = 0.005
_HOLD_FOR_EACH_LITERAL = 3e-7  # seconds
_LAST_RESORT_FOR_EACH_LITERAL = 1e-5
_FIRST_MODEL_SECONDS, _MODEL_SHARE = 0.02, 0.01  # of the time, for pricing the models that it passes through


class CoreGuided(Engine):
    """It keeps a core to itself, so that nobody loses by leaving PySAT, unless it is plainly stalling."""

    name = NAME

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._rc2: Rc2 | None = None
        self._times, self._bounds = [0.0], [0]  # its bound, by the seconds used
        self._sampled = 0.0, 0.0  # the wall clock and the thread's clock
        problem = job.unencoded[0] if job.unencoded else job.problem
        self._is_small = problem.variables <= SMALL_VARIABLES
        # Loading a large problem holds the GIL for long, and so must wait for a first model.
        holds = problem.is_large and job.options.local_search
        self._started = time.monotonic()
        self._held_until = self._started + holds * _HOLD_FOR_EACH_LITERAL * problem.size
        # On a large matrix it is the last resort, and takes ten times the memory of all the others.
        is_last_resort = problem.is_large_matrix and job.options.local_search and job.options.engine == "auto"
        self._not_before = self._started + is_last_resort * _LAST_RESORT_FOR_EACH_LITERAL * problem.size
        self._next_model = time.monotonic() + _FIRST_MODEL_SECONDS
        self._mean_weight = max(sum(problem.weights[:1000]) // max(min(len(problem.weights), 1000), 1), 1)
        # Beyond a small size, only pairs: circuits that are all soft look dense too, and are RC2's home ground.
        pairwise = len(problem.soft.literals) <= 2 * len(problem.soft)
        self.may_stall = problem.looks_dense and (self._is_small or pairwise)

    @classmethod
    def suits(cls, job: Job) -> bool:
        return not job.is_for_one_search

    def demand(self, used: float) -> Demand:
        if not used and self.job.ledger.best is None and time.monotonic() < self._held_until:
            return Demand(weight=0)
        if time.monotonic() < self._not_before:
            return Demand(weight=0)
        if self.may_stall and self.job.options.engine != "core" and not self._is_promising(used):
            # Even on a spare core, it would take the GIL from the others.
            has_had_enough = used > _FIRST_SECONDS + _SHARE_WHEN_HOPELESS * (time.monotonic() - self._started)
            return Demand(weight=0 if has_had_enough else 1)
        return Demand(reserved=True)

    def run(self, turn: Turn) -> None:
        job, ledger = self.job, self.job.ledger
        self._sampled = time.monotonic(), time.thread_time()

        def poll() -> None:
            if turn.cancelled or not turn.cores:
                turn.checkpoint()
                self._sampled = time.monotonic(), time.thread_time()
            elif time.monotonic() - self._sampled[0] > _SAMPLE_SECONDS:
                self._measure_delay()

        rc2 = job.cache.pop(NAME, None) if job.cache is not None else None
        rc2 = self._rc2 = rc2 or Rc2(job.problem, job.options, job.will_grow, poll)
        try:
            rc2.sat.stop_slicing()
            rc2.sat.on_model = self._offer_passing_model
            if job.phases:
                rc2.prefer(job.phases)
            found = rc2.optimise(job.problem, poll)
        finally:
            self.report()
            self._rc2, rc2.sat.on_model = None, no_poll
            job.stats.add(rc2.take_effort())
        if found and rc2.extensible and job.cache is not None and not turn.cancelled:
            job.cache[NAME] = rc2
        if found:
            ledger.offer(found[0], found[1], self.name)
        ledger.close(self.name)

    def preempt(self) -> None:
        if rc2 := self._rc2:
            rc2.sat.interrupt()

    def report(self) -> None:
        if rc2 := self._rc2:
            self.job.ledger.raise_lower(rc2.lower_bound, self.name)

    def _offer_passing_model(self) -> None:
        if (now := time.monotonic()) >= self._next_model and self._rc2:
            if values := self._rc2.passing_model(self.job.problem.variables):
                self.job.ledger.offer_priced(self.job.problem, values, self.name)
            self._next_model = now + (time.monotonic() - now) / _MODEL_SHARE

    def _measure_delay(self) -> None:
        (wall, work), now = self._sampled, (time.monotonic(), time.thread_time())
        self.delay += (now[0] - wall) - (now[1] - work)
        self._sampled = now

    def _is_promising(self, used: float) -> bool:
        """Extrapolate what the bound has gained in the second half of the time."""
        bound, small = rc2.lower_bound if (rc2 := self._rc2) else 0, self._is_small
        if bound > self._bounds[-1]:
            self._times.append(used)
            self._bounds.append(bound)
        if (cost := self.job.ledger.cost) is None:
            return not small
        gain = bound - self._bounds[bisect_right(self._times, used / 2) - 1]
        if small:
            return cost - bound <= _PROMISING_DOUBLINGS * gain
        periods = max(4 * _PROMISING_DOUBLINGS, int(2 * _PROMISING_SECONDS / max(used, 0.01)))
        return cost - bound <= periods * gain + 10 * self._mean_weight or not bound
