"""Improvement by clause learning, in neighbourhoods of the best model."""

import math

from pysat_sos.engines.interface import Job
from pysat_sos.engines.local_search.heuristic import SLICE_WORK, Heuristic, patience_for
from pysat_sos.runtime.native import checked, lib, owned, pointer
from pysat_sos.runtime.turn import Turn


class Neighbourhood(Heuristic):
    name = "neighbourhood"

    def __init__(self, job: Job) -> None:
        super().__init__(job, patience_for(job))

    @classmethod
    def suits(cls, job: Job) -> bool:
        """Without hard clauses, single flips do better, unless heavy clauses act as hard ones or few are false."""
        return super().suits(job) and (len(job.problem.hard) > 0 or not job.problem.looks_dense or not job.is_quadratic)

    def run(self, turn: Turn) -> None:
        clauses, ledger = self.job.clauses, self.job.ledger
        weights, values, own_cost = clauses.narrow_weights(), clauses.free_values(), math.inf
        improver = owned(lib.sos_improver_new(clauses.native, pointer(weights), self.seed()), lib.sos_improver_free)
        outcome = 0
        while outcome != lib.SOS_FAILED:
            turn.checkpoint()
            if (best := ledger.best) and best.cost < own_cost:
                own_cost, values[:] = best.cost, best.values
                lib.sos_improver_adopt(improver, pointer(values))
            outcome = checked(lib.sos_improver_run(improver, SLICE_WORK, pointer(values)))
            if values.all() and (cost := self.offer(values)) is not None:
                own_cost = cost
