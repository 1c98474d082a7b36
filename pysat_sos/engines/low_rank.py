"""The low-rank sum-of-squares bound in the portfolio. Only `run` imports SciPy."""

import math
import sys
import time

import numpy as np

from pysat_sos.engines.interface import SMALL_VARIABLES, Demand, Engine, Job, Patience
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_FEWEST_VARIABLES = 260  # up to here, the branch and bound's root has the same bound as soon
_IMPORT_SECONDS = 0.2
_PATIENCE_SECONDS = 2.0
_SECONDS_FOR_EACH_CLAUSE = 1e-6  # at least, until the first bound on a dense matrix
_FRUITLESS_ROUNDS = 12  # after which it gives up, if it has never been ahead


class LowRank(Engine):
    name = "low_rank"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._patience = Patience(_PATIENCE_SECONDS + 3e-6 * job.problem.size)
        # Hard and long clauses hide much of the cost from it. On a small problem, the branch and bound does better.
        self._weight = 0.03 if job.is_small_and_dense else 1.0 if job.is_quadratic else 0.15

    @classmethod
    def suits(cls, job: Job) -> bool:
        clauses = job.clauses
        if (
            job.is_part
            or job.proving
            or job.constrained
            or job.options.engine == "core"
            or clauses.variables < _FEWEST_VARIABLES
        ):
            return False
        if job.problem.is_large_matrix and time.monotonic() + _SECONDS_FOR_EACH_CLAUSE * clauses.count > job.deadline:
            return False
        if job.options.sos_only and clauses.variables <= SMALL_VARIABLES:  # which is to repeat exactly
            return False
        return bool(np.count_nonzero(clauses.lengths <= 2) >= 0.8 * clauses.count or job.is_quadratic)

    def demand(self, used: float) -> Demand:
        start_up = 0 if used or "scipy.sparse" in sys.modules else _IMPORT_SECONDS
        threads = self.job.threads if self.job.problem.is_large else 1
        return Demand(self._weight * self._patience.weight(used), threads, start_up=start_up)

    def run(self, turn: Turn) -> None:
        from pysat_sos.sos.low_rank import LowRankBound

        turn.checkpoint()  # the solve may have ended during that import
        job, ledger = self.job, self.job.ledger
        memory, workers = allowed_bytes(job.options.memory_limit, share=0.1), Workers(job.threads, turn)
        bound = LowRankBound(job.clauses, job.ising, memory, job.options.seed, workers)
        next_certificate, has_led = 0.0, False
        for rounds, energy in enumerate(bound.estimates()):
            if bound.in_costs(energy) <= ledger.lower:
                if rounds >= _FRUITLESS_ROUNDS and not has_led:
                    return
            elif (started := time.thread_time()) >= next_certificate or rounds == 2:  # where the plain program ends
                certified = math.ceil(bound.certify())
                next_certificate = 2 * time.thread_time() - started  # half of the time at most
                job.stats.count("low_rank_certificates")
                if certified > ledger.lower:
                    has_led = True
                    self._patience.reward()
                    ledger.raise_lower(certified, self.name)
