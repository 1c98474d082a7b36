"""The whole search: the root on one thread, and then its nodes on as many as the turn has cores."""

from __future__ import annotations

import threading
from collections.abc import Sequence

from pysat_sos.engines.linear import NAME
from pysat_sos.engines.linear.diving import Diver
from pysat_sos.engines.linear.lasting import Lasting
from pysat_sos.engines.linear.root import probe, solve_root
from pysat_sos.engines.linear.search import Search
from pysat_sos.engines.linear.tree import Frontier, Node, Tree
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers


def traverse(tree: Tree, turn: Turn) -> None:
    """Return once no wanted assignment is left."""
    first = Search(tree, turn)
    probed = probe(first)
    if probed and (root := solve_root(first, probed)):
        _branch(first, root, turn)


def traverse_again(tree: Tree, lasting: Lasting, turn: Turn) -> None:
    """Likewise, under the job's assumptions. The root's outcome is kept for the next solve."""
    first = Search(tree, turn)
    probed = lasting.probed or probe(first)
    if probed is None:
        return
    tree.lasting_values = probed.values
    values = probed.values.copy()
    for literal in tree.program.columns_of(tree.job.assumptions).tolist():
        known = int(values[abs(literal)]) * literal
        if known < 0 or (known == 0 and not first.relaxation.propagator.decide(values, literal)):
            return
    if lasting.start:
        first.relaxation.resume(lasting.start)
        tree.job.stats.count("kept_rows", len(lasting.start.rows))
    root = solve_root(first, probed._replace(values=values))
    tree.job.kept[NAME] = lasting._replace(probed=probed, start=first.relaxation.warm_start())
    if root:
        _branch(first, root, turn)


def _branch(first: Search, root: Node, turn: Turn) -> None:
    tree = first.tree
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
