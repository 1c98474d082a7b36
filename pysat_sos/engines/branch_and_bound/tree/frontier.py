"""The open nodes, and the order in which they are taken."""

from collections.abc import Sequence
from operator import attrgetter

from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.runtime.workers import WorkStack

_WEAKEST_TAKES = 8  # times the square root of all takes; each keeps one more warm start in memory
_ALLOWANCE = 0.04  # for each node taken


class Frontier(WorkStack[Node]):
    """Depth first, which saves memory. If `best_first`, now and then the node with the least bound goes first instead.

    That node is needed anyway, and so the search's bound rises at almost no cost.
    """

    def __init__(self, best_first: bool) -> None:
        super().__init__([Node(allowance=_ALLOWANCE)])
        self._best_first = best_first
        self._takes = self._weakest_takes = self._last_weakest = 0

    def _take(self) -> Node:
        self._takes += 1
        if not self._best_first or self._weakest_takes**2 > _WEAKEST_TAKES**2 * self._takes:
            return super()._take()
        node = min(self._waiting, key=attrgetter("lower"))
        self._waiting.remove(node)
        node.allowance = _ALLOWANCE * (self._takes - self._last_weakest)
        self._weakest_takes, self._last_weakest = self._weakest_takes + 1, self._takes
        return node

    def _put(self, item: Node, successors: Sequence[Node]) -> None:
        if item.allowance:  # at the far end, so as not to break off the dive
            self._waiting.extend(successors)
        else:
            super()._put(item, successors)
