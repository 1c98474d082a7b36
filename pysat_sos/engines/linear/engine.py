"""Branch and cut in the portfolio. Only `run` imports HiGHS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.runtime.turn import Turn

if TYPE_CHECKING:
    from pysat_sos.engines.linear.tree import Tree


class BranchAndCut(Engine):
    author = Author("linear")
    takes_rows = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._tree: Tree | None = None

    def demand(self, used: float) -> Demand:
        return Demand()

    def run(self, turn: Turn) -> None:
        from pysat_sos.engines.linear.program import Program
        from pysat_sos.engines.linear.traversal import traverse
        from pysat_sos.engines.linear.tree import Tree

        turn.checkpoint()  # the solve may have ended during those imports
        self._tree = Tree(self.job, Program(self.job.features, turn), self.author)
        traverse(self._tree, turn)
        self.job.ledger.close(self.author)
