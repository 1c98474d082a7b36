"""The core-guided search in the portfolio."""

import time

from pysat_sos.engines.driver import Driver, note_core
from pysat_sos.engines.interface import BoundHistory, Demand, Job
from pysat_sos.engines.learning.renewal import NAME, KeptProver
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.features import between, ramp
from pysat_sos.runtime.turn import Cancelled, Turn

_SHARE_WHEN_HOPELESS = 0.03  # of a core on a dense problem, in case the looks deceive
_FIRST_SECONDS = 0.01  # which it gets even there
_TRUSTED_SECONDS, _TRUST_FOR_EACH_LITERAL = 0.5, 2e-6  # which it gets on a core of its own elsewhere
_FAST_PACE, _SLOW_PACE = 0.5, 0.1  # the share of the gap that the second half of its time has closed
_WEIGHT_WHEN_SLOW, _WEIGHT_WHEN_FAST = 1.2, 2.5
_LAST_RESORT_FOR_EACH_LITERAL = 1e-5  # seconds


class Oll(Driver):
    """It keeps a core to itself while it is on course to close the gap."""

    author = Author(NAME)
    takes_rows = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._history = BoundHistory()
        self._started = self._not_before = time.monotonic()
        features = job.features
        has_rivals = job.options.engine == "auto"
        self._stalling = features.stalling if has_rivals else 0.0
        self._trusted_seconds = _TRUSTED_SECONDS + _TRUST_FOR_EACH_LITERAL * features.size
        if job.options.runs_heuristics and has_rivals:  # it would take much memory, most likely in vain
            self._not_before += (
                max(features.matrix, features.bulk * self._stalling) * _LAST_RESORT_FOR_EACH_LITERAL * features.size
            )

    def demand(self, used: float) -> Demand:
        now = time.monotonic()
        if now < self._not_before:
            return Demand(weight=0)
        pace = self._pace(used)
        if self._stalling and pace < 1:
            allowance = _FIRST_SECONDS + between(1, _SHARE_WHEN_HOPELESS, self._stalling) * (now - self._started)
            return Demand(weight=0) if used > allowance else Demand(reserved=self._stalling < 0.5)
        if used < self._trusted_seconds or pace >= _FAST_PACE:
            return Demand(reserved=True)
        return Demand(between(_WEIGHT_WHEN_SLOW, _WEIGHT_WHEN_FAST, ramp(pace, _SLOW_PACE, _FAST_PACE)))

    def run(self, turn: Turn) -> None:
        job = self.job
        turn.checkpoint()  # what is kept may be a later solve's by now
        prover = KeptProver.taken_from(job.kept, job.lasting, job.assumptions)
        prover.prepare_for_long_solve(job.will_grow)
        try:
            prover.load(job.lasting, turn.checkpoint)
            if job.phases:
                prover.prefer_literals(job.phases)
            prover.begin(job.assumptions)
            self.drive(prover, turn)
        except Cancelled:
            self._keep(prover)
            raise
        note_core(prover, job.ledger)
        self._keep(prover)  # before the caller can go on to the next solve
        job.ledger.close(self.author)

    def _keep(self, prover: KeptProver) -> None:
        if prover.is_reusable:
            prover.stays_reusable = True
            self.job.kept[NAME] = prover

    def _pace(self, used: float) -> float:
        ledger, lower = self.job.ledger, self.lower
        self._history.note(used, lower)
        if not ledger.has_model:
            return 0.0 if self._stalling else _FAST_PACE
        gain = lower - self._history.halfway(used)
        gap = max(ledger.target + 1 - lower, 1)
        return min(gain, gap) / gap
