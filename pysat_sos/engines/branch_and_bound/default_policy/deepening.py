"""Iterative deepening on the bound.

An enumeration proves nothing until it ends. So that a stopped run has a bound, cheaper enumerations first rule out
the costs up to lower thresholds.
"""

import math
from bisect import bisect_left

from pysat_sos.engines.branch_and_bound.tree.decoding import OutOfTime
from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.engines.branch_and_bound.tree.slices import Enumerable
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.decoder import Decoder

# Work is in nominal nanoseconds.
OVERRUN = 4  # An enumeration is abandoned at this multiple of what it was allowed to cost.
_LEAST_WORK = 2e6  # With less, choosing a threshold costs as much as the enumeration up to it.
_LONG_ENUMERATION = 2.5e9  # for each core. A longer one at the root is preceded by deepening,
_DEEPENING_SHARE = 0.025  # which gets this share of its work.
_LATE = 3  # Work that is predicted to take this many times what is left will surely not end in time.

# The thresholds divide the gap between the bounds into so many equal steps.
_REFUTER_STEPS = 10
_LATE_REFUTER_STEPS = 40
_DECODER_STEPS = 64

# The size of a tree is estimated from so many samples, and it is abandoned at this multiple of the nodes allowed.
_REFUTER_DIVES, _REFUTER_OVERRUN = 8, 2
_DECODER_SAMPLES, _DECODER_OVERRUN = 48, 3


def is_too_late(visit: Visit, work: float) -> bool:
    """Whether this is the root, and closing it by so much work is hopeless. Then only the bound matters."""
    return visit.node.is_root and work > _LATE * visit.context.work_left()


def deepen_and_enumerate(visit: Visit, tree: Enumerable, nodes: float, budget: float) -> bool:
    """Return whether an enumeration of about so many nodes closed the node, within the budget."""
    work = nodes * tree.node_work
    if not visit.node.is_root or work <= _LONG_ENUMERATION * visit.context.cores:
        return visit.decode(tree, nodes, budget)

    if not is_too_late(visit, work):
        deepen(visit, tree, nodes)
        if visit.closed:
            return True
        try:
            return visit.decode(tree, nodes, budget, visit.context.deadline)
        except OutOfTime:
            pass

    # The enumeration will not end in time, so much of what is left goes into the bound.
    if isinstance(tree, Refuter):
        _deepen_with_refuters(visit, tree.clauses, _LATE_REFUTER_STEPS, math.inf)
    else:
        deepen_with_decoder(visit, tree, visit.context.work_left() / 2)
    if visit.closed:
        return True
    return visit.decode_further() if visit.node.decode else visit.decode(tree, nodes, budget)


def deepen(visit: Visit, tree: Enumerable, nodes: float) -> None:
    """At the root, give the bound a small share of the work that an enumeration of so many nodes takes."""
    if not visit.node.is_root:
        return
    if isinstance(tree, Refuter):
        _deepen_with_refuters(visit, tree.clauses, _REFUTER_STEPS, _DEEPENING_SHARE * nodes)
    else:
        deepen_with_decoder(visit, tree, _DEEPENING_SHARE * nodes * tree.node_work)


def _deepen_with_refuters(visit: Visit, clauses: Clauses, steps: int, most_nodes: float) -> None:
    """Rule out each threshold in turn, while that promises at most so many nodes."""
    slack = max(visit.slack(), 0)
    for threshold in sorted({slack * step // steps for step in range(1, steps)}):
        if visit.rest.incurred + threshold < visit.node.lower:
            continue
        refuter = Refuter(clauses, threshold)
        nodes = refuter.estimate_nodes(_REFUTER_DIVES, visit.seed)
        if nodes > most_nodes:
            return
        finished = visit.rule_out(refuter, threshold, nodes, _REFUTER_OVERRUN * most_nodes)
        if not finished or visit.closed:
            return


def deepen_with_decoder(visit: Visit, decoder: Decoder, work: float) -> None:
    """Rule out the highest threshold that promises at most so much work."""
    lowest = visit.node.lower - visit.rest.incurred
    gap = min(visit.slack(), visit.clauses.total_weight) - lowest
    if work < _LEAST_WORK or gap <= 0:
        return
    most_nodes = work / decoder.node_work

    def is_too_high(threshold: int) -> bool:
        return bool(decoder.estimate(threshold, _DECODER_SAMPLES, visit.seed).sum() > most_nodes)

    thresholds = sorted({lowest + gap * step // _DECODER_STEPS for step in range(_DECODER_STEPS)})
    if is_too_high(thresholds[0]):
        return
    first_too_high = bisect_left(thresholds, True, lo=1, key=is_too_high)
    visit.rule_out(decoder, thresholds[first_too_high - 1], most_nodes, _DECODER_OVERRUN * most_nodes)
