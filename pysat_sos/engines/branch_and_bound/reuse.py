"""Decodes an earlier solve's root certificate again. More hard clauses leave it valid."""

from dataclasses import replace

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.context import Context, RootCertificate
from pysat_sos.engines.branch_and_bound.tree.decoding import Decode
from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.sos.decoder import Decoder

_SAMPLES = 512  # for estimating the decoder's tree
_PATIENCE = 1.5  # Starting afresh is predicted to cost this many times what the earlier solve did.
_OVERRUN = 3  # The enumeration is abandoned at this multiple of what it was allowed to cost.


def decode_again(root: RootCertificate, context: Context) -> bool:
    """Close the ledger if that promises to be cheaper than starting afresh, and return whether it did."""
    clauses = context.clauses
    rest = root.rest
    has_same_variables = rest.decides_all and len(rest.values) == clauses.variables + 1
    if not (_knows_every_variable(rest, clauses) if context.needed is None else has_same_variables):
        return False
    guarded = root.certificate.clauses.with_hard(_remaining_hard_clauses(rest, clauses))
    decoder = Decoder(replace(root.certificate, clauses=guarded))

    def slack() -> int:
        return context.target - rest.incurred

    def offer(values: np.ndarray) -> bool:
        whole = rest.extend(values)
        cost = clauses.cost(whole)
        return cost is not None and cost <= context.target and context.offer(whole, cost)

    nodes = float(decoder.estimate(slack(), _SAMPLES, 0).sum())
    affordable = _PATIENCE * root.work / decoder.node_work
    if nodes > affordable:
        return False
    uncapped = Clauses(guarded.variables, guarded.starts, guarded.literals, rest.clauses.weights)
    decode = Decode(decoder, uncapped, slack, offer, context)
    decode.plan(nodes, _OVERRUN * affordable)
    if not decode.run():
        return False
    context.stats.count("reused_certificates")
    context.finish()
    return True


def _knows_every_variable(rest: Restriction, clauses: Clauses) -> bool:
    """Whether each variable of the clauses was either fixed at the earlier root, or is in its certificate."""
    if clauses.variables >= len(rest.values):
        return False
    used = np.unique(np.abs(clauses.literals))
    is_fixed = rest.values[used] != 0
    is_in_certificate = rest.renumbered(used) != 0
    return bool((is_fixed | is_in_certificate).all())


def _remaining_hard_clauses(rest: Restriction, clauses: Clauses) -> list[tuple[int, ...]]:
    """Return what the earlier root's values leave of the hard clauses, in its certificate's numbering."""
    hard, _ = clauses.as_tuples()
    remaining = []
    for clause in hard:
        signs = np.sign(clause)
        variables = np.abs(clause)
        is_satisfied = (signs * rest.values[variables] > 0).any()
        if not is_satisfied:
            literals = signs * rest.renumbered(variables)  # A false literal becomes 0.
            remaining.append(tuple(literals[literals != 0].tolist()))
    return remaining
