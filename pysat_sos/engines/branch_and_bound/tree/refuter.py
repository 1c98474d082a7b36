"""Branch and bound on disjoint inconsistent subsets, as in MaxSatz.

That bound costs microseconds, and suits subtrees in which few clauses must be falsified.
"""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import instruction_set, lib, owned, pointer
from pysat_sos.sos.enumeration import Enumeration

# These keep C's small integers in range.
_MOST_VARIABLES = 400
_MOST_CLAUSES = 20_000
_MOST_SLACK = 2**30

# The work of a node for each clause, in nominal nanoseconds. benchmarks/fits/refuter.py fits these.
UNWEIGHTED_WORK_PER_CLAUSE = 30.0
WEIGHTED_WORK_PER_CLAUSE = 58.0


class Refuter:
    """Finds assignments that cost at most `slack`, the best among them included. Ties may be missed."""

    def __init__(self, clauses: Clauses, slack: int) -> None:
        self.clauses = clauses.capped(slack + 1)
        self.slack = slack
        self.variables = clauses.variables
        is_weighted = len(np.unique(clauses.weights)) > 1
        work_per_clause = WEIGHTED_WORK_PER_CLAUSE if is_weighted else UNWEIGHTED_WORK_PER_CLAUSE
        self.node_work = work_per_clause * clauses.count

    @staticmethod
    def suits(clauses: Clauses, slack: int) -> bool:
        small = clauses.variables <= _MOST_VARIABLES and clauses.count <= _MOST_CLAUSES
        return small and 0 <= slack < _MOST_SLACK

    def enumeration(self) -> Enumeration:
        """Return a new enumeration, for one thread."""
        weights = self.clauses.weights.astype(np.int32)
        handle = lib.sos_refuter_new(instruction_set(), self.clauses.native, pointer(weights), self.slack)
        native = owned(handle, lib.sos_refuter_free)
        return Enumeration(native, lib.sos_refuter_start, lib.sos_refuter_run, self._limit, self.variables)

    def estimate_nodes(self, dives: int, seed: int) -> float:
        enumeration = self.enumeration()
        return float(lib.sos_refuter_estimate(enumeration.native, dives, seed))

    def _limit(self, cost: int) -> int:
        return min(max(cost, -1), self.slack)
