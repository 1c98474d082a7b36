"""The branch and bound in the portfolio. Only `run` imports its search."""

import time
from collections.abc import Callable

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author, Method
from pysat_sos.formula.features import between
from pysat_sos.runtime.turn import Turn

_MOST_WAITING_SECONDS = 3.0  # for a heuristic's first model
_HURRY = 10  # while it starts on a problem that it is likely to solve, which needs one core only


class BranchAndBound(Engine):
    author = Author("branch_and_bound", Method.SUMS_OF_SQUARES)
    takes_rows = True
    lists = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._threads = 1
        self._weight = between(1, _HURRY, job.features.provability)
        self._report: Callable[[], None] = lambda: None
        # On a large matrix, its own start takes long, and would keep the heuristics from the core that they need.
        self._waits_until = time.monotonic()
        if job.options.runs_heuristics and not (job.is_part or job.proving):
            self._waits_until += job.features.matrix * _MOST_WAITING_SECONDS

    def demand(self, used: float) -> Demand:
        if time.monotonic() < self._waits_until and not self.job.ledger.has_model:
            return Demand(weight=0)
        return Demand(self._weight, self._threads, interpreted=True)

    def run(self, turn: Turn) -> None:
        from pysat_sos.engines.branch_and_bound.search import Search

        search = Search(self.job, turn, self.author)
        search.find_incumbent()
        self._weight = 1
        self._threads = self.job.threads
        self._report = search.report
        search.run()

    def report(self) -> None:
        self._report()
