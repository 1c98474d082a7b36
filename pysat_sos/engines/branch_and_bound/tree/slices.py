"""A slice of an enumeration, and the task in which a remote worker searches one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.decoder import Decoder

Enumerable = Decoder | Refuter

LEAF_WORK = 1e5  # of pricing and offering an assignment, in nominal nanoseconds
_PART_BITS = 3  # A task takes its slice in so many levels' parts, and loses only the one in which its time ends.
_LONGEST_PREFIX = 60
_GROWTH = 1.5  # of the work, after a task that has ended no part


class Slice(NamedTuple):
    """The subtree under the first `length` choices, and the work that one task may spend on it."""

    prefix: int
    length: int
    work: float

    @property
    def share(self) -> float:
        return 0.5**self.length

    def halves(self) -> list[Slice]:
        return [Slice(self.prefix | choice << self.length, self.length + 1, self.work) for choice in (0, 1)]


class Outcome(NamedTuple):
    found: list[np.ndarray]  # leaves within the slack
    nodes: int
    leaves: int
    left: list[Slice]


def enumerate_slice(payload: tuple[Enumerable, Clauses, bool], piece: Slice, slack: int) -> Outcome:
    """It `keeps_all` where the caller may refuse a leaf, or want those that are no better."""
    tree, clauses, keeps_all = payload
    found: list[np.ndarray] = []
    leaves = 0
    enumeration = tree.enumeration()
    longest = min(piece.length + _PART_BITS, tree.variables, _LONGEST_PREFIX)
    # The ways down to the parts are free, or a deep slice would be split again even if it were empty.
    most_nodes = piece.work / tree.node_work + 2**_PART_BITS * 2 * longest
    left = [piece]
    later_work = _GROWTH * piece.work
    while left:
        while left[-1].length < longest:
            left += left.pop().halves()
        enumeration.start(left[-1].prefix, left[-1].length)
        while not enumeration.done:
            nodes_left = most_nodes - leaves * LEAF_WORK / tree.node_work - enumeration.nodes
            if nodes_left <= 0:
                return Outcome(found, enumeration.nodes, leaves, [part._replace(work=later_work) for part in left])
            leaf = enumeration.advance(slack, int(nodes_left) + 1)
            if leaf is None:
                continue
            leaves += 1
            cost = clauses.cost(leaf)
            if cost is not None and cost <= slack:
                found.append(leaf)
                if not keeps_all:
                    slack = cost - 1
        left.pop()
        later_work = piece.work
    return Outcome(found, enumeration.nodes, leaves, [])
