"""What all nodes of one search share."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pysat_sos.engines.ledger import NO_ENGINE, Author, Ledger
from pysat_sos.engines.ranking import Ranking
from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.formula.dense_rows import NO_ROWS, DenseRows
from pysat_sos.options import Options
from pysat_sos.proof.log import SearchLog
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.remote import Remote
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.certificate import Certificate

_WORK_IN_A_SECOND = 1.4e9  # of one core, in nominal nanoseconds


class RootCertificate(NamedTuple):
    """A certificate that closed the root. More hard clauses leave it valid, but more soft ones do not."""

    certificate: Certificate
    rest: Restriction
    work: float  # that the program and its decode took


@dataclass
class Context:
    clauses: Clauses
    given_hard: int  # the hard clauses after these are derived
    options: Options
    ledger: Ledger
    stats: Counters
    log: SearchLog
    workers: Workers  # the threads of one node
    memory: float  # the bytes that one node may use
    rows: DenseRows = NO_ROWS
    ranking: Ranking | None = None  # if models are listed; `ledger` is that, or a child of it
    limit: int | None = None  # on the cost of what this search lists, if a later one may look further
    remote: Remote | None = None  # takes the slices of long enumerations
    root_certificate: RootCertificate | None = None
    deadline: float = math.inf
    author: Author = NO_ENGINE
    is_stored: bool = False  # whether a checkpoint follows the search

    @property
    def target(self) -> int:
        """The most that an assignment may cost, if the search is still to find it."""
        target = self.ledger.target
        return target if self.limit is None else min(target, self.limit)

    @property
    def is_rounded(self) -> bool:
        """Whether assignments of equal cost here may differ in their true costs."""
        return self.ledger.needs_ties and self.ledger is not self.ranking

    @cached_property
    def needed(self) -> np.ndarray | None:
        """Marks the variables whose values matter even where they are left in no clause."""
        if self.ranking is not None:
            return np.ones(self.clauses.variables + 1, np.int8)
        return np.asarray(self.rows.coefficients.any(axis=0), np.int8) if self.rows else None

    def restrict(self, values: np.ndarray, rows: DenseRows) -> Restriction | None:
        """Propagate values through the clauses and these rows. Returns None on a conflict."""
        while True:
            rest = self.clauses.restrict(values, self.needed)
            if rest is None or not rows:
                return rest
            values = rest.values
            while (forced := rows.forced(values)) is not None and (forced != values).any():
                values = forced
            if forced is None:
                return None
            if values is rest.values:
                return rest

    @property
    def cores(self) -> int:
        """Those that one enumeration can use."""
        return self.remote.cores if self.remote else self.workers.size

    def work_left(self) -> float:
        """Guess the work that can still be done before the deadline."""
        return (self.deadline - time.monotonic()) * self.cores * _WORK_IN_A_SECOND

    def continue_in(self, later: Context) -> None:
        """Take over what belongs to a later solve of the same problem."""
        self.ledger = later.ledger
        self.stats = later.stats
        self.workers.turn = later.workers.turn  # a stopped program holds on to these workers
        self.deadline = later.deadline
        self.is_stored = later.is_stored

    def raise_lower(self, bound: int) -> None:
        """Record that nothing within the target costs less."""
        self.ledger.raise_lower(min(bound, self.target + 1), self.author)

    def finish(self) -> None:
        """Record that the whole tree has been searched."""
        self.raise_lower(self.target + 1)

    def offer(self, values: np.ndarray, cost: int) -> bool:
        """Take an assignment that satisfies the hard clauses, and return whether it obeys the rows too."""
        is_feasible = self.rows.hold(values)
        if is_feasible:
            self.ledger.offer(values, cost, self.author)
        return is_feasible
