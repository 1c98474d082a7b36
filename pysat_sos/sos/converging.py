"""The PRSM for when the bound itself is wanted."""

from functools import partial

import numpy as np

from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.anderson import Anderson
from pysat_sos.sos.cone import exact_step
from pysat_sos.sos.emphasis import degree_scale
from pysat_sos.sos.prsm import Prsm
from pysat_sos.sos.table import Table

_STEPS = (0.8, 1.0)
_TRACE_MULTIPLIER = 0.02  # 1 / beta, over the mean diagonal entry
_BARRIER_PARAMETER = 0.12  # likewise
_FADING = 0.975  # of the barrier parameter, in each iteration
_MEMORY = 8  # iterates that Anderson acceleration mixes


class ConvergingPrsm(Prsm):
    """A barrier that fades speeds up the start, and Anderson acceleration the tail."""

    def __init__(self, table: Table, workers: Workers) -> None:
        has_products = bool(table.basis[:, 0].any())
        scale = degree_scale(table.basis) if has_products else np.ones(table.size, np.float32)
        super().__init__(table, scale, partial(exact_step, workers=workers), _STEPS, pinned=False)
        expected_trace = self.projection.spread * max(table.clauses.variables, 1) ** 0.5
        self.target_bound = _TRACE_MULTIPLIER * expected_trace / table.size
        self.barrier_parameter = _BARRIER_PARAMETER * expected_trace / float(scale @ scale)
        self._anderson = Anderson(_MEMORY)
        self._lower = np.tri(table.size, dtype=bool)

    def iterate(self) -> None:
        before = self.cone[self._lower]
        super().iterate()
        self._jump_to(self._anderson.extrapolate(before, self.cone[self._lower]))
        self.barrier_parameter *= _FADING

    def _jump_to(self, point: np.ndarray) -> None:
        """With a second step of 1, gram + dual determines both: any two duals differ by a normal of the affine set."""
        self.cone[self._lower] = point
        self.cone -= self.dual
        self.projection.step(self.gram, self.cone, self.dual, (0, 0), self.target_bound)
        self.cone[self._lower] = point
        np.subtract(self.cone, self.gram, out=self.dual)
