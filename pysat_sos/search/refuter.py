"""A search whose bound costs microseconds, for subtrees in which few clauses must be falsified."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.native import ffi, lib, owned, pointer

_MOST_VARIABLES, _MOST_CLAUSES, _MOST_SLACK = 400, 20_000, 2**30  # which keep C's small integers in range


class Refuter:
    """Finds assignments that cost at most `slack`, the best among them included. Ties may be missed."""

    def __init__(self, clauses: Clauses, slack: int) -> None:
        self.clauses = clauses.capped(slack + 1)
        self.slack = slack
        self.variables = clauses.variables
        self.node_work = (90.0 if len(np.unique(clauses.weights)) < 2 else 220.0) * clauses.count  # nominal nanoseconds

    @staticmethod
    def suits(clauses: Clauses, slack: int) -> bool:
        small = clauses.variables <= _MOST_VARIABLES and clauses.count <= _MOST_CLAUSES
        return small and 0 <= slack < _MOST_SLACK

    def walk(self) -> "RefuterWalk":
        return RefuterWalk(self)

    def estimate_nodes(self, dives: int, seed: int) -> float:
        mean_weight = max(self.clauses.total_weight, 1) / max(len(self.clauses.weights), 1)
        return float(lib.sos_refuter_estimate(self.walk().native, mean_weight, dives, seed))


class RefuterWalk:
    """One thread's resumable place in the tree, with the interface of the decoder's `Walk`."""

    def __init__(self, refuter: Refuter) -> None:
        weights = refuter.clauses.weights.astype(np.int32)
        self.native = owned(
            lib.sos_refuter_new(refuter.clauses.native, pointer(weights), refuter.slack), lib.sos_refuter_free
        )
        self._nodes = ffi.new("int64_t *")
        self._values = np.empty(refuter.variables + 1, np.int8)
        self._refuter = refuter  # which owns the clauses that C reads
        self.done = True

    @property
    def nodes(self) -> int:
        return int(self._nodes[0])

    def start(self, prefix: int = 0, length: int = 0) -> None:
        lib.sos_refuter_start(self.native, prefix, length)
        self.done = False

    def advance(self, cost: int, budget: int) -> np.ndarray | None:
        slack = min(max(cost, -1), self._refuter.slack)
        outcome = lib.sos_refuter_run(self.native, slack, budget, self._nodes, pointer(self._values))
        self.done = outcome == lib.SOS_WALK_DONE
        return self._values.copy() if outcome == lib.SOS_WALK_LEAF else None
