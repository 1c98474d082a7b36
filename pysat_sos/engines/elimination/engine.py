"""Variable elimination in the portfolio. Its cost is known before it starts."""

import math
import time
from itertools import count

from pysat_sos.engines.elimination.buckets import LARGEST_CAP, Elimination
from pysat_sos.engines.elimination.order import min_fill_order
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.failures import InternalError
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.native import lib
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_SECONDS_FOR_EACH_ENTRY = 1e-9
_ORDERING_SHARE, _MOST_ORDERING_SECONDS = 0.15, 3.0  # of the tables' predicted time
_FIRST_TRIES = 3  # which give up if no order is within the width
_NOISES = 0.99, 2, 4, 8
_MOST_CLAUSES = 300_000
_QUICK_SECONDS = 2.0  # up to which it outweighs all others
_EAGER_SECONDS = 0.1  # for which it does so while looking for a first order
_WEIGHT_WITHOUT_ORDER = 0.5


class VariableElimination(Engine):
    name = "elimination"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._seconds = 0.0  # predicted, once it has an order
        self._threads = 1

    @classmethod
    def suits(cls, job: Job) -> bool:
        clauses = job.clauses
        small = clauses.count <= _MOST_CLAUSES and clauses.lengths.max(initial=0) <= lib.SOS_MOST_WIDTH
        return job.takes_any_proof and small and clauses.variables > 0

    def demand(self, used: float) -> Demand:
        interpreted = self.job.problem.variables > 3000
        if not self._seconds and used > _EAGER_SECONDS:  # a narrow order is seldom this hard to find
            return Demand(_WEIGHT_WITHOUT_ORDER, interpreted=interpreted)
        # The branch and bound often needs less than a second on a small dense problem, and nobody can tell beforehand.
        quick = _QUICK_SECONDS / 20 if self.job.is_small_and_dense else _QUICK_SECONDS
        weight = 10 * quick / max(self._seconds, quick)
        return Demand(max(weight, min(used / 10, 1), 0.05), self._threads, interpreted=interpreted)

    def run(self, turn: Turn) -> None:
        job, order = self.job, self._find_order(turn)
        if order is None or self._seconds > 2 * job.threads * (job.deadline - time.monotonic()):
            return
        clauses, shift = _within_largest_cap(job)
        cap = (job.ledger.target >> shift) + 1
        if not 1 <= cap <= LARGEST_CAP:
            return
        elimination = Elimination(clauses, order, cap, turn)
        if elimination.peak_bytes() > allowed_bytes(job.options.memory_limit, share=0.4):
            return
        self._threads = job.threads
        cost, values = elimination.solve(Workers(job.threads, turn))
        if cost < cap and clauses.cost(values) != cost:
            raise InternalError("elimination's model does not have its cost")
        if cost < cap:
            job.ledger.offer_priced(job.clauses, values, self.name)
        job.ledger.raise_lower(cost << shift, self.name)

    def _find_order(self, turn: Turn) -> list[int] | None:
        best, fewest, started = None, math.inf, time.thread_time()
        for attempt in count():
            seed = hash((self.job.options.seed, attempt)) % 2**63
            if found := min_fill_order(self.job.clauses, _NOISES[attempt % len(_NOISES)], fewest, seed, turn):
                best, fewest = found
                self._seconds = fewest * _SECONDS_FOR_EACH_ENTRY
            spent = time.thread_time() - started
            enough = spent >= min(_ORDERING_SHARE * self._seconds, _MOST_ORDERING_SECONDS)
            if enough and (best or attempt + 1 >= _FIRST_TRIES or spent > 0.05):
                break
        return best


def _within_largest_cap(job: Job) -> tuple[Clauses, int]:
    """Return the clauses, and the bits by which their weights had to be rounded down.

    Rounded weights give a bound and a model that are both close, and seldom meet.
    """
    if job.ledger.target >= LARGEST_CAP and (rounded := job.clauses.rounded()):
        return rounded
    return job.clauses, 0
