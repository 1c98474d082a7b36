"""Runs one enumeration, in slices that threads or remote workers share."""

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
_LEAF_WORK = 1e5  # of pricing and offering an assignment
TASK_WORK = 2e9  # A remote task that needs more is split.
_TASKS_TO_SPARE = 4  # Slices differ in size, so there are this many times as many as their mean size asks for.

# A prefix of k choices names one of 2^k slices.
_MOST_PREFIX = 14  # at the start
_SPLIT_BITS = 3  # added by a split
_LONGEST_PREFIX = 60
_UNSPLIT_GROWTH = 4  # A slice that cannot be split is tried again with this many times the work.

_TRIAL = 0.25  # After this share of the time to its deadline, an enumeration is dropped
_HOPELESS = 2.0  # if it is heading for this multiple of that time.
_GOLDEN_MULTIPLIER = 0x9E3779B1  # It is odd, so it permutes the numbers modulo a power of two.


class OutOfTime(Exception):
    """At its pace so far, an enumeration would not end by its deadline."""


class Decode:
    """Offers the assignments that may cost at most `slack()`, which can fall as they are offered.

    `clauses` give the true costs. The tree's own may have lower weights.
    """

    def __init__(
        self,
        tree: Enumerable,
        clauses: Clauses,
        slack: Callable[[], int],
        offer: Callable[[np.ndarray], bool],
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
        self._abandoned = False
        self._late = False
        self._started = 0.0
        self._deadline = math.inf
        self._enumerations: dict[int, Enumeration] = {}  # by thread

    def run(self, expected_nodes: float, budget: float, deadline: float = math.inf) -> bool:
        """Return whether the whole tree was searched within a budget of nodes. May raise OutOfTime."""
        self._budget = budget
        work = expected_nodes * self._tree.node_work
        remote = self._context.remote
        if remote and work > TASK_WORK:
            self._run_remotely(work, remote)
        else:
            self._run_here(work, deadline)
        if self._late:
            raise OutOfTime
        return not self._abandoned

    def _run_here(self, work: float, deadline: float) -> None:
        """Only here do slices end steadily enough to show the pace, and so only here does the deadline count."""
        self._started = time.monotonic()
        self._deadline = deadline
        length = self._prefix_length(work / _WORK_IN_A_SLICE)
        self._context.workers.each(lambda prefix: self._enumerate(prefix, length), _scrambled(length))

    def _run_remotely(self, work: float, remote: Remote) -> None:
        context = self._context
        payload = Payload((self._tree, self._clauses, bool(context.rows) or context.ledger.needs_ties))
        length = self._prefix_length(_TASKS_TO_SPARE * work / TASK_WORK)
        slices = WorkStack(Slice(prefix, length, TASK_WORK) for prefix in _scrambled(length))
        slices.work_off(remote.callers, lambda piece: self._send(piece, remote, payload))

    def _prefix_length(self, slices: float) -> int:
        return min(int(slices).bit_length(), _MOST_PREFIX, self._tree.variables)

    def _own_enumeration(self) -> Enumeration:
        thread = threading.get_ident()
        if thread not in self._enumerations:
            self._enumerations[thread] = self._tree.enumeration()
        return self._enumerations[thread]

    def _enumerate(self, prefix: int, length: int) -> None:
        nodes_between_polls = _WORK_BETWEEN_POLLS / self._tree.node_work
        enumeration = self._own_enumeration()
        enumeration.start(prefix, length)
        while not (enumeration.done or self._abandoned):
            self._context.workers.turn.checkpoint()
            nodes_before = enumeration.nodes
            most_nodes = int(min(max(self._budget, 0), nodes_between_polls)) + 1
            leaf = enumeration.advance(self._slack(), most_nodes)
            leaves = int(leaf is not None and not self._offer(leaf))  # Branching would not save a wanted one.
            share = 0.5**length if enumeration.done else 0
            self._account(enumeration.nodes - nodes_before, leaves, share)

    def _send(self, piece: Slice, remote: Remote, payload: Payload) -> list[Slice]:
        """Have a remote worker try a slice. Return its parts if it was too large."""
        if self._abandoned:
            return []
        found, nodes, leaves, done = remote.call(enumerate_slice, payload, piece, self._slack())
        for values in found:
            self._offer(values)
        share = 0.5**piece.length if done else 0
        self._account(nodes, leaves, share)
        return [] if done else piece.split(self._tree.variables)

    def _account(self, nodes: int, leaves: int, share: float) -> None:
        """Count some progress, and abandon the enumeration if its budget or its time will not do."""
        counter = "decoder_nodes" if isinstance(self._tree, Decoder) else "refuter_nodes"
        self._context.stats.count(counter, nodes)
        with self._lock:
            self.nodes += nodes
            self.share_done += share
            self._budget -= nodes + leaves * _LEAF_WORK / self._tree.node_work
            if self._is_behind_schedule():
                self._late = True
            is_over_budget = self._budget <= 0 and self.share_done < 1
            if self._late or is_over_budget:
                self._abandoned = True

    def _is_behind_schedule(self) -> bool:
        allowed = max(self._deadline - self._started, 1e-9)
        share_used = (time.monotonic() - self._started) / allowed
        return share_used > max(_TRIAL, _HOPELESS * self.share_done)


@dataclass(frozen=True)
class Slice:
    """The subtree under the first `length` choices, and the work that one task may spend on it."""

    prefix: int
    length: int
    work: float

    def split(self, variables: int) -> list[Slice]:
        bits = min(_SPLIT_BITS, min(variables, _LONGEST_PREFIX) - self.length)
        if bits == 0:
            return [Slice(self.prefix, self.length, _UNSPLIT_GROWTH * self.work)]
        prefixes = [self.prefix | (choices << self.length) for choices in range(1 << bits)]
        return [Slice(prefix, self.length + bits, self.work) for prefix in prefixes]


def enumerate_slice(
    payload: tuple[Enumerable, Clauses, bool], piece: Slice, slack: int
) -> tuple[list[np.ndarray], int, int, bool]:
    """A remote task. Returns leaves within the slack, its counts of nodes and leaves, and whether the slice is done.

    It `keeps_all` where the caller may refuse a leaf, or want those that are no better.
    """
    tree, clauses, keeps_all = payload
    found = []
    leaves = 0
    enumeration = tree.enumeration()
    enumeration.start(piece.prefix, piece.length)
    while not enumeration.done:
        nodes_left = (piece.work - leaves * _LEAF_WORK) / tree.node_work - enumeration.nodes
        if nodes_left <= 0:
            break
        leaf = enumeration.advance(slack, int(nodes_left) + 1)
        if leaf is None:
            continue
        leaves += 1
        cost = clauses.cost(leaf)
        if cost is not None and cost <= slack:
            found.append(leaf)
            if not keeps_all:
                slack = cost - 1
    return found, enumeration.nodes, leaves, enumeration.done


def _scrambled(length: int) -> list[int]:
    """All prefixes, in an order that makes the share done a fair sample."""
    count = 1 << length
    return [index * _GOLDEN_MULTIPLIER % count for index in range(count)]
