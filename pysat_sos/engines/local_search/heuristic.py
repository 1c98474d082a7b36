"""What the engines of this package share."""

from collections.abc import Sequence

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job, Patience
from pysat_sos.formula.features import Features, between

SLICE_WORK = 1_500_000  # C's steps between two checkpoints: some milliseconds


class Heuristic(Engine):
    proves = False

    def __init__(self, job: Job, instance: int = 0) -> None:
        super().__init__(job)
        self.instance = instance
        self.random = np.random.default_rng([job.options.seed, *str(self.author.name).encode(), instance])
        self._patience = Patience(self.patience(job.features), least=between(0.1, 0.004, job.features.provability))

    @classmethod
    def instances(cls, job: Job, count: int) -> Sequence[Engine]:
        return [cls(job, instance) for instance in range(count)]

    def patience(self, features: Features) -> float:
        """Return the seconds for which it keeps its full share without finding anything."""
        return between(0.2 + 2e-6 * features.size, 0.01 + 2e-7 * features.size, features.provability)

    def demand(self, used: float) -> Demand:
        """Where a proof is in reach, what it has used in stopped solves counts against it too."""
        before = self.used_before(used)
        return Demand(self._patience.weight(used + self.job.features.provability * before))

    def seed(self) -> int:
        return int(self.random.integers(2**63))

    def best_values(self) -> np.ndarray | None:
        best = self.job.ledger.best
        return np.array(best.values, np.int8) if best else None

    def offer(self, values: np.ndarray) -> int | None:
        """Price an assignment exactly, and return its cost if it is feasible."""
        target = self.job.ledger.target
        cost = self.job.offer(values, self.author)
        if cost is not None and cost <= target:
            self._patience.reward()
        return cost
