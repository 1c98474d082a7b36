"""The one branch and bound. It keeps the open nodes; a policy decides what happens at each."""

import threading
from collections.abc import Callable

import numpy as np

from pysat_sos.search.node import Node
from pysat_sos.search.visit import Context, Visit
from pysat_sos.team import Team

Policy = Callable[[Visit], list[Node]]  # closes the visit and returns nothing, or returns its children


class Tree:
    """Depth first, with any number of workers on one stack."""

    def __init__(self, context: Context, policy: Policy, root: Node) -> None:
        self._context = context
        self._policy = policy
        self._open = [root]
        self._active: dict[Node, Visit | None] = {}
        self._share_closed = 0.0
        self._changed = threading.Condition()
        self._failed = False

    def run(self, workers: Team) -> None:
        """Search until the ledger is closed. Raises Stopped if told to stop first."""
        try:
            workers.run(self._work)
        finally:
            self.report()

    def report(self) -> None:
        """Bring the ledger's lower bound and share done up to date."""
        ledger = self._context.ledger
        with self._changed:
            lower = min((node.lower for node in (*self._open, *self._active)), default=ledger.target + 1)
            decodes = [(node, visit and visit.decode_in_progress) for node, visit in self._active.items()]
            partly = sum(node.share * decode.share_done for node, decode in decodes if decode)
            ledger.share_done = self._share_closed + partly
        ledger.raise_lower(lower)

    def _work(self) -> None:
        try:
            while node := self._take():
                children = self._expand(node)
                with self._changed:
                    del self._active[node]
                    self._open += reversed(children)
                    self._share_closed += node.share - sum(child.share for child in children)
                    self._changed.notify_all()
        except BaseException:
            with self._changed:  # the node stays active, so that it still counts in the lower bound
                self._failed = True
                self._changed.notify_all()
            raise

    def _take(self) -> Node | None:
        with self._changed:
            self._changed.wait_for(lambda: self._open or self._failed or not self._active)
            if self._failed or not self._open:
                return None
            node = self._open.pop()
            self._active[node] = None
            return node

    def _expand(self, node: Node) -> list[Node]:
        visit = Visit.open(self._context, node)
        if visit is None:
            return []
        with self._changed:
            self._active[node] = visit
        with np.errstate(all="ignore"):  # certificates check for what is not finite
            children = self._policy(visit)
        if not children and not visit.closed:
            raise RuntimeError("internal error: a node was dropped without having been closed")
        return children
