"""The one branch and bound. It keeps the open nodes; a policy decides what happens at each."""

from collections.abc import Callable

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.frontier import Frontier
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.runtime.failures import InternalError
from pysat_sos.runtime.workers import Workers

Policy = Callable[[Visit], list[Node]]  # closes the visit and returns nothing, or returns the nodes left below it
Shortcut = Callable[[Node], "list[Node] | None"]  # likewise, or it returns None and leaves the node to the policy


def _decide(policy: Policy, visit: Visit) -> list[Node]:
    with np.errstate(all="ignore"):  # certificates check for what is not finite
        try:
            children = policy(visit)
        except np.linalg.LinAlgError:
            visit.stats.count("failed_programs")
            children = visit.branch_blindly()
    if not children and not visit.closed:
        raise InternalError("a node was dropped without having been closed")
    return children


class Tree:
    """Any number of workers on one frontier."""

    def __init__(
        self, context: Context, policy: Policy, workers: Workers, frontier: Frontier, shortcut: Shortcut | None = None
    ) -> None:
        self._context = context
        self._policy = policy
        self._workers = workers
        self._open = frontier
        self._shortcut = shortcut

    def run(self) -> None:
        """Search the whole tree. Raises Cancelled if the turn ends first."""
        context = self._context
        try:
            self._open.work_off(self._workers, self.expand)
        finally:
            self.report()
            if context.ledger.closed:  # a better incumbent has let the remaining nodes' inherited bounds prune them
                for node in self._open.unfinished():
                    context.log.record(node.grounds())

    def report(self) -> None:
        context, nodes = self._context, self._open.unfinished()
        if not nodes:
            return
        context.stats.share_done = max(1 - sum(node.share * (1 - node.share_done()) for node in nodes), 0)
        context.raise_lower(min(node.lower for node in nodes))

    def expand(self, node: Node) -> list[Node]:
        """A visit that is cancelled stays with the frontier, and the policy goes on with it in the next solve."""
        visits = self._open.visits
        if self._shortcut and node not in visits and (children := self._shortcut(node)) is not None:
            return children
        visit = visits.get(node) or Visit.open(self._context, node)
        if visit is None:
            return []
        visits[node] = visit
        children = [] if visit.closed else _decide(self._policy, visit)
        del visits[node]
        return children
