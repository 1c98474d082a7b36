"""What all nodes of one search share."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pysat_sos.engines.ledger import NO_ENGINE, Author, Ledger
from pysat_sos.engines.ties import Ties
from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.options import Options
from pysat_sos.proof.log import SearchLog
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
    ties: Ties = field(default_factory=Ties)
    remote: Remote | None = None  # takes the slices of long enumerations
    root_certificate: RootCertificate | None = None
    objective_share: float = 1.0  # see `Job`
    deadline: float = math.inf
    author: Author = NO_ENGINE

    @property
    def target(self) -> int:
        """The most that an assignment may cost, if the search is still to find it."""
        best = self.ledger.best if self.ties.listing else None
        return best.cost if best else self.ledger.target

    def work_left(self) -> float:
        """Guess the work that can still be done before the deadline."""
        cores = self.remote.cores if self.remote else self.workers.size
        return (self.deadline - time.monotonic()) * cores * _WORK_IN_A_SECOND

    def offer(self, values: np.ndarray, cost: int) -> None:
        if self.ties.listing and cost <= self.ledger.target + 1:
            self.ties.add(values, cost)
        self.ledger.offer(values, cost, self.author)

    def finish(self) -> None:
        """Record that the whole tree has been searched."""
        self.ties.finish()
        self.ledger.close(self.author)
