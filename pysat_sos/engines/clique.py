"""Problems that ask for the heaviest clique: unit soft clauses, of which each hard clause forbids a pair."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from pysat_sos.engines.interface import Demand, Engine
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import ffi, lib, owned, pointer
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers, WorkStack

_SLICE_WORDS = 16_000_000  # of the adjacency matrix, that are read between two checkpoints


class _Graph:
    """The vertices are the wanted literals, and two are adjacent unless a hard clause forbids both."""

    def __init__(self, clauses: Clauses) -> None:
        self.count = clauses.variables
        adjacent = ~np.eye(self.count, dtype=bool)
        ones, twos = np.abs(clauses.literals[: 2 * clauses.hard]).reshape(-1, 2).T - 1
        adjacent[ones, twos] = False
        adjacent[twos, ones] = False
        order = _smallest_last(adjacent)
        literals, weights = clauses.wanted_literals()
        self.literals = literals[order]
        self.weights = weights[order]
        padded = np.pad(adjacent[np.ix_(order, order)], [(0, 0), (0, -self.count % 64)])
        bits = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little"))
        self.rows = bits.view("<u8").astype(np.uint64)

    def assignment(self, members: np.ndarray) -> np.ndarray:
        values = np.ones(self.count + 1, np.int8)
        values[np.abs(self.literals)] = np.sign(self.literals) * np.where(members > 0, 1, -1)
        return values


class _Search:
    """The vertices under which no search has ended yet, and the searches that are under way."""

    def __init__(self, clauses: Clauses) -> None:
        self.graph = _Graph(clauses)
        self.vertices = WorkStack(range(self.graph.count))
        self._under_way: dict[int, Any] = {}
        self._spare: list[Any] = []
        self._lock = threading.Lock()

    def under(self, highest: int) -> Any:
        graph = self.graph
        with self._lock:
            if highest not in self._under_way:
                if not self._spare:
                    handle = lib.sos_clique_new(graph.count, pointer(graph.rows), pointer(graph.weights))
                    self._spare.append(owned(handle, lib.sos_clique_free))
                self._under_way[highest] = self._spare.pop()
                lib.sos_clique_start(self._under_way[highest], highest)
            return self._under_way[highest]

    def end(self, highest: int) -> None:
        with self._lock:
            self._spare.append(self._under_way.pop(highest))


class Clique(Engine):
    author = Author("clique")

    def demand(self, used: float) -> Demand:
        return Demand(threads=self.job.threads)

    def run(self, turn: Turn) -> None:
        job = self.job
        with job.search(self.author, turn, lambda: _Search(job.clauses)) as search:
            self._finish(search, turn)
        job.ledger.close(self.author)

    def _finish(self, search: _Search, turn: Turn) -> None:
        job, graph = self.job, search.graph
        cost_of_none = job.offer(graph.assignment(np.zeros(graph.count)), self.author)
        assert cost_of_none is not None
        slice_nodes = _SLICE_WORDS // graph.rows.size + 1

        def search_under(highest: int) -> list[int]:
            members, nodes = np.empty(graph.count, np.int8), ffi.new("int64_t *")
            native = search.under(highest)
            outcome = lib.SOS_ENUMERATION_PAUSED
            while outcome != lib.SOS_ENUMERATION_DONE:
                turn.checkpoint()
                to_beat = min(cost_of_none - job.ledger.target - 1, cost_of_none)
                outcome = lib.sos_clique_run(native, to_beat, slice_nodes, nodes, pointer(members))
                if outcome == lib.SOS_ENUMERATION_LEAF:
                    job.offer(graph.assignment(members), self.author)
            search.end(highest)
            job.stats.count("clique_nodes", nodes[0])
            return []

        search.vertices.work_off(Workers(job.threads, turn), search_under)


def _smallest_last(adjacent: np.ndarray) -> np.ndarray:
    """Order the vertices so that each has the fewest neighbours among itself and those before it."""
    degrees = adjacent.sum(axis=1)
    order = []
    for _ in range(len(adjacent)):
        vertex = int(degrees.argmin())
        order.append(vertex)
        degrees -= adjacent[vertex]
        degrees[vertex] = 3 * len(adjacent)  # more than all later steps can take away
    return np.array(order[::-1])
