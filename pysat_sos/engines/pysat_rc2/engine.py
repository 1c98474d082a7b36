"""RC2 in the portfolio."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.pysat_rc2 import NAME
from pysat_sos.runtime.turn import Turn

if TYPE_CHECKING:
    from pysat_sos.engines.pysat_rc2.rc2 import Rc2

_FIRST_MODEL_SECONDS, _MODEL_SHARE = 0.02, 0.01  # of the time, for pricing the models that it passes through
_LAST_RESORT_FOR_EACH_LITERAL = 1e-5  # seconds


class PysatRc2(Engine):
    author = Author(NAME)

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._rc2: Rc2 | None = None
        self._next_model = time.monotonic() + _FIRST_MODEL_SECONDS
        self._not_before = time.monotonic()
        if job.options.runs_heuristics:  # a large matrix takes it long to load, under the GIL, and much memory
            self._not_before += job.features.matrix * _LAST_RESORT_FOR_EACH_LITERAL * job.features.size

    def demand(self, used: float) -> Demand:
        return Demand(weight=time.monotonic() >= self._not_before)

    def run(self, turn: Turn) -> None:
        from pysat_sos.engines.pysat_rc2.rc2 import Rc2
        from pysat_sos.engines.pysat_rc2.sat import no_poll

        job = self.job
        kept = None if job.cache is None else job.cache.pop(NAME, None)
        rc2 = self._rc2 = kept or Rc2(job.problem, job.options, job.will_grow, turn.checkpoint)
        try:
            rc2.sat.on_model = self._offer_passing_model
            if job.phases:
                rc2.prefer(job.phases)
            found = rc2.optimise(job.problem, turn.checkpoint)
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
