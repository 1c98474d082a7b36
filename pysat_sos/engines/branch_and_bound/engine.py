"""The branch and bound in the portfolio. Only `run` imports SciPy."""

import sys
import time
from collections.abc import Callable

from pysat_sos.engines.interface import SMALL_VARIABLES, Demand, Engine, Job
from pysat_sos.runtime.turn import Turn
from pysat_sos.sos.basis import MOST_LINEAR_VARIABLES

_IMPORT_SECONDS = 0.2
_MOST_WAITING_SECONDS = 3.0  # for a heuristic, which may have failed


class BranchAndBound(Engine):
    name = "branch_and_bound"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._threads, self._searching = 1, False
        self._impatient_from = time.monotonic() + _MOST_WAITING_SECONDS
        # A node's work grows with the cube of the variables, and the tree faster still, above all if it is not dense.
        ease = min(SMALL_VARIABLES / max(job.problem.variables, 1), 1)
        self._weight = (
            1.0 if job.is_for_one_search else ease**8 * (1 if job.problem.looks_dense or job.is_quadratic else 0.2)
        )
        self._report: Callable[[], None] = lambda: None

    @classmethod
    def suits(cls, job: Job) -> bool:
        if job.constrained:  # it then works for the engine that keeps the constraints whole
            return False
        if job.is_for_one_search:
            return True
        return job.options.engine == "auto" and not job.is_split and job.problem.variables <= MOST_LINEAR_VARIABLES

    def demand(self, used: float) -> Demand:
        if self.job.awaits_annealer and time.monotonic() < self._impatient_from:
            return Demand(weight=0)
        start_up = 0 if used or "scipy.linalg" in sys.modules else _IMPORT_SECONDS
        hurry = 10 if self.job.is_small_and_dense and not self._searching else 1  # its start needs one core only
        return Demand(hurry * self._weight, self._threads, interpreted=True, start_up=start_up)

    def run(self, turn: Turn) -> None:
        from pysat_sos.engines.branch_and_bound.search import Search

        search = Search(self.job, turn)
        search.find_incumbent()
        self._threads, self._report, self._searching = search.threads, search.report, True
        search.run()

    def report(self) -> None:
        self._report()
