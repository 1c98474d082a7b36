"""Problems that ask for the heaviest clique: unit soft clauses, of which each hard clause forbids a pair."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import ffi, lib, owned, pointer
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_MOST_VERTICES = 2000
_LEAST_CONFLICTS = 0.05  # of all pairs; with fewer, colours are small and their bound is weak
_SLICE_WORDS = 2_000_000


class Clique(Engine):
    """The vertices are the soft literals, and two are adjacent unless a hard clause forbids both."""

    name = "clique"

    @classmethod
    def suits(cls, job: Job) -> bool:
        clauses, count = job.clauses, job.problem.variables
        if not (job.takes_any_proof and 0 < count <= _MOST_VERTICES) or clauses.hard < _LEAST_CONFLICTS * count**2 / 2:
            return False
        if (clauses.lengths != np.repeat([2, 1], [clauses.hard, len(clauses.weights)])).any():
            return False
        literals, weights = _vertices(clauses)
        hard = clauses.literals[: 2 * clauses.hard]
        return bool(clauses.weights.dtype != object and weights.all() and (hard == -literals[np.abs(hard) - 1]).all())

    def demand(self, used: float) -> Demand:
        return Demand(weight=8, threads=self.job.threads)

    def run(self, turn: Turn) -> None:
        job, clauses, count = self.job, self.job.clauses, self.job.problem.variables
        adjacent = ~np.eye(count, dtype=bool)
        ones, twos = np.abs(clauses.literals[: 2 * clauses.hard]).reshape(-1, 2).T - 1
        adjacent[ones, twos] = adjacent[twos, ones] = False
        order = _smallest_last(adjacent)
        literals, weights = (column[order] for column in _vertices(clauses))
        padded = np.pad(adjacent[np.ix_(order, order)], [(0, 0), (0, -count % 64)])
        rows = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8").astype(np.uint64)
        none = np.ones(count + 1, np.int8)
        none[np.abs(literals)] = -np.sign(literals)
        cost_of_none = job.ledger.offer_priced(clauses, none, self.name) or 0
        searches: dict[int, Any] = {}  # by thread

        def search_under(highest: int) -> None:
            if (search := searches.get(threading.get_ident())) is None:
                search = owned(lib.sos_clique_new(count, pointer(rows), pointer(weights)), lib.sos_clique_free)
                searches[threading.get_ident()] = search
            members, nodes, outcome = np.empty(count, np.int8), ffi.new("int64_t *"), lib.SOS_ENUMERATION_PAUSED
            lib.sos_clique_start(search, highest)
            while outcome != lib.SOS_ENUMERATION_DONE:
                turn.checkpoint()
                to_beat = min(cost_of_none - job.ledger.target - 1, cost_of_none)
                outcome = lib.sos_clique_run(
                    search, to_beat, _SLICE_WORDS // rows.size * 8 + 1, nodes, pointer(members)
                )
                if outcome == lib.SOS_ENUMERATION_LEAF:
                    values = none.copy()
                    values[np.abs(literals[members > 0])] *= -1
                    job.ledger.offer_priced(clauses, values, self.name)
            job.stats.count("clique_nodes", nodes[0])

        Workers(job.threads, turn).each(search_under, range(count))
        job.ledger.close(self.name)


def _vertices(clauses: Clauses) -> tuple[np.ndarray, np.ndarray]:
    """Return each variable's better literal, and what that saves."""
    units, gains = clauses.literals[2 * clauses.hard :], np.zeros(clauses.variables, clauses.weights.dtype)
    np.add.at(gains, np.abs(units) - 1, np.sign(units) * clauses.weights)
    return np.where(gains > 0, 1, -1) * np.arange(1, clauses.variables + 1), np.abs(gains)


def _smallest_last(adjacent: np.ndarray) -> np.ndarray:
    """Order the vertices so that each has the fewest neighbours among itself and those before it."""
    degrees, order = adjacent.sum(axis=1), []
    for _ in range(len(adjacent)):
        order.append(int(degrees.argmin()))
        degrees -= adjacent[order[-1]]
        degrees[order[-1]] = 3 * len(adjacent)
    return np.array(order[::-1])
