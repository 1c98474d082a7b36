"""What the engines of this package share."""

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job, Patience

SLICE_WORK = 1_500_000  # C's steps between two checkpoints: some milliseconds


class Heuristic(Engine):
    def __init__(self, job: Job, patience: float) -> None:
        """`patience` is the seconds for which it keeps its full share without finding anything."""
        super().__init__(job)
        self.random = np.random.default_rng([job.options.seed, *self.name.encode()])
        self._patience = Patience(patience, least=0.004 if job.is_small_and_dense else 0.15)

    @classmethod
    def suits(cls, job: Job) -> bool:
        return job.options.local_search and not (job.is_part or job.is_for_one_search)

    def demand(self, used: float) -> Demand:
        return Demand(self._patience.weight(used))

    def seed(self) -> int:
        return int(self.random.integers(2**63))

    def best_values(self) -> np.ndarray | None:
        best = self.job.ledger.best
        return np.array(best.values, np.int8) if best else None

    def offer(self, values: np.ndarray) -> int | None:
        """Price an assignment exactly, and return its cost if it is feasible."""
        target = self.job.ledger.target
        cost = self.job.ledger.offer_priced(self.job.clauses, values, self.name)
        if cost is not None and cost <= target:
            self._patience.reward()
        return cost


def patience_for(job: Job) -> float:
    size = job.problem.size
    return 0.01 + 2e-7 * size if job.is_small_and_dense else 0.5 + 3e-6 * size
