"""Runs a prover in slices, and keeps it and the ledger in step."""

from pysat_sos.cdcl.prover import Prover
from pysat_sos.cdcl.sat import SLICE_WORK
from pysat_sos.engines.interface import Engine, Job
from pysat_sos.runtime.turn import Turn

_FIRST_SLICE_WORK = SLICE_WORK // 16


class Driver(Engine):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.lower = 0  # its own bound
        self._at_work: tuple[Prover, Turn] | None = None

    def drive(self, prover: Prover, turn: Turn, stays_reusable: bool) -> None:
        """Load the problem, and work until no wanted model is left."""
        job, ledger = self.job, self.job.ledger
        prover.load(job.problem, turn.checkpoint)
        if job.phases:
            prover.prefer_literals(job.phases)
        prover.begin(ledger.target, stays_reusable)
        offered, work, is_closed = 0, _FIRST_SLICE_WORK, False
        try:
            self._at_work = prover, turn
            while not is_closed:
                turn.checkpoint()
                prover.lower_target(ledger.target)
                is_closed = prover.run(work)
                if prover.models > offered:
                    offered = prover.models
                    ledger.offer(*prover.best(), self.author)
                self.lower = prover.lower
                if not is_closed:
                    ledger.raise_lower(self.lower, self.author)
                work = min(2 * work, SLICE_WORK)
        finally:
            self._at_work = None
            job.stats.add(prover.take_effort())

    def preempt(self) -> None:
        if at_work := self._at_work:
            prover, turn = at_work
            if turn.cancelled:
                prover.cancel()
            else:
                prover.pause()
