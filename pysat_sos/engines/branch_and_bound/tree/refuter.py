"""A search whose bound costs microseconds, for subtrees in which few clauses must be falsified."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import instruction_set, lib, owned, pointer
from pysat_sos.sos.enumeration import Enumeration

_MOST_VARIABLES, _MOST_CLAUSES, _MOST_SLACK = 400, 20_000, 2**30  # which keep C's small integers in range


class Refuter:
    """Finds assignments that cost at most `slack`, the best among them included. Ties may be missed."""

    def __init__(self, clauses: Clauses, slack: int) -> None:
        self.clauses = clauses.capped(slack + 1)
        self.slack = slack
        self.variables = clauses.variables
        self.node_work = (22.0 if len(np.unique(clauses.weights)) < 2 else 42.0) * clauses.count  # nominal nanoseconds

    @staticmethod
    def suits(clauses: Clauses, slack: int) -> bool:
        small = clauses.variables <= _MOST_VARIABLES and clauses.count <= _MOST_CLAUSES
        return small and 0 <= slack < _MOST_SLACK

    def walk(self) -> Enumeration:
        weights = self.clauses.weights.astype(np.int32)
        handle = lib.sos_refuter_new(instruction_set(), self.clauses.native, pointer(weights), self.slack)
        native = owned(handle, lib.sos_refuter_free)
        return Enumeration(native, lib.sos_refuter_start, lib.sos_refuter_run, self._limit, self.variables)

    def estimate_nodes(self, dives: int, seed: int) -> float:
        return float(lib.sos_refuter_estimate(self.walk().native, dives, seed))

    def _limit(self, cost: int) -> int:
        return min(max(cost, -1), self.slack)
