"""Runs one enumeration, in slices that threads or remote workers share."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable

import numpy as np

from pysat_sos.engines.branch_and_bound.tree import slices
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.slices import Enumerable, Slice
from pysat_sos.engines.remainder import Split
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.remote import Payload, Remote
from pysat_sos.runtime.workers import WorkStack
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.enumeration import Enumeration

# Work is in nominal nanoseconds.
_WORK_BETWEEN_POLLS = 3e7
_WORK_IN_A_SLICE = 2e7
_MOST_PREFIX = 14  # of the slices that it starts with

# A remote task is as large as these limits allow, while each core still gets so many.
LEAST_TASK_WORK, MOST_TASK_WORK = 1e8, 1e9
_TASKS_FOR_EACH_CORE = 8
_WORTH_SENDING = 4  # times the least task
_TASK_OVERRUN = 1.5  # Slices differ in size, and a task returns what is left of one after this multiple of the mean.

_TRIAL = 0.25  # After this share of the time to its deadline, an enumeration is set aside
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
        self.tree = tree
        self.nodes = 0
        self.share_done = 0.0
        self.prefix_length = 0  # of the slices that it starts with
        self._clauses = clauses
        self._slack = slack
        self._offer = offer
        self._context = context
        self._lock = threading.Lock()
        self._budget = 0.0
        self._is_remote = False
        self._abandoned = False
        self._started = 0.0
        self._deadline = math.inf
        self._slices: WorkStack[Slice] = WorkStack([])
        self._under_way: dict[Slice, Enumeration] = {}
        self._spare: list[Enumeration] = []

    def plan(self, expected_nodes: float, budget: float, split: Split | None = None) -> None:
        """Cut the tree into slices. A split must be of the variables on its first levels."""
        self._budget = budget
        work = expected_nodes * self.tree.node_work
        self._is_remote = self._context.remote is not None and work > _WORTH_SENDING * LEAST_TASK_WORK
        task_work = min(max(work / self._context.cores / _TASKS_FOR_EACH_CORE, LEAST_TASK_WORK), MOST_TASK_WORK)
        count = int(work / (task_work if self._is_remote else _WORK_IN_A_SLICE))
        length = len(split.variables) if split else min(count.bit_length(), _MOST_PREFIX, self.tree.variables)
        prefixes = _scrambled(length)
        if split:
            prefixes = list(filter(set(split.prefixes).__contains__, prefixes))
        self.prefix_length = length
        self.share_done = 1 - len(prefixes) / 2**length
        self._slices = WorkStack([Slice(prefix, length, _TASK_OVERRUN * task_work) for prefix in prefixes])

    def run(self, deadline: float = math.inf) -> bool:
        """Return whether the whole tree was searched within the budget of nodes.

        After Cancelled or OutOfTime, a later call goes on from there.
        """
        context = self._context
        if self._is_remote and (remote := context.remote):
            payload = Payload((self.tree, self._clauses, bool(context.rows) or context.ledger.needs_ties))
            self._slices.work_off(remote.callers, lambda piece: self._send(piece, remote, payload))
        else:  # Only here do slices end steadily enough to show the pace, and so only here does the deadline count.
            self._started = time.monotonic()
            self._deadline = deadline
            self._slices.work_off(context.workers.at_most(1 << self.prefix_length), self._enumerate)
        return not self._abandoned

    def open_prefixes(self) -> list[int]:
        """Return those of the first slices that have not been searched whole. Safe in any thread."""
        count = 1 << self.prefix_length
        prefixes = {piece.prefix % count for piece in self._slices.unfinished()}
        return list(range(count)) if self._abandoned else sorted(prefixes)  # it drops slices once it is abandoned

    def _enumeration_of(self, piece: Slice) -> Enumeration:
        with self._lock:
            if piece not in self._under_way:
                enumeration = self._spare.pop() if self._spare else self.tree.enumeration()
                enumeration.start(piece.prefix, piece.length)
                self._under_way[piece] = enumeration
            return self._under_way[piece]

    def _enumerate(self, piece: Slice) -> list[Slice]:
        if self._abandoned:
            return []
        nodes_between_polls = _WORK_BETWEEN_POLLS / self.tree.node_work
        enumeration = self._enumeration_of(piece)
        while not (enumeration.done or self._abandoned):
            self._context.workers.turn.checkpoint()
            nodes_before = enumeration.nodes
            most_nodes = int(min(max(self._budget, 0), nodes_between_polls)) + 1
            leaf = enumeration.advance(self._slack(), most_nodes)
            leaves = int(leaf is not None and not self._offer(leaf))  # Branching would not save a wanted one.
            share = piece.share if enumeration.done else 0
            self._account(enumeration.nodes - nodes_before, leaves, share)
        self._spare.append(self._under_way.pop(piece))
        return []

    def _send(self, piece: Slice, remote: Remote, payload: Payload) -> list[Slice]:
        """Have a remote worker search a slice. Return the parts for which it had no time."""
        if self._abandoned:
            return []
        found, nodes, leaves, left = remote.call(slices.enumerate_slice, payload, piece, self._slack())
        for values in found:
            self._offer(values)
        self._account(nodes, leaves, piece.share - sum(part.share for part in left))
        return left

    def _account(self, nodes: int, leaves: int, share: float) -> None:
        """Count some progress, and abandon the enumeration if its budget will not do. Raises OutOfTime."""
        counter = "decoder_nodes" if isinstance(self.tree, Decoder) else "refuter_nodes"
        self._context.stats.count(counter, nodes)
        with self._lock:
            self.nodes += nodes
            self.share_done += share
            self._budget -= nodes + leaves * slices.LEAF_WORK / self.tree.node_work
            if self._budget <= 0 and self.share_done < 1:
                self._abandoned = True
        if self._is_behind_schedule():
            raise OutOfTime

    def _is_behind_schedule(self) -> bool:
        allowed = max(self._deadline - self._started, 1e-9)
        share_used = (time.monotonic() - self._started) / allowed
        return share_used > max(_TRIAL, _HOPELESS * self.share_done)


def _scrambled(length: int) -> list[int]:
    """All prefixes, in an order that makes the share done a fair sample."""
    count = 1 << length
    return [index * _GOLDEN_MULTIPLIER % count for index in range(count)]
