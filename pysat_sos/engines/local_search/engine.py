"""Local search in the portfolio."""

from itertools import count

from pysat_sos.engines.interface import Demand, Engine, Job, Patience
from pysat_sos.engines.local_search.incumbent import find_incumbent
from pysat_sos.engines.local_search.tabu import tabu_search
from pysat_sos.runtime.turn import Turn

_FLIPS = 50_000


class LocalSearch(Engine):
    name = "local_search"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._patience = Patience(0.02 + 2e-6 * job.problem.size)

    @classmethod
    def suits(cls, job: Job) -> bool:
        return not (job.is_part or job.options.sos_only or job.proving)

    def demand(self, used: float) -> Demand:
        return Demand(self._patience.weight(used))

    def run(self, turn: Turn) -> None:
        job = self.job
        values = find_incumbent(job, turn, self.name)
        for restart in count(1):
            if values is None or not job.options.local_search:
                return
            turn.checkpoint()
            target, flips = job.ledger.target, _FLIPS + 2 * job.problem.variables
            values = tabu_search(job.clauses, values, flips, (job.options.seed + restart) % 2**64, turn)
            cost = None if values is None else job.ledger.offer_priced(job.clauses, values, self.name)
            if cost is not None and cost <= target:
                self._patience.reward()
