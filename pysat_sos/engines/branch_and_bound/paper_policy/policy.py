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
from pysat_sos.formula.clauses import Restriction
from pysat_sos.sos.named_bases import basis_p, basis_s

_MOST_STORED = 6  # the depth to which each node leaves a warm start of its own

# The paper's b_max, n_min and s_max for partial MAX-2-SAT.
_MOST_PROBES, _FEWEST_VARIABLES, _MOST_ROWS = 15, 70, 1750


def paper_policy(context: Context) -> Policy:
    clauses = context.clauses
    partial_two_sat = clauses.hard and clauses.lengths.max() <= 2 and context.options.basis == "auto"
    return _two_phases if partial_two_sat else _algorithm_one


def _solve(visit: Visit) -> PaperSdp | None:
    options = visit.context.options
    basis = basis_p(visit.clauses, options.q) if options.basis == "auto" else requested_basis(visit)
    return PaperSdp(visit, basis, visit.node.warm_start) if fits(basis, visit.context) else None


def _algorithm_one(visit: Visit) -> list[Node]:
    program = _solve(visit)
    if program is None:
        return visit.branch_blindly()
    if visit.closed:
        return []
    stores = len(visit.node.decisions) < _MOST_STORED or visit.node.warm_start is None
    warm: WarmStart = program.warm_start()
    order = program.probing_order()
    most_probes = min(max(3, math.floor(6 * program.gap + 0.5)), 6)
    del program

    node = visit.node
    for literal in map(visit.root_literal, order[:most_probes]):
        if literal in node.decisions or -literal in node.decisions:
            continue
        probe = Visit.open(visit.context, node.child(literal, warm))
        if probe and not (_solve(probe) and probe.closed):
            break
        node = node.child(-literal, warm)
    if not stores:
        warm = node.warm_start = visit.node.warm_start
    return visit.branch(order[0], warm) if node is visit.node else [node]


def _two_phases(visit: Visit) -> list[Node]:
    """A node's warm_start is None in phase I. In phase II it counts the probes since the last branching."""
    bad = _most_forcing_literal(visit)
    probes = visit.node.warm_start
    if probes is None and visit.clauses.variables >= _FEWEST_VARIABLES:
        probe, sibling = visit.branch(bad, None)
        return [sibling] if _refuted(visit.context, probe, 0, strengthen=True) else visit.branch(bad, 0)
    probes = probes or 0
    if probes < _MOST_PROBES and visit.clauses.variables > _FEWEST_VARIABLES:
        probe, sibling = visit.branch(bad, probes + 1)
        if _refuted(visit.context, probe, 0.1, strengthen=False):
            return [sibling]
    basis = basis_s(visit.clauses, 1)
    if len(basis) <= _MOST_ROWS and fits(basis, visit.context):
        PaperSdp(visit, basis, None)
    return [] if visit.closed else visit.branch(bad, 0)


def _refuted(context: Context, node: Node, theta: float, strengthen: bool) -> bool:
    visit = Visit.open(context, node)
    if visit is None:
        return True
    if not fits(basis := basis_s(visit.clauses, theta), context):
        return False
    program = PaperSdp(visit, basis, None)
    if strengthen and not visit.closed:
        near = program.gap < visit.clauses.relative(min(10, visit.clauses.total_weight))
        if fits(basis := basis_s(visit.clauses, 0.5 if near else 1), context):
            PaperSdp(visit, basis, program.warm_start())
    return visit.closed


def _most_forcing_literal(visit: Visit) -> int:
    """Of the five literals that leave most hard unit clauses, choose the one with the highest mean cost."""
    clauses = visit.clauses
    hard_literals = clauses.literals[: clauses.starts[clauses.hard]]
    literals = np.delete(np.arange(-clauses.variables, clauses.variables + 1), clauses.variables)
    units = np.bincount(clauses.variables - hard_literals, minlength=len(literals) + 1)[literals + clauses.variables]

    def mean_cost(literal: int) -> float:
        values = clauses.free_values()
        values[abs(literal)] = np.sign(literal)
        rest: Restriction | None = clauses.restrict(values)
        if rest is None:
            return math.inf
        soft = rest.origin[rest.clauses.hard :] - clauses.hard
        shares = 0.5 ** rest.clauses.lengths[rest.clauses.hard :]
        return clauses.relative(rest.incurred) + float(clauses.relative_weights()[soft] @ shares)

    return max(literals[np.argsort(-units, kind="stable")[:5]].tolist(), key=mean_cost)
