"""The one branch and bound. It keeps the open nodes; a policy decides what happens at each."""

from collections.abc import Callable

import numpy as np

from pysat_sos.search.node import Node
from pysat_sos.search.visit import Context, Visit
from pysat_sos.team import Agenda, Team

Policy = Callable[[Visit], list[Node]]  # closes the visit and returns nothing, or returns the nodes left below it


def expand(context: Context, policy: Policy, node: Node) -> list[Node]:
    visit = Visit.open(context, node)
    if visit is None:
        return []
    with np.errstate(all="ignore"):  # certificates check for what is not finite
        try:
            children = policy(visit)
        except np.linalg.LinAlgError:
            context.ledger.count("failed_programs")
            children = visit.branch_blindly()
    if not children and not visit.closed:
        raise RuntimeError("internal error: a node was dropped without having been closed")
    return children


class Tree:
    """Depth first, with any number of workers on one stack."""

    def __init__(self, context: Context, policy: Policy) -> None:
        self._context = context
        self._policy = policy
        self._agenda = Agenda([Node()])

    def run(self, workers: Team) -> None:
        """Search until the ledger is closed. Raises Stopped if told to stop first."""
        ledger = self._context.ledger
        ledger.reporters.append(self._report)
        try:
            self._agenda.work_off(workers, lambda node: expand(self._context, self._policy, node))
        finally:
            self._report()
            ledger.reporters.remove(self._report)
            if ledger.closed:  # a better incumbent has let the remaining nodes' inherited bounds prune them
                for node in self._agenda.unfinished():
                    ledger.record_leaf(node.grounds())

    def _report(self) -> None:
        ledger, nodes = self._context.ledger, self._agenda.unfinished()
        ledger.share_done = 1 - sum(node.share * (1 - node.share_done()) for node in nodes)
        ledger.raise_lower(min((node.lower for node in nodes), default=ledger.target + 1))
