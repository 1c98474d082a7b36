"""A walk proves nothing until it ends. So that a stopped run has a bound, easier walks first rule out lower costs."""

import math
from bisect import bisect_left
from contextlib import suppress

from pysat_sos.engines.branch_and_bound.tree.decoding import Enumerable, OutOfTime
from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.decoder import Decoder

_LEAST_WORK = 2e6  # with less, finding the rung costs as much as walking it
_REFUTER_RUNGS, _FINE_RUNGS, _DECODER_RUNGS = 10, 40, 64
_LONG_WALK, _SHARE = 5e9, 0.025  # a longer walk at the root gives this share of its work to easier ones
_LATE = 3  # work that is predicted to take this many times what is left will surely not end in time
_SAMPLES = 48


def is_too_late(visit: Visit, work: float) -> bool:
    """Whether this is the root, and closing it by so much work is hopeless. Then only the bound matters."""
    return not visit.node.decisions and work > _LATE * visit.context.work_left()


def climb_and_walk(visit: Visit, tree: Enumerable, nodes: float, budget: float) -> bool:
    """Return whether a walk of about so many nodes closed the node, within the budget."""
    work = nodes * tree.node_work
    if visit.node.decisions or work <= _LONG_WALK:
        return visit.decode(tree, nodes, budget)
    if not is_too_late(visit, work):
        if isinstance(tree, Refuter):
            _climb_refuters(visit, tree.clauses, _REFUTER_RUNGS, _SHARE * nodes)
        else:
            climb_decoder(visit, tree, _SHARE * work)
        with suppress(OutOfTime):
            return visit.closed or visit.decode(tree, nodes, budget, visit.context.deadline)
    if isinstance(tree, Refuter):
        _climb_refuters(visit, tree.clauses, _FINE_RUNGS, math.inf)
    else:
        climb_decoder(visit, tree, visit.context.work_left() / 2)
    return visit.closed or visit.decode(tree, nodes, budget)


def _climb_refuters(visit: Visit, clauses: Clauses, rungs: int, most_nodes: float) -> None:
    """Take each rung in turn, while it promises at most so many nodes."""
    for slack in sorted({max(visit.slack(), 0) * rung // rungs for rung in range(1, rungs)}):
        if visit.rest.incurred + slack < visit.node.lower:
            continue
        refuter = Refuter(clauses, slack)
        nodes = refuter.estimate_nodes(8, visit.seed)
        if nodes > most_nodes or not visit.rule_out(refuter, slack, nodes, 2 * most_nodes) or visit.closed:
            return


def climb_decoder(visit: Visit, decoder: Decoder, work: float) -> None:
    """Take the highest rung that promises at most so much work."""
    lowest, most_nodes = visit.node.lower - visit.rest.incurred, work / decoder.node_work
    if work < _LEAST_WORK or (gap := min(visit.slack(), visit.clauses.total_weight) - lowest) <= 0:
        return

    def too_high(slack: int) -> bool:
        return bool(decoder.estimate(slack, _SAMPLES, visit.seed).sum() > most_nodes)

    rungs = sorted({lowest + gap * rung // _DECODER_RUNGS for rung in range(_DECODER_RUNGS)})
    if not too_high(rungs[0]):
        visit.rule_out(decoder, rungs[bisect_left(rungs, True, lo=1, key=too_high) - 1], most_nodes, 3 * most_nodes)
