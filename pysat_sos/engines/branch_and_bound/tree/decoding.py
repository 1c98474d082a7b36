"""Runs one exhaustive walk, in slices that threads or remote workers share."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.remote import Payload, Remote
from pysat_sos.runtime.workers import WorkStack
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.enumeration import Enumeration

Enumerable = Decoder | Refuter

# Work is in nominal nanoseconds.
_WORK_BETWEEN_POLLS = 3e7
_WORK_IN_A_SLICE = 2e7
_LEAF_WORK = 1e5
_MOST_PREFIX = 14
TASK_WORK = 2e9  # a remote task that needs more is split
_SPLIT_BITS = 3
_LONGEST_PREFIX = 60
_TRIAL, _HOPELESS = 0.25, 2.0  # after this share of its time, a walk is dropped if it is heading for this multiple


class OutOfTime(Exception):
    """At its pace so far, a walk would not end by its deadline."""


class Decode:
    """Offers the assignments that may cost at most `slack()`, which can fall as they are offered.

    `clauses` give the true costs. The tree's own may have lower weights.
    """

    def __init__(
        self,
        tree: Enumerable,
        clauses: Clauses,
        slack: Callable[[], int],
        offer: Callable[[np.ndarray], None],
        context: Context,
    ) -> None:
        self.nodes = 0
        self.share_done = 0.0
        self._tree = tree
        self._clauses = clauses
        self._slack = slack
        self._offer = offer
        self._context = context
        self._lock = threading.Lock()
        self._budget = 0.0
        self._abandoned = self._late = False
        self._started, self._deadline = 0.0, math.inf
        self._walks: dict[int, Enumeration] = {}  # by thread

    def run(self, expected_nodes: float, budget: float, deadline: float = math.inf) -> bool:
        """Return whether the whole tree was searched within a budget of nodes."""
        self._budget, workers, remote = budget, self._context.workers, self._context.remote
        work = expected_nodes * self._tree.node_work
        if remote and work > TASK_WORK:
            self._context.ties.may_miss_some()
            payload = Payload((self._tree, self._clauses))
            length = self._prefix_length(4 * work / TASK_WORK)
            slices = WorkStack(Slice(prefix, length, TASK_WORK) for prefix in _scrambled(length))
            slices.work_off(remote.callers, lambda piece: self._send(piece, remote, payload))
        else:  # only here do slices end steadily enough to show the pace
            self._started, self._deadline = time.monotonic(), deadline
            length = self._prefix_length(work / _WORK_IN_A_SLICE)
            workers.each(lambda prefix: self._walk(prefix, length), _scrambled(length))
        if self._late:
            raise OutOfTime
        return not self._abandoned

    def _prefix_length(self, slices: float) -> int:
        return min(int(slices).bit_length(), _MOST_PREFIX, self._tree.variables)

    def _walk(self, prefix: int, length: int) -> None:
        if (walk := self._walks.get(threading.get_ident())) is None:
            walk = self._walks[threading.get_ident()] = self._tree.walk()
        node_work = self._tree.node_work
        walk.start(prefix, length)
        while not (walk.done or self._abandoned):
            self._context.workers.turn.checkpoint()
            before = walk.nodes
            leaf = walk.advance(self._slack(), int(min(max(self._budget, 0), _WORK_BETWEEN_POLLS / node_work)) + 1)
            if leaf is not None:
                self._offer(leaf)
            self._account(walk.nodes - before, leaf is not None, 0.5**length if walk.done else 0)

    def _send(self, piece: Slice, remote: Remote, payload: Payload) -> list[Slice]:
        if self._abandoned:
            return []
        best, nodes, leaves, done = remote.call(walk_slice, payload, piece, self._slack())
        if best is not None:
            self._offer(best)
        self._account(nodes, leaves, 0.5**piece.length if done else 0)
        return [] if done else piece.split(self._tree.variables)

    def _account(self, nodes: int, leaves: int, share: float) -> None:
        self._context.stats.count("decoder_nodes" if isinstance(self._tree, Decoder) else "refuter_nodes", nodes)
        with self._lock:
            self.nodes += nodes
            self.share_done += share
            self._budget -= nodes + leaves * _LEAF_WORK / self._tree.node_work
            used = (time.monotonic() - self._started) / max(self._deadline - self._started, 1e-9)
            self._late |= used > max(_TRIAL, _HOPELESS * self.share_done)
            self._abandoned |= self._late or (self._budget <= 0 and self.share_done < 1)


@dataclass(frozen=True)
class Slice:
    """The subtree under the first `length` choices, and the work that one task may spend on it."""

    prefix: int
    length: int
    work: float

    def split(self, variables: int) -> list[Slice]:
        bits = min(_SPLIT_BITS, min(variables, _LONGEST_PREFIX) - self.length)
        work = self.work if bits else 4 * self.work
        return [Slice(self.prefix | more << self.length, self.length + bits, work) for more in range(1 << bits)]


def walk_slice(
    payload: tuple[Enumerable, Clauses], piece: Slice, slack: int
) -> tuple[np.ndarray | None, int, int, bool]:
    """A remote task. Returns its best leaf, its counts of nodes and leaves, and whether the slice is done."""
    tree, clauses = payload
    walk, best, leaves = tree.walk(), None, 0
    walk.start(piece.prefix, piece.length)
    while not walk.done and (left := (piece.work - leaves * _LEAF_WORK) / tree.node_work - walk.nodes) > 0:
        if (leaf := walk.advance(slack, int(left) + 1)) is not None:
            leaves += 1
            if (cost := clauses.cost(leaf)) is not None and cost <= slack:
                best, slack = leaf, cost - 1
    return best, walk.nodes, leaves, walk.done


def _scrambled(length: int) -> list[int]:
    """All prefixes, in an order that makes the share done a fair sample."""
    return [index * 0x9E3779B1 % (1 << length) for index in range(1 << length)]
