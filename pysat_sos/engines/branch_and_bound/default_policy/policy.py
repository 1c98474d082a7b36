"""The default policy: prune, decode, iterate further or branch, whichever is predicted to be cheapest."""

from typing import Any, Protocol

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy import deepening
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp
from pysat_sos.engines.branch_and_bound.default_policy.product_sdp import ProductSdp, ProductStart, predicted_work
from pysat_sos.engines.branch_and_bound.tree.bases import beyond_linear, fits, requested_basis, wants_products
from pysat_sos.engines.branch_and_bound.tree.context import RootCertificate
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.local_search.tabu import round_moments
from pysat_sos.runtime.memory import basis_bytes
from pysat_sos.sos.basis import LONGEST_EXPRESSED, MOST_LINEAR_VARIABLES, with_pairs
from pysat_sos.sos.certificate import Certificate
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.emphasis import decoding_basis, guess_levels

_CHECKING_WORK = 20  # added to a decoder node that a proof checker must repeat
_OVERRUN = 4  # a decode is abandoned at this multiple of what it was allowed to cost
_LATE_SHARE = 0.25  # of a program's work, goes into the bound after each certificate, if the deadline looks hopeless


class Program(Protocol):
    """A node's semidefinite program. Work is in nominal nanoseconds."""

    patience: float  # branching is predicted to cost this many programs
    samples: int  # for estimating the decoder's tree

    @property
    def work(self) -> float: ...  # of solving one like it
    @property
    def moments(self) -> np.ndarray: ...
    def improve(self) -> Certificate | None: ...
    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool: ...  # given the decoder's tree
    def branching_literal(self) -> int: ...
    def warm_start(self) -> Any: ...


def expand(visit: Visit) -> list[Node]:
    if _try_refuter(visit):
        return []
    program = _choose_program(visit)
    if program is None:
        return visit.branch_blindly()
    visit.stats.count("programs")
    _try_to_close(visit, program)
    return [] if visit.closed else visit.branch(program.branching_literal(), program.warm_start())


def _try_to_close(visit: Visit, program: Program) -> None:
    options = visit.context.options
    late = isinstance(program, ProductSdp) and deepening.is_too_late(visit, predicted_work(visit.clauses))
    while not visit.closed and (certificate := program.improve()):
        _round(visit, program)
        if visit.prune(certificate):
            return
        visit.turn.checkpoint()
        decoder = Decoder(certificate)
        widths = decoder.estimate(visit.slack(), program.samples, visit.seed)
        nodes, node_work = float(widths.sum()), _burden(visit, decoder)
        if program.worth_improving(widths, node_work):
            if late and options.decode and deepening.is_too_late(visit, nodes * decoder.node_work):
                deepening.climb_decoder(visit, decoder, _LATE_SHARE * program.work)
            continue
        affordable = program.patience * program.work / node_work
        if options.decode and options.decode_budget:
            visit.decode(decoder, nodes, options.decode_budget)
        elif options.decode and nodes <= affordable:
            deepening.climb_and_walk(visit, decoder, nodes, _OVERRUN * affordable)
        elif options.decode:
            deepening.climb_decoder(visit, decoder, (_LATE_SHARE if late else visit.node.allowance) * program.work)
        if visit.closed and not visit.node.decisions:
            work = program.work + nodes * decoder.node_work
            visit.context.root_certificate = RootCertificate(certificate, visit.rest, work)
        return


def _burden(visit: Visit, decoder: Decoder) -> float:
    """Return what a decoder node weighs against programs, which are solved here while slices may go elsewhere."""
    context = visit.context
    work = decoder.node_work + (_CHECKING_WORK if visit.context.log.proving else 0)
    return work * min(context.workers.size / context.remote.cores, 1) if context.remote else work


def _try_refuter(visit: Visit) -> bool:
    """Walk the subtree under the combinatorial bound, if that promises to be cheaper than a program."""
    clauses, options, slack = visit.clauses, visit.context.options, visit.slack()
    if not (options.refute and options.decode and options.basis == "auto") or visit.context.log.proving:
        return False
    if not beyond_linear(clauses) or visit.context.shift:  # it skips ties, which rounded weights need
        return False
    given = clauses.with_first_hard(int(np.searchsorted(visit.rest.origin, visit.context.given_hard)))
    if not Refuter.suits(given, slack):
        return False
    refuter = Refuter(given, slack)
    # No basis expresses the longest clauses, so where they weigh much, the decoder nears brute force.
    hopeless = beyond_linear(clauses, shortest=LONGEST_EXPRESSED + 1)
    affordable = (predicted_work(clauses) + hopeless * 2.0**clauses.variables) / refuter.node_work
    nodes = refuter.estimate_nodes(4, visit.seed)
    if affordable / 8 < nodes < 8 * affordable:
        nodes = refuter.estimate_nodes(48, visit.seed)
    if nodes >= affordable:
        return False
    return deepening.climb_and_walk(visit, refuter, nodes, options.decode_budget or _OVERRUN * affordable)


def _round(visit: Visit, program: Program) -> None:
    """Cheap programs are many and alike, so only a few of them are rounded."""
    if program.work > 2e8 or len(visit.node.decisions) < 3 or visit.seed % 32 == 0:
        values = round_moments(program.moments, np.random.default_rng(visit.seed))
        visit.polish(values, int(min(max(program.work / 1e5, len(values) * 4), 1e5)))


def _choose_program(visit: Visit) -> Program | None:
    clauses, options = visit.clauses, visit.context.options
    if wants_products(clauses, options):
        if isinstance(start := visit.node.warm_start, ProductStart):
            levels = np.argsort(np.argsort(start.levels[visit.rest.variables]))
            basis = with_pairs(clauses.variables, start.warm.image(visit.rest)[0])
        else:
            levels = guess_levels(clauses)
            basis = decoding_basis(clauses, levels) if options.basis == "auto" else requested_basis(visit)
        if fits(basis, visit.context):
            return ProductSdp(visit, basis, levels)
    small = clauses.variables <= MOST_LINEAR_VARIABLES
    return LinearSdp(visit) if small and basis_bytes(clauses.variables) <= visit.context.memory else None
