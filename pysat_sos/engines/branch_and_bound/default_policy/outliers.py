"""Lowers a few outlying weights, which would set the scale of a first-order method and stall it.

Any lower weights give a true bound. It stays as strong while those clauses are still too dear to falsify.
"""

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses

_OVER_MEAN = 4  # the cap is this many mean weights, once capped,
_OVER_PAID = 2  # or if more, this many times the heaviest weight that the incumbent pays


def without_outliers(visit: Visit) -> Clauses:
    clauses, root, best = visit.clauses, visit.context.clauses, visit.context.ledger.best
    if best is None or not len(clauses.weights):
        return clauses
    paid = root.falsified(np.frombuffer(best.values, np.int8)) - root.hard
    least = _OVER_PAID * int(root.weights[paid[paid >= 0]].max(initial=1))
    while True:
        cap = max(least, _OVER_MEAN * clauses.total_weight // len(clauses.weights))
        if cap + cap // 10 >= int(clauses.weights.max()):
            return clauses
        clauses = clauses.capped(cap)
