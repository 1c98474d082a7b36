"""A prover that starts afresh once that is likely to be faster.

Cores that were found for earlier questions make ever deeper counters, and those that no longer apply are dead weight.
A *life* lasts from one fresh start to the next. It ends once its solves take more work than its mean, which includes
the first; or when one takes far more; or at a fixed multiple of the first, which bounds the memory.
"""

from __future__ import annotations

from typing import Any

from pysat_sos.cdcl.prover import Prover
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.problem import Problem

NAME = "oll"

_HASTY_WORK = 1_000_000
_WORK_TO_MAKE, _WORK_TO_LOAD_A_LITERAL = 2000, 1
_RATE = 0.25  # of the moving average
_MARGIN = 1.25  # over the mean
_MOST_OF_A_SOLVE, _MOST_OF_A_LIFE = 3, 16  # times the first solve's work
_SPARE_WORK = 300_000  # of a solve
_NEVER = 2**62


class KeptProver(Prover):
    hasty_work = _HASTY_WORK
    _problem: Problem | None = None  # of its last solve
    _solves = 0  # that have ended, in this life
    _first_work = 0
    _recent_work = 0.0
    _work_before = 0  # the present solve
    _work_at_renewal = _NEVER

    @classmethod
    def taken_from(cls, kept: dict[str, Any], problem: Problem, assumptions: Clause) -> KeptProver:
        """One that is asked the same again goes on with the same solve."""
        prover: KeptProver = kept.pop(NAME, None) or cls()
        if prover._problem is not None and (problem is not prover._problem or assumptions != prover._assumptions):
            prover._end_solve(prover._problem)
        prover._problem = problem
        return prover

    def prepare_for_long_solve(self, stays_reusable: bool) -> None:
        """Hasty cores could slow such a solve far more than it takes to find better ones."""
        if self.hasty_work and not self._solves and 0 < self.work < 2 * _HASTY_WORK:
            self._renew()
        self.stays_reusable = stays_reusable
        self.hasty_work = 0

    def run(self, work: int, lower: int, target: int) -> bool:
        if self.work >= self._work_at_renewal:
            assert self._problem is not None
            lower, models = max(lower, self.lower), self.models
            self._renew()
            self.load(self._problem)
            self.begin(self._assumptions)
            self.models = models
        return super().run(min(work, self._work_at_renewal - self.work), lower, target)

    def _end_solve(self, problem: Problem) -> None:
        work = self.work - self._work_before
        loading = _WORK_TO_MAKE + _WORK_TO_LOAD_A_LITERAL * problem.size
        self._work_before += work
        self._solves += 1
        self.hasty_work = _HASTY_WORK
        if self._solves == 1:
            self._first_work = loading + work
        else:
            self._recent_work += max(_RATE, 1 / self._solves) * (work - self._recent_work)
        life = loading + self._work_before
        self._work_at_renewal = self._work_before + _MOST_OF_A_SOLVE * self._first_work + _SPARE_WORK
        if self._recent_work > _MARGIN * life / self._solves or life > _MOST_OF_A_LIFE * self._first_work:
            self._renew()

    def _renew(self) -> None:
        self.forget()
        self._solves = self._work_before = 0
        self._recent_work = 0.0
        self._work_at_renewal = _NEVER
