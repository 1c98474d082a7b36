"""A policy that has remote workers search the subtrees of cheap programs."""

from dataclasses import dataclass, replace

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy import policy as default_policy
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.traversal import expand
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.clauses import Clauses
from pysat_sos.options import Options
from pysat_sos.proof.log import Leaf, SearchLog
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.remote import Payload, Remote
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack

NODES_IN_A_TASK = 64  # the nodes still open after these come back as new tasks


@dataclass(frozen=True)
class _Outcome:
    open_nodes: list[Node]
    values: bytes | None
    cost: int | None
    stats: dict[str, float]
    leaves: list[Leaf]


class RemoteSubtrees:
    def __init__(self, context: Context, remote: Remote) -> None:
        self._remote = remote
        self._payload = Payload(
            (context.clauses, context.given_hard, replace(context.options, executor=None), context.memory)
        )
        context.ties.may_miss_some()

    def __call__(self, visit: Visit) -> list[Node]:
        local_depth = self._remote.callers.size.bit_length()  # below which there is a node for every worker
        if len(visit.node.decisions) <= local_depth:
            return default_policy.expand(visit)
        context = visit.context
        request = context.ledger.target, bool(context.log.sinks), context.log.proving
        outcome: _Outcome = self._remote.call(_search, self._payload, visit.node, NODES_IN_A_TASK, *request)
        if outcome.values is not None and outcome.cost is not None:
            context.offer(np.frombuffer(outcome.values, np.int8), outcome.cost)
        context.stats.add(outcome.stats)
        for leaf in outcome.leaves:
            context.log.record(leaf)
        visit.closed = not outcome.open_nodes
        return outcome.open_nodes


def _search(
    shared: tuple[Clauses, int, Options, float],
    root: Node,
    most_nodes: int,
    target: int,
    recording: bool,
    proving: bool,
) -> _Outcome:
    clauses, given_hard, options, memory = shared
    ledger, stats, log = Ledger(target), Counters(), SearchLog(proving)
    stack = [root]
    leaves: list[Leaf] = []
    if recording:
        log.sinks.append(leaves.append)
    context = Context(clauses, given_hard, options, ledger, stats, log, Workers(1), memory)
    with lapack.blas_threads(1):
        while stack and stats["nodes"] < most_nodes:
            stack += reversed(expand(context, default_policy.expand, stack.pop()))
    values = bytes(ledger.best.values) if ledger.best else None
    return _Outcome(stack[::-1], values, ledger.cost, stats.snapshot(), leaves)
