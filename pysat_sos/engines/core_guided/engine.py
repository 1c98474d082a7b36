"""RC2 in the portfolio."""

import time
from bisect import bisect_right

from pysat_sos.engines.core_guided.rc2 import NAME, Rc2
from pysat_sos.engines.core_guided.sat import no_poll
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.features import between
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

    author = Author(NAME)

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._rc2: Rc2 | None = None
        self._times = [0.0]  # the seconds that it had used when it reached each of the bounds
        self._bounds = [0]
        self._sampled = 0.0, 0.0  # the wall clock and the thread's clock
        self._started = time.monotonic()
        self._next_model = self._started + _FIRST_MODEL_SECONDS
        weights = job.problem.weights[:1000]
        self._mean_weight = max(sum(weights) // max(len(weights), 1), 1)

        features = job.unencoded or job.features
        has_rivals = job.options.engine == "auto"
        self._stalling = features.stalling if has_rivals else 0.0
        self._loads_last = has_rivals and (job.unencoded is not None or features.parities > 0.5)
        self._is_small = features.smallness > 0.5
        self._waits_for_model_until = self._not_before = self._started
        if job.options.runs_heuristics:  # loading a large problem holds the GIL for long
            self._waits_for_model_until += features.bulk * _HOLD_FOR_EACH_LITERAL * features.size
        if job.options.runs_heuristics and has_rivals:  # on a large matrix, it takes ten times the others' memory
            self._not_before += features.matrix * _LAST_RESORT_FOR_EACH_LITERAL * features.size

    @property
    def silence(self) -> float:
        """About the seconds for which it has been inside one call of its SAT solver."""
        return time.monotonic() - self._sampled[0] if self._rc2 else 0.0

    def demand(self, used: float) -> Demand:
        now = time.monotonic()
        waits_for_model = not used and not self.job.ledger.has_model and now < self._waits_for_model_until
        if waits_for_model or now < self._not_before:
            return Demand(weight=0)
        if not self._stalling or self._is_promising(used):
            return Demand(reserved=True, interpreted=self._loads_last and self._rc2 is None)
        allowance = _FIRST_SECONDS + between(1, _SHARE_WHEN_HOPELESS, self._stalling) * (now - self._started)
        if used > allowance:  # even on a spare core, it would take the GIL from the others
            return Demand(weight=0)
        return Demand(reserved=self._stalling < 0.5)

    def run(self, turn: Turn) -> None:
        job = self.job
        self._sampled = time.monotonic(), time.thread_time()

        def poll() -> None:
            if turn.cancelled or not turn.cores:
                turn.checkpoint()
                self._sampled = time.monotonic(), time.thread_time()
            elif time.monotonic() - self._sampled[0] > _SAMPLE_SECONDS:
                self._measure_delay()

        kept = None if job.cache is None else job.cache.pop(NAME, None)
        rc2 = self._rc2 = kept or Rc2(job.problem, job.options, job.will_grow, poll)
        try:
            rc2.sat.stop_slicing()
            rc2.sat.on_model = self._offer_passing_model
            if job.phases:
                rc2.prefer(job.phases)
            found = rc2.optimise(job.problem, poll)
        finally:
            self.report()
            self._rc2 = None
            rc2.sat.on_model = no_poll
            job.stats.add(rc2.take_effort())
        if found and rc2.extensible and job.cache is not None and not turn.cancelled:
            job.cache[NAME] = rc2
        if found:
            values, cost = found
            job.ledger.offer(values, cost, self.author)
        job.ledger.close(self.author)

    def preempt(self) -> None:
        if rc2 := self._rc2:
            rc2.sat.interrupt()

    def report(self) -> None:
        if rc2 := self._rc2:
            self.job.ledger.raise_lower(rc2.lower_bound, self.author)

    def _offer_passing_model(self) -> None:
        started, problem = time.monotonic(), self.job.problem
        if started < self._next_model or not self._rc2:
            return
        values = self._rc2.passing_model(problem.variables)
        cost = problem.cost(values) if values else None
        if cost is not None:
            self.job.ledger.offer(values, cost, self.author)
        self._next_model = started + (time.monotonic() - started) / _MODEL_SHARE

    def _measure_delay(self) -> None:
        wall, work = self._sampled
        self._sampled = time.monotonic(), time.thread_time()
        self.delay += (self._sampled[0] - wall) - (self._sampled[1] - work)

    def _is_promising(self, used: float) -> bool:
        """Extrapolate what the bound has gained in the second half of the time."""
        rc2, ledger = self._rc2, self.job.ledger
        bound = rc2.lower_bound if rc2 else 0
        if bound > self._bounds[-1]:
            self._times.append(used)
            self._bounds.append(bound)
        if not ledger.has_model:
            return not self._is_small
        gap = ledger.target + 1 - bound
        gain = bound - self._bounds[bisect_right(self._times, used / 2) - 1]
        if self._is_small:
            return gap <= _PROMISING_DOUBLINGS * gain
        periods = max(4 * _PROMISING_DOUBLINGS, int(2 * _PROMISING_SECONDS / max(used, 0.01)))
        return gap <= periods * gain + 10 * self._mean_weight or not bound
