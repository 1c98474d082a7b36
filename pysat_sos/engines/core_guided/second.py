"""A second RC2, set up as unlike the first as can be. Which cores RC2 meets decides its time by orders of magnitude."""

from dataclasses import replace

from pysat_sos.engines.core_guided.engine import CoreGuided
from pysat_sos.engines.interface import Demand, Job, Patience


class SecondCoreGuided(CoreGuided):
    name = "second_rc2"

    def __init__(self, job: Job) -> None:
        first = job.options
        blo = "div" if first.blo == "none" else "none"
        opposite = {name: not getattr(first, name) for name in ("adapt", "exhaust", "minz")}
        options = replace(first, solver="g4", incr=False, process=0, trim=3, blo=blo, **opposite)  # type: ignore[arg-type]
        super().__init__(replace(job, options=options, cache=None, will_grow=False))
        self._patience = Patience(0.3 + 1e-5 * job.problem.size, least=0.02)

    @classmethod
    def suits(cls, job: Job) -> bool:
        return job.takes_any_proof and not (
            job.is_part or job.constrained or job.problem.is_large or job.problem.looks_dense or job.is_quadratic
        )

    def demand(self, used: float) -> Demand:
        if self.job.ledger.bound_engine == self.name:
            self._patience.reward()
        return Demand(0.5 * self._patience.weight(used), interpreted=True)
