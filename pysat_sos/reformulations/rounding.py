"""Rounds weights down that are too long for 64 bits, as those of floats are."""

from __future__ import annotations

import numpy as np

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.clauses import Clauses
from pysat_sos.reformulations.interface import Model, Reformulation

_TOTAL_BITS = 60
_LIGHTEST_BITS = 10


class Rounding(Reformulation):
    """Each weight loses its last `bits`. A model within the old target is then within the new one too."""

    needs_ties = True

    def __init__(self, exact: Clauses, bits: int) -> None:
        self._exact = exact
        self.bits = bits
        self.clauses = Clauses(exact.variables, exact.starts, exact.literals, exact.shifted_weights(bits))
        self.problem = self.clauses.as_problem()

    @classmethod
    def of(cls, clauses: Clauses) -> Rounding | None:
        """Returns None if the weights need no rounding, or if it would blur the lightest."""
        bits = clauses.total_weight.bit_length() - _TOTAL_BITS
        if not clauses.is_wide or bits <= 0 or clauses.lightest_weight() >> bits < 2**_LIGHTEST_BITS:
            return None
        return cls(clauses, bits)

    def lift_model(self, model: Model) -> Model:
        cost = self._exact.cost(np.asarray(model.values))
        assert cost is not None
        return Model(model.values, cost)

    def lift_bound(self, bound: int) -> int:
        return bound << self.bits

    def project_model(self, values: Values) -> Values:
        return values

    def project_target(self, target: int) -> int:
        return target >> self.bits
