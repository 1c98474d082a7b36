"""Decodes an earlier solve's root certificate again. More hard clauses leave it valid."""

from dataclasses import dataclass, replace

import numpy as np

from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.formula.problem import Problem
from pysat_sos.ledger import Ledger
from pysat_sos.search.decoding import Decode
from pysat_sos.sos.certificate import Certificate
from pysat_sos.sos.decoder import Decoder
from pysat_sos.team import Team

_SAMPLES = 512


@dataclass(frozen=True)
class Keepsake:
    """A certificate that closed the root. Its keeper must drop it when the soft clauses change."""

    certificate: Certificate
    rest: Restriction
    work: float  # that the program and its decode took


def decode_again(keepsake: Keepsake, clauses: Clauses, ledger: Ledger, team: Team) -> None:
    """Close the ledger if that promises to be cheaper than starting afresh."""
    rest, old = keepsake.rest, keepsake.certificate.clauses
    used = np.unique(np.abs(clauses.literals))
    if clauses.variables >= len(rest.values) or not (rest.values[used] | rest.renumbered(used)).all():
        return  # the certificate does not know every variable that now matters
    hard = []
    for clause in map(np.array, clauses.as_tuples()[0]):
        signs, variables = np.sign(clause), np.abs(clause)
        if not (signs * rest.values[variables] > 0).any():
            hard.append(tuple(filter(None, (signs * rest.renumbered(variables)).tolist())))
    guarded = Clauses.of(Problem(old.variables, hard, old.as_tuples()[1], old.weights.tolist()))
    decoder = Decoder(replace(keepsake.certificate, clauses=guarded))

    def slack() -> int:
        return ledger.target - rest.paid

    nodes, affordable = float(decoder.estimate(slack(), _SAMPLES, 0).sum()), 1.5 * keepsake.work / decoder.node_work
    if nodes > affordable:
        return
    decode = Decode(decoder, slack, lambda values: ledger.offer_priced(clauses, rest.extend(values)), ledger)
    finished = decode.run(nodes, 3 * affordable, team, None)
    ledger.count("decoder_nodes", decode.nodes)
    if finished:
        ledger.count("reused_certificates")
        ledger.ties_complete &= rest.decides_all
        ledger.close()
