"""Lowers a few outlying weights, which would set the scale of a first-order method and stall it.

Any lower weights give a true bound. It stays as strong while those clauses are still too expensive to falsify.
"""

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses

_OVER_MEAN = 4  # The cap is this many times the mean of the capped weights,
_OVER_INCURRED = 2  # or if that is more, this many times the heaviest weight that the incumbent incurs.


def without_outliers(visit: Visit) -> Clauses:
    clauses = visit.clauses
    incumbent = visit.context.ledger.best
    if incumbent is None or not len(clauses.weights):
        return clauses
    least_cap = _OVER_INCURRED * _heaviest_incurred(visit.context.clauses, np.frombuffer(incumbent.values, np.int8))
    # Capping lowers the mean, and so the cap. It is repeated until it would gain less than a tenth.
    while True:
        cap = max(least_cap, _OVER_MEAN * clauses.total_weight // len(clauses.weights))
        if cap + cap // 10 >= int(clauses.weights.max()):
            return clauses
        clauses = clauses.capped(cap)


def _heaviest_incurred(clauses: Clauses, values: np.ndarray) -> int:
    falsified = clauses.falsified(values)
    soft = falsified[falsified >= clauses.hard] - clauses.hard
    return int(clauses.weights[soft].max(initial=1))
