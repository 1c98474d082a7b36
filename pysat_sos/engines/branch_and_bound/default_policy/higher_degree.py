"""The policy's choices at a node that the linear basis does not suit. Only these need SciPy."""

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy import deepening, restarts
from pysat_sos.engines.branch_and_bound.default_policy.product_sdp import ProductSdp, ProductStart, predicted_work
from pysat_sos.engines.branch_and_bound.tree.bases import beyond_linear, fits, requested_basis
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.basis import LONGEST_EXPRESSED, with_pairs
from pysat_sos.sos.emphasis import decoding_basis, guess_levels

_FIRST_DIVES = 4  # for estimating the refuter's tree
_CAREFUL_DIVES = 48  # if the first estimate is too close to decide by,
_CLOSE_FACTOR = 8  # which is within this factor


def without_a_program(visit: Visit) -> list[Node] | None:
    """Return the nodes that are left below this one, or None if it needs a program."""
    return [] if restarts.decode_stored(visit) else _try_refuter(visit)


def product_program(visit: Visit) -> ProductSdp | None:
    """Returns None if it does not fit."""
    basis, levels = _product_basis(visit)
    return ProductSdp(visit, basis, levels) if fits(basis, visit.context) else None


def _try_refuter(visit: Visit) -> list[Node] | None:
    """Search the subtree with the refuter, if that promises to be cheaper than a program. None leaves it open."""
    if not _may_refute(visit):
        return None
    slack = visit.slack()
    # The derived hard clauses help a program, but only slow unit propagation.
    given_hard = int(np.searchsorted(visit.rest.origin, visit.context.given_hard))
    given = visit.clauses.with_first_hard(given_hard)
    if not Refuter.suits(given, slack):
        return None
    refuter = Refuter(given, slack)
    affordable = _work_without_refuter(visit.clauses) / refuter.node_work
    ranking = visit.context.ranking
    if ranking is not None:  # of which the refuter may fill only the first place
        affordable /= ranking.least
    nodes = refuter.estimate_nodes(_FIRST_DIVES, visit.seed)
    if affordable / _CLOSE_FACTOR < nodes < _CLOSE_FACTOR * affordable:
        nodes = refuter.estimate_nodes(_CAREFUL_DIVES, visit.seed)
    if nodes >= affordable:
        return None
    if ranking is not None:
        ranking.is_lossy = True
    if restarts.is_too_long_to_lose(visit, nodes * refuter.node_work):
        deepening.deepen(visit, refuter, nodes)
        return [] if visit.closed else visit.branch(restarts.splitting_literal(given), None)
    budget = visit.context.options.decode_budget or deepening.OVERRUN * affordable
    return [] if deepening.deepen_and_enumerate(visit, refuter, nodes, budget) else None


def _may_refute(visit: Visit) -> bool:
    options = visit.context.options
    if not (options.refute and options.decode and options.basis == "auto"):
        return False
    if visit.context.log.proving:  # A proof cannot hold the refuter's reasoning.
        return False
    if visit.rows:
        return False
    if visit.context.is_rounded:  # The refuter skips ties, which may differ in the weights before rounding.
        return False
    return beyond_linear(visit.clauses)


def _work_without_refuter(clauses: Clauses) -> float:
    work = predicted_work(clauses)
    # No basis expresses the longest clauses, so where they weigh much, the decoder nears brute force.
    if beyond_linear(clauses, shortest=LONGEST_EXPRESSED + 1):
        work += 2.0**clauses.variables
    return work


def _product_basis(visit: Visit) -> tuple[np.ndarray, np.ndarray]:
    """Return a basis and each variable's level. A child keeps what is left of its parent's, to suit the warm start."""
    start = visit.node.warm_start
    if isinstance(start, ProductStart):
        order = np.argsort(start.levels[visit.rest.variables])
        monomials, _ = start.warm.image(visit.rest)
        return with_pairs(visit.clauses.variables, monomials), np.argsort(order)
    levels = guess_levels(visit.clauses)
    if visit.context.options.basis == "auto":
        return decoding_basis(visit.clauses, levels), levels
    return requested_basis(visit), levels
