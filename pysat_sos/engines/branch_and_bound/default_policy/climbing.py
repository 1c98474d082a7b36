"""A walk proves nothing until it ends. So that a stopped run has a bound, easier walks first rule out lower costs."""

from bisect import bisect_left

from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.decoder import Decoder

_LEAST_WORK = 2e6  # with less, finding the rung costs as much as walking it
_REFUTER_RUNGS, _DECODER_RUNGS = 10, 64
_SAMPLES = 48


def climb_refuters(visit: Visit, clauses: Clauses, most_nodes: float) -> None:
    """Take each rung in turn, while it promises at most so many nodes."""
    for slack in sorted({max(visit.slack(), 0) * rung // _REFUTER_RUNGS for rung in range(1, _REFUTER_RUNGS)}):
        refuter = Refuter(clauses, slack)
        nodes = refuter.estimate_nodes(8, visit.seed)
        if nodes > most_nodes or not visit.rule_out(refuter, slack, nodes, 2 * most_nodes) or visit.closed:
            return


def climb_decoder(visit: Visit, decoder: Decoder, work: float) -> None:
    """Take the highest rung that promises at most so much work."""
    lowest, most_nodes = visit.node.lower - visit.rest.paid, work / decoder.node_work
    if work < _LEAST_WORK or (gap := min(visit.slack(), visit.clauses.total_weight) - lowest) <= 0:
        return

    def too_high(slack: int) -> bool:
        return bool(decoder.estimate(slack, _SAMPLES, visit.seed).sum() > most_nodes)

    rungs = sorted({lowest + gap * rung // _DECODER_RUNGS for rung in range(_DECODER_RUNGS)})
    if not too_high(rungs[0]):
        visit.rule_out(decoder, rungs[bisect_left(rungs, True, lo=1, key=too_high) - 1], most_nodes, 3 * most_nodes)
