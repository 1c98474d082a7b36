"""A second RC2, set up as unlike the first as can be. Which cores RC2 meets decides its time by orders of magnitude."""

from dataclasses import replace

from pysat_sos.engines.core_guided.engine import CoreGuided
from pysat_sos.engines.interface import Demand, Job, Patience
from pysat_sos.engines.ledger import Author

_PATIENCE_SECONDS, _PATIENCE_FOR_EACH_LITERAL = 0.3, 1e-5


class SecondCoreGuided(CoreGuided):
    author = Author("second_rc2")

    def __init__(self, job: Job) -> None:
        first = job.options
        options = replace(
            first,
            solver="g4",
            incr=False,
            process=0,
            trim=3,
            blo="div" if first.blo == "none" else "none",
            adapt=not first.adapt,
            exhaust=not first.exhaust,
            minz=not first.minz,
        )
        own_job = replace(job, options=options, cache=None, will_grow=False)
        own_job.features = job.features
        super().__init__(own_job)
        self._patience = Patience(_PATIENCE_SECONDS + _PATIENCE_FOR_EACH_LITERAL * job.problem.size, least=0.02)

    def demand(self, used: float) -> Demand:
        if self.job.ledger.bound_author == self.author:
            self._patience.reward()
        return Demand(self._patience.weight(used), interpreted=True)
