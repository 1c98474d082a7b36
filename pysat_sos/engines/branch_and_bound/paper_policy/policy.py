"""The paper's search rules: its Algorithm 1, and its two phases for partial MAX-2-SAT.

A probe is a child that is solved on the spot. If it is pruned, only its sibling remains.
"""

import math

import numpy as np

from pysat_sos.engines.branch_and_bound.paper_policy.sdp import PaperSdp
from pysat_sos.engines.branch_and_bound.tree.bases import fits, requested_basis
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.traversal import Policy
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.branch_and_bound.tree.warm_start import WarmStart
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.named_bases import basis_p, basis_s

_MOST_STORED = 6  # the depth to which each node leaves a warm start of its own

# Algorithm 1 probes so many literals for each mean weight of the gap, within these limits.
_PROBES_PER_GAP = 6
_FEWEST_NODE_PROBES, _MOST_NODE_PROBES = 3, 6

# The rules for partial MAX-2-SAT.
_MOST_PROBES = 15  # the paper's b_max
_FEWEST_VARIABLES = 70  # its n_min
_MOST_ROWS = 1750  # its s_max
_BRANCHING_CANDIDATES = 5
_NEAR_GAP = 10  # A probe that misses by less weight is tried again in a basis of only middling size.

# The paper's theta says how large the basis is.
_PHASE_ONE_THETA = 0
_PHASE_TWO_THETA = 0.1
_NEAR_THETA = 0.5
_FULL_THETA = 1


def paper_policy(context: Context) -> Policy:
    clauses = context.clauses
    partial_two_sat = clauses.hard and clauses.lengths.max() <= 2 and context.options.basis == "auto"
    return _two_phases if partial_two_sat else _algorithm_one


def _solve(visit: Visit) -> PaperSdp | None:
    """Solve the node's program for Algorithm 1, unless it is too large."""
    options = visit.context.options
    basis = basis_p(visit.clauses, options.q) if options.basis == "auto" else requested_basis(visit)
    if not fits(basis, visit.context):
        return None
    return PaperSdp(visit, basis, visit.node.warm_start)


def _algorithm_one(visit: Visit) -> list[Node]:
    program = _solve(visit)
    if program is None:
        return visit.branch_blindly()
    if visit.closed:
        return []
    warm = program.warm_start()
    order = program.probing_order()
    probes = math.floor(_PROBES_PER_GAP * program.gap + 0.5)
    probes = min(max(_FEWEST_NODE_PROBES, probes), _MOST_NODE_PROBES)
    del program  # The probes need its memory.

    remaining = _probe(visit, order[:probes], warm)
    inherited = visit.node.warm_start
    if inherited is not None and len(visit.node.decisions) >= _MOST_STORED:
        warm = inherited
        remaining.warm_start = inherited
    if remaining is visit.node:
        return visit.branch(order[0], warm)
    return [remaining]


def _probe(visit: Visit, literals: list[int], warm: WarmStart) -> Node:
    """Probe the literals until one is not pruned. Return the node that has the negations of those before it."""
    node = visit.node
    for literal in map(visit.root_literal, literals):
        if literal in node.decisions or -literal in node.decisions:
            continue
        probe = Visit.open(visit.context, node.child(literal, warm))
        if probe is not None:
            _solve(probe)
            if not probe.closed:
                break
        node = node.child(-literal, warm)
    return node


def _two_phases(visit: Visit) -> list[Node]:
    """A node's warm_start is None in phase I. In phase II it counts the probes since the last branching."""
    literal = _most_forcing_literal(visit.clauses)
    probes = visit.node.warm_start
    if probes is None and visit.clauses.variables >= _FEWEST_VARIABLES:
        return _phase_one(visit, literal)
    return _phase_two(visit, literal, probes or 0)


def _phase_one(visit: Visit, literal: int) -> list[Node]:
    """Probe for as long as the probes are pruned. The first that is not starts phase II."""
    probe, sibling = visit.branch(literal, None)
    if _is_pruned(visit.context, probe, _PHASE_ONE_THETA, retry=True):
        return [sibling]
    return visit.branch(literal, 0)


def _phase_two(visit: Visit, literal: int, probes: int) -> list[Node]:
    """Probe in a small basis. If that fails, or has gone on for long, solve the node itself in the full basis."""
    if probes < _MOST_PROBES and visit.clauses.variables > _FEWEST_VARIABLES:
        probe, sibling = visit.branch(literal, probes + 1)
        if _is_pruned(visit.context, probe, _PHASE_TWO_THETA, retry=False):
            return [sibling]
    basis = basis_s(visit.clauses, _FULL_THETA)
    if len(basis) <= _MOST_ROWS and fits(basis, visit.context):
        PaperSdp(visit, basis, None)
    return [] if visit.closed else visit.branch(literal, 0)


def _is_pruned(context: Context, probe: Node, theta: float, retry: bool) -> bool:
    """Solve a probe's program. If that falls short and `retry` is set, solve it again in a larger basis."""
    visit = Visit.open(context, probe)
    if visit is None:
        return True
    basis = basis_s(visit.clauses, theta)
    if not fits(basis, context):
        return False
    program = PaperSdp(visit, basis, None)
    if retry and not visit.closed:
        is_near = program.gap < visit.clauses.relative(min(_NEAR_GAP, visit.clauses.total_weight))
        basis = basis_s(visit.clauses, _NEAR_THETA if is_near else _FULL_THETA)
        if fits(basis, context):
            PaperSdp(visit, basis, program.warm_start())
    return visit.closed


def _most_forcing_literal(clauses: Clauses) -> int:
    """Of the few literals that leave most hard unit clauses, choose the one with the highest mean cost."""
    variables = clauses.variables
    literals = np.concatenate([np.arange(-variables, 0), np.arange(1, variables + 1)])
    # A literal leaves a unit for each binary clause with its negation. Adding `variables` makes literals indices.
    hard_literals = clauses.literals[: clauses.starts[clauses.hard]]
    negations = np.bincount(variables - hard_literals, minlength=2 * variables + 1)
    units = negations[variables + literals]
    candidates = literals[np.argsort(-units, kind="stable")[:_BRANCHING_CANDIDATES]]
    return max(candidates.tolist(), key=lambda literal: _mean_cost(clauses, literal))


def _mean_cost(clauses: Clauses, literal: int) -> float:
    """Return the mean cost, in mean weights, over all values of the variables that the literal leaves free."""
    values = clauses.free_values()
    values[abs(literal)] = np.sign(literal)
    rest = clauses.restrict(values)
    if rest is None:
        return math.inf
    soft = rest.origin[rest.clauses.hard :] - clauses.hard
    chances_of_false = 0.5 ** rest.clauses.lengths[rest.clauses.hard :]
    return clauses.relative(rest.incurred) + float(clauses.relative_weights()[soft] @ chances_of_false)
