"""Variable elimination in the portfolio. Its cost is known before it starts."""

import math
import time
from itertools import count

from pysat_sos.engines.elimination.buckets import LARGEST_CAP, Elimination
from pysat_sos.engines.elimination.order import min_fill_order
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.features import between
from pysat_sos.reformulations.rounding import Rounding
from pysat_sos.runtime.failures import InternalError
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_SECONDS_FOR_EACH_ENTRY = 1e-9
_ORDERING_SHARE, _MOST_ORDERING_SECONDS = 0.15, 3.0  # of the tables' predicted time
_FIRST_TRIES = 3  # which give up if no order is within the width
_NOISES = 0.99, 2, 4, 8
_QUICK_SECONDS = 2.0  # up to which it outweighs all others
_EAGER_SECONDS = 0.1  # for which it does so while looking for a first order
_WEIGHT_WITHOUT_ORDER, _LEAST_WEIGHT = 0.05, 0.005
_STEADY_WEIGHT, _STEADY_SECONDS = 0.1, 10.0  # which it nears as it goes, since its end is certain


class VariableElimination(Engine):
    author = Author("elimination")

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._seconds = 0.0  # predicted, once it has an order
        self._threads = 1
        # The branch and bound often needs less than a second on a small dense problem, and nobody can tell beforehand.
        self._quick_seconds = between(_QUICK_SECONDS, _QUICK_SECONDS / 20, job.features.provability)

    def demand(self, used: float) -> Demand:
        interpreted = self.job.problem.variables > 3000
        if not self._seconds and used > _EAGER_SECONDS:  # a narrow order is seldom this hard to find
            return Demand(_WEIGHT_WITHOUT_ORDER, interpreted=interpreted)
        weight = self._quick_seconds / max(self._seconds, self._quick_seconds)
        steady = _STEADY_WEIGHT * min(used / _STEADY_SECONDS, 1)
        return Demand(max(weight, steady, _LEAST_WEIGHT), self._threads, interpreted=interpreted)

    def run(self, turn: Turn) -> None:
        job = self.job
        order = self._find_order(turn)
        if order is None or self._seconds > 2 * job.threads * (job.deadline - time.monotonic()):
            return
        clauses, ledger = job.clauses, job.ledger
        # Rounded weights give a bound and a model that are both close, and seldom meet.
        if ledger.target >= LARGEST_CAP and (rounding := Rounding.of(clauses)):
            clauses = rounding.clauses
            ledger = ledger.child(rounding, self.author)
        cap = ledger.target + 1
        if not 1 <= cap <= LARGEST_CAP:
            return
        elimination = Elimination(clauses, order, cap, turn)
        if elimination.peak_bytes() > allowed_bytes(job.options.memory_limit, share=0.4):
            return
        self._threads = job.threads
        cost, values = elimination.solve(Workers(job.threads, turn))
        if cost < cap:
            if clauses.cost(values) != cost:
                raise InternalError("elimination's model does not have its cost")
            ledger.offer(values, cost, self.author)
        ledger.raise_lower(cost, self.author)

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
