"""Simulated annealing of a quadratic cost."""

import time

import numpy as np

from pysat_sos.engines.ledger import Author, Method
from pysat_sos.engines.local_search.annealers import Annealer
from pysat_sos.engines.local_search.heuristic import Heuristic
from pysat_sos.formula.features import Features, between
from pysat_sos.runtime.turn import Turn

_FIRST_SWEEPS, _GROWTH = 12, 3
_SWEEPS_FOR_EACH_SPIN = 10  # beyond, more runs find more than longer ones


class Annealing(Heuristic):
    author = Author("annealing", Method.LOCAL_SEARCH)
    takes_rows = True

    def patience(self, features: Features) -> float:
        return super().patience(features) * between(20, 1, features.provability)

    def run(self, turn: Turn) -> None:
        job, ising = self.job, self.job.features.ising
        annealer = Annealer.of(job.features, self.seed())
        margin = 0.03 + annealer.harvest_seconds * job.problem.size
        sweeps = _FIRST_SWEEPS
        while True:
            has_time = time.monotonic() < job.deadline - 2 * margin
            annealer.anneal(sweeps, turn, job.deadline - margin if has_time else np.inf)
            values = self.best_values()
            self.offer(annealer.harvest(np.ones(ising.spins, np.int8) if values is None else values))
            sweeps = min(sweeps * _GROWTH, _SWEEPS_FOR_EACH_SPIN * ising.spins)
