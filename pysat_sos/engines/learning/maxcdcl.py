"""The branch and bound with learning in the portfolio. It is at its best once the incumbent is optimal."""

from pysat_sos.cdcl.prover import Prover, default_options
from pysat_sos.engines.driver import Driver
from pysat_sos.engines.ledger import Author
from pysat_sos.runtime.turn import Turn

_CORE_CONFLICTS = 2000  # easy cores tighten its cost; the counters of hard ones would slow it


class MaxCdcl(Driver):
    author = Author("maxcdcl")

    def run(self, turn: Turn) -> None:
        with self.job.search(self.author, turn, lambda: self._begin(turn)) as prover:
            self.drive(prover, turn)
        self.job.ledger.close(self.author)

    def preempt(self) -> None:
        """A prover that has been cancelled could not go on in a later solve."""
        if at_work := self._at_work:
            at_work[0].pause()

    def _begin(self, turn: Turn) -> Prover:
        options = default_options()
        options.core_conflicts = _CORE_CONFLICTS
        job, prover = self.job, Prover(options)
        prover.stays_reusable = False
        prover.load(job.problem, turn.checkpoint)
        if job.phases:
            prover.prefer_literals(job.phases)
        prover.begin(())
        return prover
