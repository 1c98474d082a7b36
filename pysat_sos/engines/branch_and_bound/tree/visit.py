"""What a policy may do at a node. A node closes only through this class, and only on rigorous grounds."""

from __future__ import annotations

import math
import weakref
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.decoding import Decode
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.slices import Enumerable
from pysat_sos.engines.branch_and_bound.tree.storing import squares_of
from pysat_sos.engines.local_search.tabu import tabu_search
from pysat_sos.engines.remainder import Split, Squares, Subproblem
from pysat_sos.formula.clauses import Restriction
from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.proof.log import Leaf
from pysat_sos.proof.writer import certificate_record
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.turn import Turn
from pysat_sos.sos.basis import variable_weights
from pysat_sos.sos.certificate import Certificate
from pysat_sos.sos.decoder import Decoder


def _offer(context: Context, rest: Restriction, values: np.ndarray, cost: int) -> bool:
    return rest.incurred + cost <= context.target and context.offer(rest.extend(values), rest.incurred + cost)


class Visit:
    """An open node, with the formula that its decisions leave."""

    def __init__(self, context: Context, node: Node, rest: Restriction, rows: DenseRows) -> None:
        self.context = context
        self.node = node
        self.rest = rest
        # Capping keeps one heavy clause from drowning the others in floating point.
        self.clauses = rest.clauses.capped(max(self.slack(), 0) + 1)
        self.rows = rows.restricted(rest.values, rest.variables) if rows else rows
        self.seed = node.seed(context.options.seed)
        self.closed = False
        self.program: Any = None  # the policy's own, and its last certificate, which outlast a stop
        self.certificate: Certificate | None = None
        self._is_ruling_out = False
        self._squares: tuple[Decode, Squares | None] | None = None

    @property
    def turn(self) -> Turn:
        return self.context.workers.turn

    @property
    def stats(self) -> Counters:
        return self.context.stats

    @classmethod
    def open(cls, context: Context, node: Node) -> Visit | None:
        """Propagate the node's decisions. Returns None if that alone closes it."""
        context.workers.turn.checkpoint()
        context.stats.count("nodes")
        decisions = np.array(node.decisions + node.implied, int)
        values = context.clauses.free_values()
        values[np.abs(decisions)] = np.sign(decisions)
        rows = context.rows.within(*node.limits) if node.limits else context.rows
        is_consistent = (values[np.abs(decisions)] == np.sign(decisions)).all()
        rest = context.restrict(values, rows) if is_consistent else None
        if rest is None:
            context.log.record(Leaf(node.decisions, "conflict"))
            return None
        is_fully_assigned = rest.clauses.variables == 0
        if rest.incurred >= node.lower or is_fully_assigned:
            node.lower = rest.incurred
            node.bounded_by = None  # The decisions alone show this bound.
        if is_fully_assigned:
            _offer(context, rest, values[:1], 0)  # Only the constant is left.
        elif node.lower <= context.target:
            return cls(context, node, rest, rows)
        context.log.record(node.grounds())
        return None

    def slack(self) -> int:
        """Return the most that the remaining clauses may cost in an assignment that is still wanted."""
        return self.context.target - self.rest.incurred

    def offer(self, values: np.ndarray) -> bool:
        """Price a full assignment of the remaining variables, keep it if it is wanted, and return whether it is."""
        cost = self.rest.clauses.cost(values)
        return cost is not None and _offer(self.context, self.rest, values, cost)

    def polish(self, values: np.ndarray, flips: int) -> None:
        """Offer an assignment, improved by local search if that is on."""
        if self.rows or not self.context.options.local_search:  # the tabu search knows no rows
            self.offer(values)
            return
        best = tabu_search(self.clauses, values, flips, self.seed, self.turn)
        if best is not None:
            self.offer(best)

    def prune(self, certificate: Certificate) -> bool:
        """Raise the node's bound, and return whether that closes it."""
        node = self.node
        lower = self.rest.incurred + math.ceil(certificate.bound)
        if lower > node.lower:
            node.lower = lower
            node.bounded_by = self._leaf("bound", certificate, 0)
        if node.lower > self.context.target:
            self._close(node.grounds())
        return self.closed

    def decode(self, tree: Enumerable, expected_nodes: float, budget: float, deadline: float = math.inf) -> bool:
        """Enumerate a decoder's or a refuter's tree, and return whether that closed the node within the budget."""
        own = weakref.proxy(self)  # as the node keeps the enumeration; a cycle would keep its memory too long
        decode = Decode(tree, self.rest.clauses, partial(Visit.slack, own), partial(Visit.offer, own), self.context)
        decode.plan(expected_nodes, budget, self._split_for(tree))
        self.node.decode = decode
        return self.decode_further(deadline)

    def decode_further(self, deadline: float = math.inf) -> bool:
        """Likewise for the node's enumeration, which stays with it after Cancelled or OutOfTime."""
        decode = self.node.decode
        assert decode is not None
        finished = decode.run(deadline)
        if finished:
            self._close(self._enumerated(decode.tree, decode.nodes))
        else:
            self.node.decode = None
        self.stats.count("decodes" if finished else "abandoned_decodes")
        return finished

    def left_to_decode(self) -> Subproblem | None:
        """Return what a long enumeration of a certificate leaves open. Safe in another thread."""
        decode = self.node.decode
        if decode is None or not isinstance(decode.tree, Decoder) or not decode.prefix_length:
            return None
        prefixes = decode.open_prefixes()
        certificate = decode.tree.certificate
        if self._squares is None or self._squares[0] is not decode:
            is_worth_storing = len(certificate.basis) > len(certificate.order) and not self.rows
            self._squares = decode, squares_of(certificate, self.rest) if is_worth_storing else None
        variables = self.rest.variables[certificate.order[1 : decode.prefix_length + 1]]
        return Subproblem(self.node.decisions, Split(tuple(variables.tolist()), prefixes), self._squares[1])

    def ordered(self, order: np.ndarray) -> np.ndarray:
        """Move the variables of the node's split to the first levels, where the decoder can skip what is closed."""
        first = self._split_variables()
        if first is None:
            return order
        return np.concatenate([order[:1], first, order[1:][~np.isin(order[1:], first)]])

    def rule_out(self, tree: Enumerable, threshold: int, expected_nodes: float, budget: float) -> bool:
        """Raise the node's bound above a threshold within the slack, and return whether the budget sufficed.

        Once that has been stopped, it is not tried again, or short solves would never get past it.
        """
        if self._is_ruling_out:
            return False
        decode = Decode(tree, self.rest.clauses, lambda: min(self.slack(), threshold), self.offer, self.context)
        decode.plan(expected_nodes, budget)
        self._is_ruling_out = True
        finished = decode.run()
        self._is_ruling_out = False
        if not finished:
            return False
        lower = self.rest.incurred + threshold + 1
        if self.slack() <= threshold:  # A better incumbent has brought the slack down to what was enumerated.
            self._close(self._enumerated(tree, decode.nodes))
        elif lower > self.node.lower:
            leaf = self._enumerated(tree, decode.nodes)
            self.node.lower = lower
            self.node.bounded_by = leaf
        return True

    def tighten(self, certificate: Certificate) -> float:
        """Keep the literals and the limits on the rows that a certificate in the linear basis implies.

        Returns the least share that is left: of the variables, or of the width of a row that binds.
        """
        from pysat_sos.sos import extents  # and so SciPy

        assert not self.context.log.proving
        node, rows = self.node, self.rows
        literals = extents.fixed_literals(certificate, self.slack())
        node.implied += tuple(map(self.root_literal, literals))
        least, most = extents.row_limits(certificate, self.slack())
        fixed = self.context.rows.coefficients @ (self.rest.values > 0)
        node.limits = least + fixed, most + fixed
        binds = certificate.products.squares > 0
        widths_left = (most - least + 1)[binds] / (rows.widths + 1)[binds]
        return float(widths_left.min(initial=1 - len(literals) / self.clauses.variables))

    def again(self, warm_start: Any) -> list[Node]:
        """Have the node visited once more, as it has been tightened."""
        return [replace(self.node, warm_start=warm_start)]

    def root_literal(self, literal: int) -> int:
        """Translate a literal of the remaining formula into the root's numbering."""
        variable = int(self.rest.variables[abs(literal)])
        return variable if literal > 0 else -variable

    def branch(self, literal: int, warm_start: Any) -> list[Node]:
        """Split on a literal of the remaining formula. The child in which it is true comes first."""
        decided = self.root_literal(literal)
        return [self.node.child(decided, warm_start), self.node.child(-decided, warm_start)]

    def branch_blindly(self) -> list[Node]:
        """Split on the heaviest variable, where no program can guide the choice."""
        heaviest = int(np.argmax(variable_weights(self.clauses)[1:])) + 1
        return self.branch(heaviest, None)

    def _split_variables(self) -> np.ndarray | None:
        if self.node.split is None:
            return None
        variables = self.rest.renumbered(np.array(self.node.split.variables, int))
        return variables if variables.all() else None

    def _split_for(self, tree: Enumerable) -> Split | None:
        first = self._split_variables()
        if first is None or not isinstance(tree, Decoder):
            return None
        return self.node.split if np.array_equal(tree.certificate.order[1 : len(first) + 1], first) else None

    def _leaf(self, reason: str, certificate: Certificate, nodes: int) -> Leaf:
        decisions = self.node.decisions
        if not self.context.log.proving:
            return Leaf(decisions, reason)
        return Leaf(decisions, reason, certificate_record(decisions, self.rest, certificate, nodes))

    def _enumerated(self, tree: Enumerable, nodes: int) -> Leaf:
        if isinstance(tree, Decoder):
            return self._leaf("decoded", tree.certificate, nodes)
        return Leaf(self.node.decisions, "refuted")

    def _close(self, leaf: Leaf) -> None:
        self.closed = True
        self.context.log.record(leaf)
