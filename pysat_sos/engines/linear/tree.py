"""What all threads of one search share: the open nodes, and all that holds throughout."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.linear.branching import Branch, PseudoCosts
from pysat_sos.engines.linear.inequalities import NO_ROWS, Inequalities
from pysat_sos.engines.linear.program import Program
from pysat_sos.engines.linear.relaxation import Duals
from pysat_sos.engines.linear.simplex import Simplex
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.workers import WorkStack

_MOST_BYTES = 2**27  # of the open nodes, beyond which the search goes depth first
_MOST_RECENT_TERMS = 60_000
_NODE_BYTES = 600  # besides its values


class Node(NamedTuple):
    bound: int  # rigorous
    estimate: float  # of its objective
    values: np.ndarray  # propagated
    branch: Branch | None = None


class Tree:
    """Its bounds and targets are in the program's units."""

    def __init__(self, job: Job, program: Program, author: Author) -> None:
        self.job = job
        self.program = program
        self.values = program.free_values()  # that all wanted assignments share; replaced, and never changed
        self.lasting_values: np.ndarray | None = None  # that all models share, if the cuts must hold for those
        self.pool = program.rows  # and later the root's cuts
        self.recent_cuts = NO_ROWS  # of other nodes
        self.conflicts: Any = None
        self.root_rows = NO_ROWS
        self.root_duals = Duals(NO_ROWS, np.zeros(0))
        self.pseudo_costs = PseudoCosts(program.columns)
        self.lower = 0  # the best bound that it has reported, in the problem's units
        self.simplexes: list[Simplex] = []  # one for each thread
        self.nodes = 0  # a few may go uncounted, as threads share it
        self._author = author

    @property
    def target(self) -> int:
        return self.program.cost.in_program(self.job.ledger.target)

    @property
    def values_for_cuts(self) -> np.ndarray:
        return self.values if self.lasting_values is None else self.lasting_values

    def offer(self, point: np.ndarray) -> bool:
        """Return whether the rounded point is a model."""
        return self.job.offer(self.program.candidate(point), self._author) is not None

    def raise_lower(self, bound: int) -> None:
        lower = self.program.cost.in_problem(bound)
        if lower > self.lower:
            self.lower = lower
            self.job.ledger.raise_lower(lower, self._author)

    def remember(self, cuts: Inequalities) -> None:
        recent = Inequalities.joined([cuts, self.recent_cuts])
        if len(recent.columns) > _MOST_RECENT_TERMS:
            recent = recent.taken(np.arange(len(recent) // 2))
        self.recent_cuts = recent

    def room_for_nodes(self) -> int:
        allowed = min(allowed_bytes(self.job.options.memory_limit, share=0.1), _MOST_BYTES)
        return int(allowed // (_NODE_BYTES + self.program.columns))


class Frontier(WorkStack[Node]):
    """Best first, so that the bound rises. While there is no room for more nodes, new ones go before all others."""

    def __init__(self, root: Node, room: int) -> None:
        super().__init__([root])
        self._room = room
        self._heap: list[tuple[int, float, int, Node]] = []
        self._serials = itertools.count()

    def lowest_bound(self) -> int:
        """Some node must be open."""
        with self._lock:
            bounds = [node.bound for node in (*self._waiting, *self._active.values())]
            return min(bounds + [entry[0] for entry in self._heap[:1]])

    def _has_waiting(self) -> bool:
        return bool(self._waiting or self._heap)

    def _take(self) -> Node:
        return self._waiting.popleft() if self._waiting else heapq.heappop(self._heap)[-1]

    def _put(self, item: Node, successors: Sequence[Node]) -> None:
        for node in successors:
            if len(self._heap) < self._room:
                heapq.heappush(self._heap, (node.bound, node.estimate, next(self._serials), node))
            else:
                self._waiting.appendleft(node)
