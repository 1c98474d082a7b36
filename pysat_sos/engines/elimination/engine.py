"""Variable elimination in the portfolio. Its cost is known before it starts."""

import time
from itertools import count

import numpy as np

from pysat_sos.engines.elimination.buckets import LARGEST_CAP, Elimination
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.native import lib, pointer
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_SECONDS_FOR_EACH_ENTRY = 1e-9
_ORDERING_SHARE, _MOST_ORDERING_SECONDS = 0.15, 3.0  # of the tables' predicted time
_FIRST_TRIES = 3  # which give up if no order is within the width
_NOISES = 0.99, 2, 4, 8
_MOST_CLAUSES = 300_000
_QUICK_SECONDS = 2.0  # up to which it outweighs all others


class VariableElimination(Engine):
    name = "elimination"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._seconds = 0.0  # predicted
        self._threads = 1

    @classmethod
    def suits(cls, job: Job) -> bool:
        clauses = job.clauses
        small = clauses.count <= _MOST_CLAUSES and clauses.lengths.max(initial=0) <= lib.SOS_MOST_WIDTH
        return job.takes_any_proof and small and clauses.variables > 0

    def demand(self, used: float) -> Demand:
        # The branch and bound often needs less than a second on a small dense problem, and nobody can tell beforehand.
        quick = _QUICK_SECONDS / 20 if self.job.is_small_and_dense else _QUICK_SECONDS
        weight = 10 * quick / max(self._seconds, quick)
        return Demand(
            max(weight, min(used / 10, 1), 0.05), self._threads, interpreted=self.job.problem.variables > 3000
        )

    def run(self, turn: Turn) -> None:
        job, order = self.job, self._find_order(turn)
        # Rounded weights give a bound and a model that are both close, and seldom meet.
        clauses, shift = (job.ledger.target >= LARGEST_CAP and job.clauses.rounded()) or (job.clauses, 0)
        if order is None or not 1 <= (cap := (job.ledger.target >> shift) + 1) <= LARGEST_CAP:
            return
        if self._seconds > 2 * job.threads * (job.deadline - time.monotonic()):
            return
        elimination = Elimination(clauses, order, cap)
        if elimination.peak_bytes() > allowed_bytes(job.options.memory_limit, share=0.4):
            return
        self._threads = job.threads
        try:
            cost, values = elimination.solve(Workers(job.threads, turn))
        except MemoryError:  # the other engines need far less
            return
        if cost < cap and clauses.cost(values) != cost:
            raise RuntimeError("internal error: elimination's model does not have its cost")
        if cost < cap:
            job.ledger.offer_priced(job.clauses, values, self.name)
        job.ledger.raise_lower(cost << shift, self.name)

    def _find_order(self, turn: Turn) -> list[int] | None:
        clauses, best, fewest, spent = self.job.clauses, None, np.inf, 0.0
        order = np.empty(clauses.variables, np.int32)
        for attempt in count():
            turn.checkpoint()
            started, seed = time.thread_time(), hash((self.job.options.seed, attempt)) % 2**63
            entries = lib.sos_min_fill(clauses.native, _NOISES[attempt % len(_NOISES)], fewest, seed, pointer(order))
            spent += time.thread_time() - started
            if entries >= 0:
                best, fewest, self._seconds = order.tolist(), entries, entries * _SECONDS_FOR_EACH_ENTRY
            enough = spent >= min(_ORDERING_SHARE * self._seconds, _MOST_ORDERING_SECONDS)
            if enough and (best or attempt + 1 >= _FIRST_TRIES or spent > 0.05):
                break
        return best
