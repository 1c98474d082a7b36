"""Decodes an earlier solve's root certificate again. More hard clauses leave it valid."""

from dataclasses import replace

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.context import Context, RootCertificate
from pysat_sos.engines.branch_and_bound.tree.decoding import Decode
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.decoder import Decoder

_SAMPLES = 512


def decode_again(root: RootCertificate, context: Context) -> bool:
    """Close the ledger if that promises to be cheaper than starting afresh, and return whether it did."""
    clauses, rest, old = context.clauses, root.rest, root.certificate.clauses
    used = np.unique(np.abs(clauses.literals))
    if clauses.variables >= len(rest.values) or not (rest.values[used] | rest.renumbered(used)).all():
        return False  # the certificate does not know every variable that now matters
    hard = []
    for clause in map(np.array, clauses.as_tuples()[0]):
        signs, variables = np.sign(clause), np.abs(clause)
        if not (signs * rest.values[variables] > 0).any():
            hard.append(tuple(filter(None, (signs * rest.renumbered(variables)).tolist())))
    guarded = old.with_hard(hard)
    decoder = Decoder(replace(root.certificate, clauses=guarded))

    def slack() -> int:
        return context.target - rest.incurred

    nodes, affordable = float(decoder.estimate(slack(), _SAMPLES, 0).sum()), 1.5 * root.work / decoder.node_work

    def offer(values: np.ndarray) -> None:
        if (cost := clauses.cost(whole := rest.extend(values))) is not None:
            context.offer(whole, cost)

    uncapped = Clauses(guarded.variables, guarded.starts, guarded.literals, rest.clauses.weights)
    if nodes > affordable or not Decode(decoder, uncapped, slack, offer, context).run(nodes, 3 * affordable):
        return False
    context.stats.count("reused_certificates")
    if not rest.decides_all:
        context.ties.may_miss_some()
    context.finish()
    return True
