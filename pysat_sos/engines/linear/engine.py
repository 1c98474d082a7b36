"""The linear bound in the portfolio."""

from __future__ import annotations

import sys
import time
from bisect import bisect_right

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.linear.relaxation import SCALE, DualCertificate, Relaxation
from pysat_sos.reformulations.reduced_costs import ReducedCosts
from pysat_sos.runtime.turn import Turn

_FIRST_BUDGET, _SECOND_BUDGET = 1.0, 10.0  # seconds: HiGHS cannot be paused, so it gets a second try only much later
_SECOND_TRY_AFTER = 60.0
_IMPORT_SECONDS = 0.15
_FIXED_SHARE = 0.3  # of the variables, from which on the rest is solved as a problem of its own
_WEIGHT_OF_THE_REST, _REST_SECONDS = 0.2, 2.0  # after these, that weight falls


class LinearBound(Engine):
    author = Author("linear")
    takes_rows = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        # If the caller has named it, there may be no other engine whose models it could wait for.
        self.proves = bool(job.options.named_engines)
        self._resumes_at = 0.0
        self._certificate: DualCertificate | None = None
        self._magnitudes: list[int] = []  # of the reduced costs, sorted
        self._solves_the_rest = False

    def demand(self, used: float) -> Demand:
        if self._solves_the_rest:
            return Demand(_WEIGHT_OF_THE_REST * min(_REST_SECONDS / max(used, 1e-9), 1), interpreted=True)
        if time.monotonic() < self._resumes_at or (self._certificate and not self._fixes_enough()):
            return Demand(weight=0)
        return Demand(start_up=0 if used or "scipy.optimize" in sys.modules else _IMPORT_SECONDS)

    def run(self, turn: Turn) -> None:
        job = self.job
        relaxation = Relaxation(job.problem, turn)
        solved = self._solve(relaxation, turn)
        if solved is None:
            return
        fractions, multipliers = solved
        certificate = relaxation.certify(multipliers)
        rounded = np.where(fractions > 0.5, np.int8(1), np.int8(-1))
        rounded[0] = 1
        job.offer(rounded, self.author)
        job.ledger.raise_lower(certificate.bound, self.author)
        self._magnitudes = sorted(map(abs, certificate.reduced_costs[1:]))
        self._certificate = certificate
        turn.rest_until(self._fixes_enough)
        self._solve_the_rest(certificate, turn)

    def _solve(self, relaxation: Relaxation, turn: Turn) -> tuple[np.ndarray, np.ndarray] | None:
        def within(budget: float) -> tuple[np.ndarray, np.ndarray] | None:
            turn.checkpoint()
            return relaxation.solve(max(min(budget, (self.job.deadline - time.monotonic()) / 2), 0.01))

        solved = within(_FIRST_BUDGET)
        if solved is not None:
            return solved
        if not self.proves:
            self._resumes_at = time.monotonic() + _SECOND_TRY_AFTER
            turn.rest_until(lambda: time.monotonic() >= self._resumes_at)
        return within(_SECOND_BUDGET)

    def _fixes_enough(self) -> bool:
        assert self._certificate
        room = self.job.ledger.target * SCALE - self._certificate.floor
        return self.proves or bisect_right(self._magnitudes, room) <= (1 - _FIXED_SHARE) * len(self._magnitudes)

    def _solve_the_rest(self, certificate: DualCertificate, turn: Turn) -> None:
        job, target = self.job, self.job.ledger.target
        fixing = ReducedCosts(job.features, certificate.fixed_values(target), target, turn)
        job.stats.count("fixed_variables", job.problem.variables - fixing.problem.variables)
        rest = job.reformulated(fixing, self.author)
        rest.is_part = True
        self._solves_the_rest = True
        if not rest.ledger.closed:
            rest.solve_within(turn)
