"""The default policy: prune, decode, iterate further or branch, whichever is predicted to be cheapest.

What needs SciPy is imported only at a node that needs it.
"""

import weakref
from typing import Any, Protocol

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy import deepening
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp
from pysat_sos.engines.branch_and_bound.tree.bases import beyond_linear, wants_products
from pysat_sos.engines.branch_and_bound.tree.context import RootCertificate
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.local_search.tabu import round_moments
from pysat_sos.runtime.memory import basis_bytes
from pysat_sos.sos.basis import MOST_LINEAR_VARIABLES
from pysat_sos.sos.certificate import Certificate
from pysat_sos.sos.decoder import Decoder

# Work is in nominal nanoseconds.
CHECKING_WORK = 20  # of a proof's checker on a decoder node; benchmarks/fits/decoder.py fits it
_LATE_SHARE = 0.25  # If the deadline looks hopeless, this share of a program's work goes into each deepening.

_ROOT_SHARE_WITH_ROWS = 2  # of a program's work, for deepening
_WORTH_ANOTHER_VISIT = 0.7  # the share of its variables, or of a row's width, to which a node must be tightened

# Rounding follows a program that is expensive or near the root, and one in so many of the others.
_EXPENSIVE_PROGRAM = 2e8
_SHALLOW_DEPTH = 3
_ROUNDING_STRIDE = 64

# The tabu search after a rounding gets a flip for so much of the program's work, within these limits.
_WORK_FOR_A_FLIP = 1e5
_LEAST_FLIPS_PER_VARIABLE = 4
_MOST_FLIPS = 1e5


class Program(Protocol):
    """A node's semidefinite program."""

    patience: float  # Branching is predicted to cost this many programs.
    samples: int  # for estimating the decoder's tree

    @property
    def work(self) -> float:
        """The predicted work of solving a program like this one."""

    @property
    def moments(self) -> np.ndarray:
        """The moment matrix of the constant and the variables."""

    def improve(self) -> Certificate | None:
        """Iterate for a round, and return a certificate unless the iterate gives none."""

    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool:
        """Whether another round saves more than it costs, given the decoder's nodes on each level."""

    def branching_literal(self) -> int:
        """Return the literal that is true in the first child."""

    def warm_start(self) -> Any:
        """Return what the children's programs start from."""


def expand(visit: Visit) -> list[Node]:
    """A visit that has been stopped goes on from its enumeration, or else from its program."""
    was_decoding = visit.node.decode is not None
    if was_decoding and visit.decode_further():
        return []
    if visit.program is None:
        children = None if was_decoding else _without_a_program(visit)
        if children is not None:
            return children
        visit.program = _choose_program(weakref.proxy(visit))  # a cycle would keep its matrices too long
        if visit.program is None:
            return visit.branch_blindly()
        visit.stats.count("programs")
        was_decoding = False
    if not was_decoding:
        _try_to_close(visit, visit.program)
    return [] if visit.closed else _branch(visit, visit.program)


def _without_a_program(visit: Visit) -> list[Node] | None:
    if not (visit.node.squares or beyond_linear(visit.clauses)):
        return None
    from pysat_sos.engines.branch_and_bound.default_policy import higher_degree

    return higher_degree.without_a_program(visit)


def _branch(visit: Visit, program: Program) -> list[Node]:
    if visit.rows and visit.certificate and isinstance(program, LinearSdp):
        share_left = visit.tighten(visit.certificate)
        if share_left < _WORTH_ANOTHER_VISIT or program.wants_weaker_barrier:
            return visit.again(program.warm_start())
    return visit.branch(program.branching_literal(), program.warm_start())


def _try_to_close(visit: Visit, program: Program) -> None:
    """Improve the program while that pays, and then decode its certificate if that is cheaper than branching."""
    may_decode = visit.context.options.decode
    is_late = not isinstance(program, LinearSdp) and _is_too_late_for_products(visit)
    while not visit.closed:
        certificate = visit.certificate = visit.certificate or program.improve()
        if certificate is None:
            break
        _round(visit, program)
        if visit.prune(certificate):
            break
        visit.turn.checkpoint()
        decoder = Decoder(certificate)
        widths = decoder.estimate(visit.slack(), program.samples, visit.seed)
        nodes = float(widths.sum())
        decoding_work = nodes * decoder.node_work
        if not program.worth_improving(widths, _effective_node_work(visit, decoder)):
            if may_decode:
                _decode_or_deepen(visit, program, decoder, nodes, is_late)
            if visit.closed and visit.node.is_root and not visit.node.limits:
                visit.context.root_certificate = RootCertificate(certificate, visit.rest, program.work + decoding_work)
            break
        visit.certificate = None
        if is_late and may_decode and deepening.is_too_late(visit, decoding_work):
            deepening.deepen_with_decoder(visit, decoder, _LATE_SHARE * program.work)


def _is_too_late_for_products(visit: Visit) -> bool:
    from pysat_sos.engines.branch_and_bound.default_policy.product_sdp import predicted_work

    return deepening.is_too_late(visit, predicted_work(visit.clauses))


def _decode_or_deepen(visit: Visit, program: Program, decoder: Decoder, nodes: float, is_late: bool) -> None:
    """Decode a tree of about so many nodes. If branching is cheaper, only raise the bound that the children inherit."""
    fixed_budget = visit.context.options.decode_budget
    affordable = program.patience * program.work / _effective_node_work(visit, decoder)
    if fixed_budget:
        visit.decode(decoder, nodes, fixed_budget)
    elif nodes <= affordable:
        deepening.deepen_and_enumerate(visit, decoder, nodes, deepening.OVERRUN * affordable)
    else:
        share = _LATE_SHARE if is_late else visit.node.allowance
        if visit.rows and visit.node.is_root:  # Local search misses much under rows, and this finds what is cheap.
            share = _ROOT_SHARE_WITH_ROWS
        deepening.deepen_with_decoder(visit, decoder, share * program.work)


def _effective_node_work(visit: Visit, decoder: Decoder) -> float:
    """Return what a decoder node weighs against programs, which are solved here while slices may go elsewhere."""
    context = visit.context
    work = decoder.node_work
    if context.log.proving:
        work += CHECKING_WORK
    if context.remote:
        work *= min(context.workers.size / context.remote.cores, 1)
    return work


def is_rounded(node: Node, seed: int) -> bool:
    """Cheap programs are many and alike, so only a few of them are."""
    return len(node.decisions) < _SHALLOW_DEPTH or seed % _ROUNDING_STRIDE == 0


def _round(visit: Visit, program: Program) -> None:
    """Round the moments to an assignment."""
    if program.work > _EXPENSIVE_PROGRAM or is_rounded(visit.node, visit.seed):
        values = round_moments(program.moments, np.random.default_rng(visit.seed))
        flips = max(program.work / _WORK_FOR_A_FLIP, _LEAST_FLIPS_PER_VARIABLE * len(values))
        visit.polish(values, int(min(flips, _MOST_FLIPS)))


def _choose_program(visit: Visit) -> Program | None:
    """Return None if not even the linear basis fits."""
    clauses = visit.clauses
    if wants_products(clauses, visit.context.options):
        from pysat_sos.engines.branch_and_bound.default_policy import higher_degree

        program = higher_degree.product_program(visit)
        if program is not None:
            return program
    if clauses.variables <= MOST_LINEAR_VARIABLES and basis_bytes(clauses.variables) <= visit.context.memory:
        return LinearSdp(visit)
    return None
