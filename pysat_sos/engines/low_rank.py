"""The low-rank sum-of-squares bound in the portfolio. Only `run` imports SciPy."""

import math
import time

from pysat_sos.engines.interface import Demand, Engine, Job, Patience
from pysat_sos.engines.ledger import Author, Method
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_PATIENCE_SECONDS, _PATIENCE_FOR_EACH_LITERAL = 2.0, 3e-6
_FRUITLESS_ROUNDS = 12  # after which it gives up, if it has never been ahead
_LAST_PLAIN_ROUND = 2  # later ones add cuts
_BORDERING_WEIGHT = 6.0


class LowRank(Engine):
    """It leaves rows out, like long clauses, which can only weaken its bound."""

    author = Author("low_rank", Method.SUMS_OF_SQUARES)
    takes_rows = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._patience = Patience(_PATIENCE_SECONDS + _PATIENCE_FOR_EACH_LITERAL * job.problem.size)
        self._threads = 1 + round(job.features.bulk * (job.threads - 1))
        self._is_bordering = False

    def demand(self, used: float) -> Demand:
        if self._is_bordering:  # which is long, and worth nothing until it ends
            return Demand(_BORDERING_WEIGHT, self.job.threads)
        return Demand(self._patience.weight(used), self._threads)

    def run(self, turn: Turn) -> None:
        from pysat_sos.sos.low_rank import LowRankBound

        turn.checkpoint()  # the solve may have ended during that import
        job, ledger = self.job, self.job.ledger
        memory = allowed_bytes(job.options.memory_limit, share=0.1)
        workers = Workers(job.threads, turn)
        bound = LowRankBound(job.clauses, job.features.ising, memory, job.options.seed, workers, job.deadline)
        next_certificate = 0.0
        has_led = False
        for rounds, energy in enumerate(bound.estimates()):
            if bound.in_costs(energy) <= ledger.lower:
                if rounds >= _FRUITLESS_ROUNDS and not has_led:
                    return
                continue
            started = time.thread_time()
            if started < next_certificate and rounds != _LAST_PLAIN_ROUND:
                continue
            self._is_bordering = bound.is_bordered
            certified = math.ceil(bound.certify())
            self._is_bordering = False
            next_certificate = 2 * time.thread_time() - started  # so they take half of the time at most
            job.stats.count("low_rank_certificates")
            if certified > ledger.lower:
                has_led = True
                self._patience.reward()
                ledger.raise_lower(certified, self.author)
