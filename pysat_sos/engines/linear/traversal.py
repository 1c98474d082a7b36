"""The whole search: the root on one thread, and then its nodes on as many as the turn has cores."""

from __future__ import annotations

import threading
from collections.abc import Sequence

from pysat_sos.engines.linear.diving import Diver
from pysat_sos.engines.linear.root import solve_root
from pysat_sos.engines.linear.search import Search
from pysat_sos.engines.linear.tree import Frontier, Node, Tree
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers


def traverse(tree: Tree, turn: Turn) -> None:
    """Return once no wanted assignment is left."""
    first = Search(tree, turn)
    root = solve_root(first)
    if root is None:
        return
    frontier = Frontier(root, tree.room_for_nodes())
    crews = {threading.get_ident(): (first, Diver(first, tree.job.options.seed))}

    def crew() -> tuple[Search, Diver]:
        thread = threading.get_ident()
        if thread not in crews:
            search = Search(tree, turn)
            search.relaxation.add(tree.root_rows)
            crews[thread] = search, Diver(search, tree.job.options.seed + len(crews))
        return crews[thread]

    def expand(node: Node) -> Sequence[Node]:
        if node.bound > tree.target:
            return []
        tree.raise_lower(frontier.lowest_bound())
        search, diver = crew()
        if diver.is_due():
            diver.dive(node.values)
        return search.plunge(node)

    frontier.work_off(Workers(tree.job.threads, turn), expand)
