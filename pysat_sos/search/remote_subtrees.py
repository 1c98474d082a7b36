"""A policy that has remote workers search the subtrees of cheap programs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pysat_sos.formula.clauses import Clauses
from pysat_sos.ledger import Leaf, Ledger
from pysat_sos.options import Options
from pysat_sos.search import default_policy
from pysat_sos.search.farm import Farm, Parcel
from pysat_sos.search.node import Node
from pysat_sos.search.tree import expand
from pysat_sos.search.visit import Context, Visit
from pysat_sos.sos import lapack
from pysat_sos.team import Team

NODES_IN_A_TASK = 64  # the nodes still open after these come back as new tasks


@dataclass(frozen=True)
class _Outcome:
    open_nodes: list[Node]
    values: Sequence[int] | None
    cost: int | None
    stats: Counter[str]
    leaves: list[Leaf]


class RemoteSubtrees:
    def __init__(self, context: Context, farm: Farm) -> None:
        self._farm = farm
        self._parcel = Parcel(
            (context.clauses, context.given_hard, replace(context.options, executor=None), context.memory)
        )
        context.ledger.ties_complete = False

    def __call__(self, visit: Visit) -> list[Node]:
        if len(visit.node.decisions) <= self._farm.width.bit_length():  # until there is a node for every worker
            return default_policy.expand(visit)
        ledger = visit.ledger
        wishes = ledger.target, bool(ledger.leaf_sinks), ledger.proving
        outcome: _Outcome = self._farm.call(ledger, _search, self._parcel, visit.node, NODES_IN_A_TASK, *wishes)
        if outcome.values is not None and outcome.cost is not None:
            ledger.offer(outcome.values, outcome.cost)
        for name, amount in outcome.stats.items():
            ledger.count(name, amount)
        for leaf in outcome.leaves:
            ledger.record_leaf(leaf)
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
    ledger, stack = Ledger(target), [root]
    leaves: list[Leaf] = []
    ledger.lower, ledger.proving = -1, proving  # it must never close, as it sees only part of the tree
    ledger.leaf_sinks += [leaves.append] * recording
    context = Context(clauses, given_hard, ledger, options, Team(1), memory, [], None)
    with lapack.blas_threads(1):
        while stack and ledger.stats["nodes"] < most_nodes:
            stack += reversed(expand(context, default_policy.expand, stack.pop()))
    return _Outcome(stack[::-1], ledger.values, ledger.cost, ledger.stats, leaves)
