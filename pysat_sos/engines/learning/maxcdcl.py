"""The branch and bound with learning in the portfolio. It is at its best once the incumbent is optimal."""

from pysat_sos.cdcl.prover import Prover, default_options
from pysat_sos.engines.driver import Driver
from pysat_sos.engines.ledger import Author
from pysat_sos.runtime.turn import Turn

_CORE_CONFLICTS = 2000  # easy cores tighten its cost; the counters of hard ones would slow it


class MaxCdcl(Driver):
    author = Author("maxcdcl")

    def run(self, turn: Turn) -> None:
        options = default_options()
        options.core_conflicts = _CORE_CONFLICTS
        job, prover = self.job, Prover(options)
        prover.stays_reusable = False
        prover.load(job.problem, turn.checkpoint)
        if job.phases:
            prover.prefer_literals(job.phases)
        prover.begin(())
        self.drive(prover, turn)
        job.ledger.close(self.author)
