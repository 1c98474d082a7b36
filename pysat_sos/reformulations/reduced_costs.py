"""Reduced cost fixing, after Bacchus and others: a dual certificate shows values that all cheap models share."""

from __future__ import annotations

import numpy as np

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.features import Features
from pysat_sos.formula.problem import Problem
from pysat_sos.reformulations.interface import Model, Reformulation
from pysat_sos.reformulations.propagation import Propagation, propagate
from pysat_sos.runtime.turn import Turn


class ReducedCosts(Reformulation):
    """Every model that costs at most `ceiling` has the `fixed` values. It says nothing of dearer ones."""

    def __init__(self, features: Features, fixed: np.ndarray, ceiling: int, turn: Turn) -> None:
        self._ceiling = ceiling
        propagated = propagate(features.clauses, features.problem.rows, fixed, turn)
        self._rest = None if propagated is None else Propagation(*propagated)
        self.problem = self._rest.problem if self._rest else Problem.of(0, [()], [], [])

    def lift_model(self, model: Model) -> Model:
        assert self._rest
        return self._rest.lift_model(model)

    def lift_bound(self, bound: int) -> int:
        beyond = self._ceiling + 1
        return min(self._rest.lift_bound(bound), beyond) if self._rest else beyond

    def project_model(self, values: Values) -> Values | None:
        return self._rest.project_model(values) if self._rest else None

    def project_target(self, target: int) -> int:
        assert target <= self._ceiling
        return self._rest.project_target(target) if self._rest else -1
