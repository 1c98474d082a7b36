"""A policy that has remote workers search the subtrees of cheap programs."""

from dataclasses import dataclass, replace

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy import policy as default_policy
from pysat_sos.engines.branch_and_bound.default_policy.plain import PlainVisits
from pysat_sos.engines.branch_and_bound.tree.bases import one_blas_thread
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.frontier import Frontier
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.traversal import Tree
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.ranking import Ranking
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.options import Options
from pysat_sos.proof.log import Leaf, SearchLog
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.remote import Payload, Remote
from pysat_sos.runtime.workers import Workers

# The nodes that are still open after so many come back as new tasks. The first number is for while a core has none.
NODES_WHILE_SCARCE, NODES_IN_A_TASK = 6, 100
_LOCAL_DEPTH = 2


@dataclass(frozen=True)
class _Outcome:
    open_nodes: list[Node]
    models: list[tuple[bytes, int]]
    stats: dict[str, float]
    leaves: list[Leaf]


class RemoteSubtrees:
    def __init__(self, context: Context, remote: Remote, frontier: Frontier) -> None:
        self._remote = remote
        self._frontier = frontier
        options = replace(context.options, executor=None)
        listed = 0 if context.ranking is None else context.ranking.capacity
        self._payload = Payload((context.clauses, context.rows, context.given_hard, options, context.memory, listed))

    def __call__(self, visit: Visit) -> list[Node]:
        if len(visit.node.decisions) <= _LOCAL_DEPTH:
            return default_policy.expand(visit)
        context = visit.context
        most_nodes = NODES_WHILE_SCARCE if len(self._frontier) < self._remote.callers.size else NODES_IN_A_TASK
        request = most_nodes, context.target, bool(context.log.sinks), context.log.proving
        outcome: _Outcome = self._remote.call(_search, self._payload, visit.node, *request)
        for values, cost in outcome.models:
            context.offer(np.frombuffer(values, np.int8), cost)
        context.stats.add(outcome.stats)
        for leaf in outcome.leaves:
            context.log.record(leaf)
        visit.closed = not outcome.open_nodes
        return outcome.open_nodes


def _search(
    shared: tuple[Clauses, DenseRows, int, Options, float, int],
    root: Node,
    most_nodes: int,
    target: int,
    recording: bool,
    proving: bool,
) -> _Outcome:
    clauses, rows, given_hard, options, memory, listed = shared
    ledger, stats, log = Ledger(target), Counters(), SearchLog(proving)
    stack = [root]
    leaves: list[Leaf] = []
    if recording:
        log.sinks.append(leaves.append)
    context = Context(clauses, given_hard, options, ledger, stats, log, Workers(1), memory, rows)
    if listed:
        context.ledger = context.ranking = Ranking(ledger, listed, listed)
    tree = Tree(context, default_policy.expand, context.workers, Frontier([], False), PlainVisits.of(context))
    with one_blas_thread(context):
        while stack and stats["nodes"] < most_nodes:
            stack += reversed(tree.expand(stack.pop()))
    found = filter(None, [ledger.best]) if context.ranking is None else context.ranking.models()
    return _Outcome(stack[::-1], [(bytes(model.values), model.cost) for model in found], stats.snapshot(), leaves)
