"""The open nodes, and the order in which they are taken."""

from collections.abc import Sequence
from operator import attrgetter

from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.remainder import Subproblem
from pysat_sos.runtime.workers import WorkStack

# Of t selections, this many times the square root of t are best-first. Each keeps one more warm start in memory.
_BEST_FIRST_FACTOR = 8
_ALLOWANCE = 0.04  # Each selection earns this share of a program's work for deepening at the next best-first node.


class Frontier(WorkStack[Node]):
    """Depth first, which saves memory. If `best_first`, now and then the node with the least bound goes first instead.

    That node is needed anyway, and so the search's bound rises at almost no cost.
    """

    def __init__(self, subproblems: Sequence[Subproblem], best_first: bool) -> None:
        nodes = [Node(literals, split=split, squares=squares) for literals, split, squares in subproblems]
        if len(nodes) == 1:
            nodes[0].allowance = _ALLOWANCE
        super().__init__(nodes)
        self.visits: dict[Node, Visit] = {}  # of the nodes at which work is under way, or has been stopped
        self._best_first = best_first
        self._selections = 0
        self._best_first_selections = 0
        self._last_best_first = 0  # the number of that selection

    def subproblems(self) -> list[Subproblem]:
        """Safe while the search runs."""
        return [self._subproblem(node) for node in self.unfinished()]

    def _subproblem(self, node: Node) -> Subproblem:
        visit = self.visits.get(node)
        return (visit and visit.left_to_decode()) or Subproblem(node.decisions, node.split, node.squares)

    def _take(self) -> Node:
        self._selections += 1
        if self._best_first_is_due():
            return self._take_least_bound()
        return super()._take()

    def _best_first_is_due(self) -> bool:
        if self._waiting[0] in self.visits:  # it has been stopped, and holds memory
            return False
        return self._best_first and self._best_first_selections**2 <= _BEST_FIRST_FACTOR**2 * self._selections

    def _take_least_bound(self) -> Node:
        node = min(self._waiting, key=attrgetter("lower"))
        self._waiting.remove(node)
        node.allowance = _ALLOWANCE * (self._selections - self._last_best_first)
        self._best_first_selections += 1
        self._last_best_first = self._selections
        return node

    def _put(self, item: Node, successors: Sequence[Node]) -> None:
        if item.allowance:  # A best-first node's children go to the far end, so as not to break off the dive.
            self._waiting.extend(successors)
        else:
            super()._put(item, successors)
