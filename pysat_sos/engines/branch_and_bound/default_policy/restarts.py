"""What the policy does for the sake of a checkpoint."""

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy.outliers import without_outliers
from pysat_sos.engines.branch_and_bound.default_policy.product_sdp import ProductSdp, predicted_work
from pysat_sos.engines.branch_and_bound.tree.storing import certificate_of
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.decoder import Decoder

_WORK_AT_RISK = 3e9  # for each core, in nominal nanoseconds
_SHORTER_CLAUSE = 2.5  # counts so many times as much as one with a literal more


def decode_stored(visit: Visit) -> bool:
    """Go on with the enumeration that a checkpoint has stored at this node, and return whether that closes it."""
    squares, split = visit.node.squares, visit.node.split
    if squares is None or split is None or visit.rows or not visit.context.options.decode:
        return False
    certificate = certificate_of(squares, without_outliers(visit), visit.rest, visit.context.workers)
    if certificate is None:
        return False
    if visit.prune(certificate):
        return True
    decoder = Decoder(certificate)
    nodes = float(decoder.estimate(visit.slack(), ProductSdp.samples, visit.seed).sum())
    affordable = ProductSdp.patience * predicted_work(visit.clauses) / decoder.node_work
    share_open = len(split.prefixes) / 2 ** len(split.variables)
    return nodes * share_open <= affordable and visit.decode(decoder, nodes, affordable)


def is_too_long_to_lose(visit: Visit, work: float) -> bool:
    """Whether a refutation should be split into nodes. Its own slices mean nothing to another build."""
    return visit.context.is_stored and work > _WORK_AT_RISK * visit.context.cores


def splitting_literal(clauses: Clauses) -> int:
    """Choose as the refuter would, roughly: a variable that shortens much weight with either of its values."""
    weights = np.concatenate([np.full(clauses.hard, 2.0), clauses.relative_weights()])
    counts = np.repeat(weights / _SHORTER_CLAUSE ** np.maximum(clauses.lengths, 2), clauses.lengths)
    variables = np.abs(clauses.literals)
    positive = np.bincount(variables, counts * (clauses.literals > 0))
    negative = np.bincount(variables, counts * (clauses.literals < 0))
    variable = int(np.argmax((positive * negative)[1:])) + 1
    return variable if positive[variable] >= negative[variable] else -variable
