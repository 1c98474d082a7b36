"""The linear bound in the portfolio."""

from __future__ import annotations

import sys
import time
from bisect import bisect_right

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.linear.relaxation import SCALE, DualCertificate, Relaxation
from pysat_sos.formula.clauses import Restriction
from pysat_sos.runtime.turn import Turn

_BUDGETS = 1.0, 10.0  # seconds: HiGHS cannot be paused, so it gets a second try only much later
_SECOND_TRY_AFTER = 60.0
_MOST_SIZE = 500_000  # literals
_IMPORT_SECONDS = 0.15
_FIXED_SHARE = 0.3  # of the variables, from which on the rest is solved as a problem of its own


class LinearBound(Engine):
    name = "linear"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._resumes_at = 0.0
        self._certificate: DualCertificate | None = None
        self._magnitudes: list[int] = []  # of the reduced costs, sorted
        self._rest: tuple[Restriction, Ledger] | None = None

    @classmethod
    def suits(cls, job: Job) -> bool:
        """Without hard clauses, or on a dense problem, a half for each variable satisfies nearly everything."""
        fits = len(job.problem.hard) > 0 and job.problem.size <= _MOST_SIZE and not job.problem.looks_dense
        return job.takes_any_proof and fits and not (job.is_part or job.constrained)

    def demand(self, used: float) -> Demand:
        if self._rest:
            return Demand(min(2 / max(used, 1e-9), 1), interpreted=True)
        if time.monotonic() < self._resumes_at or (self._certificate and not self._fixes_enough()):
            return Demand(weight=0)
        return Demand(weight=5, start_up=0 if used or "scipy.optimize" in sys.modules else _IMPORT_SECONDS)

    def run(self, turn: Turn) -> None:
        job, relaxation = self.job, Relaxation(self.job.clauses, turn)
        for budget in _BUDGETS:
            turn.checkpoint()
            if solved := relaxation.solve(max(min(budget, (job.deadline - time.monotonic()) / 2), 0.01)):
                break
            self._resumes_at = time.monotonic() + _SECOND_TRY_AFTER
            turn.rest_until(lambda: time.monotonic() >= self._resumes_at or budget == _BUDGETS[-1])  # noqa: B023
        else:
            return
        certificate, rounded = relaxation.certify(solved[1]), np.where(solved[0] > 0.5, np.int8(1), np.int8(-1))
        rounded[0] = 1
        job.ledger.offer_priced(job.clauses, rounded, self.name)
        job.ledger.raise_lower(certificate.bound, self.name)
        self._magnitudes, self._certificate = sorted(map(abs, certificate.reduced_costs[1:])), certificate
        turn.rest_until(self._fixes_enough)
        self._solve_the_rest(certificate, turn)

    def report(self) -> None:
        if self._rest:
            (rest, ledger), whole = self._rest, self.job.ledger
            best, lower, _ = ledger.standing()
            if best and rest.incurred + best.cost <= whole.target:
                whole.offer(rest.extend(np.asarray(best.values)), rest.incurred + best.cost, best.engine)
            # The ledger's ceiling keeps this from exceeding the cost below which the values were fixed.
            whole.raise_lower(rest.incurred + lower, self.name)

    def _fixes_enough(self) -> bool:
        room = self.job.ledger.target * SCALE - (self._certificate.floor if self._certificate else 0)
        return bisect_right(self._magnitudes, room) <= (1 - _FIXED_SHARE) * len(self._magnitudes)

    def _solve_the_rest(self, certificate: DualCertificate, turn: Turn) -> None:
        """Every model that is still wanted has the fixed values (Bacchus and others' reduced cost fixing)."""
        job, target = self.job, self.job.ledger.target
        rest = job.clauses.restrict(certificate.fixed_values(target))
        if rest is None or rest.incurred > target:
            job.ledger.raise_lower(target + 1, self.name)
            return
        job.stats.count("fixed_variables", job.problem.variables - rest.clauses.variables)
        self._rest = rest, Ledger(target - rest.incurred)
        job.solve_part(rest.clauses.as_problem(), self._rest[1], turn)
        self.report()
