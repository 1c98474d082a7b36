"""Branch and cut in the portfolio. Only `run` imports HiGHS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pysat_sos.engines.interface import BoundHistory, Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.linear import NAME
from pysat_sos.formula.features import ramp
from pysat_sos.runtime.turn import Turn

if TYPE_CHECKING:
    from pysat_sos.engines.linear.tree import Tree

_FIRST_SECONDS, _FOR_EACH_LITERAL = 0.2, 5e-7  # for which it keeps its full share, however weak its bound
_LEAST_WEIGHT, _WEIGHT_OF_A_LEAD, _PROMISING = 0.002, 0.02, 0.5
_WIDE_GAP, _NARROW_GAP = 0.2, 0.05  # as shares of the cost
_SLOW_PACE, _FAST_PACE = 0.03, 0.3  # the share of the gap that the second half of its time has closed
_SIMPLEX_SHARE, _LEAST_WORKING_SHARE = 0.7, 0.1  # of its work, and of its time
_STALLED_FROM = 5.0  # seconds, after which a narrow gap counts ever less


class BranchAndCut(Engine):
    """Its share falls where its bound is behind another engine's, or far from the best model and slow to rise."""

    author = Author(NAME)
    takes_rows = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._tree: Tree | None = None
        self._first_seconds = _FIRST_SECONDS + _FOR_EACH_LITERAL * job.features.size
        self._history = BoundHistory()

    def demand(self, used: float) -> Demand:
        patience = min(self._first_seconds / max(self._effort(used), 1e-9), 1) ** 4
        weight = max(patience, self._promise(used), _LEAST_WEIGHT)
        if weight < _PROMISING:
            return Demand(weight, interpreted=True)
        has_nodes = self._tree is not None and self._tree.nodes > 0
        return Demand(weight, self.job.threads if has_nodes else 1, needs_gil=True)

    def run(self, turn: Turn) -> None:
        from pysat_sos.engines.linear.program import Program
        from pysat_sos.engines.linear.traversal import traverse
        from pysat_sos.engines.linear.tree import Tree

        turn.checkpoint()  # the solve may have ended during those imports
        self._tree = Tree(self.job, Program(self.job.features, turn), self.author)
        traverse(self._tree, turn)
        self.job.ledger.close(self.author)

    def run_again(self, turn: Turn) -> None:
        """Like `run`, for a job as it was given. It starts from what the last such run has kept."""
        from pysat_sos.engines.linear.lasting import Lasting
        from pysat_sos.engines.linear.traversal import traverse_again
        from pysat_sos.engines.linear.tree import Tree

        job = self.job
        lasting = Lasting.of(job.lasting, frozenset(map(abs, job.assumptions)), job.kept.get(NAME), turn)
        traverse_again(Tree(job, lasting.program, self.author), lasting, turn)
        job.ledger.close(self.author)

    def _effort(self, used: float) -> float:
        """Return about its seconds of work. It may wait for the GIL for most of the time that it uses."""
        in_simplex = sum(simplex.seconds for simplex in self._tree.simplexes) if self._tree else 0
        return max(in_simplex / _SIMPLEX_SHARE, _LEAST_WORKING_SHARE * used)

    def _promise(self, used: float) -> float:
        ledger, lower = self.job.ledger, self._tree.lower if self._tree else 0
        self._history.note(used, lower)
        if not ledger.has_model:
            return _WEIGHT_OF_A_LEAD * ((lower + 1) / (max(ledger.lower, lower) + 1)) ** 8
        cost = max(ledger.target, lower) + 1
        gap = cost - lower
        gain = lower - self._history.halfway(used)
        lead = max(cost - max(ledger.lower, lower), 0) / gap
        narrowness = ramp(gap / cost, _WIDE_GAP, _NARROW_GAP) * min(_STALLED_FROM / max(used, 1e-9), 1)
        pace = ramp(min(gain, gap) / gap, _SLOW_PACE, _FAST_PACE)
        return max(lead**2 * max(narrowness, _WEIGHT_OF_A_LEAD), pace * lead)
