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

NODES_IN_A_TASK = 64  # the nodes still open after these come back as new tasks


@dataclass(frozen=True)
class _Outcome:
    open_nodes: list[Node]
    models: list[tuple[bytes, int]]
    stats: dict[str, float]
    leaves: list[Leaf]


class RemoteSubtrees:
    def __init__(self, context: Context, remote: Remote) -> None:
        self._remote = remote
        options = replace(context.options, executor=None)
        listed = 0 if context.ranking is None else context.ranking.capacity
        self._payload = Payload((context.clauses, context.rows, context.given_hard, options, context.memory, listed))

    def __call__(self, visit: Visit) -> list[Node]:
        local_depth = self._remote.callers.size.bit_length()  # below which there is a node for every worker
        if len(visit.node.decisions) <= local_depth:
            return default_policy.expand(visit)
        context = visit.context
        request = context.target, bool(context.log.sinks), context.log.proving
        outcome: _Outcome = self._remote.call(_search, self._payload, visit.node, NODES_IN_A_TASK, *request)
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
