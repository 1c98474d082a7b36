"""A prover that makes way for a fresh one once that is likely to be faster.

Cores that were found for earlier questions make ever deeper counters, and those that no longer apply are dead weight.
So the solves after the first may take only so many times its work together. That bounds the memory too.
"""

from __future__ import annotations

from typing import Any

from pysat_sos.cdcl.prover import Prover
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.problem import Problem

NAME = "oll"

_LEAST_PATIENCE, _FIRST_PATIENCE, _MOST_PATIENCE = 1, 4, 32
_WORK_TO_MAKE, _WORK_TO_LOAD_A_LITERAL = 3000, 3
_RATE = 0.25  # of the moving average


class KeptProver(Prover):
    _patience = _FIRST_PATIENCE  # which doubles if renewing has not paid, and halves if it has
    _problem: Problem | None = None  # of its last solve
    _work_to_beat: float | None = None  # of its forerunner's last solves
    _first_work: int | None = None
    _recent_work: float | None = None
    _work_before = 0  # its last solve

    @classmethod
    def taken_from(cls, kept: dict[str, Any], problem: Problem, assumptions: Clause) -> KeptProver:
        """One that is asked the same again is never renewed, so that it goes on where it was stopped."""
        prover: KeptProver = kept.pop(NAME, None) or cls()
        if prover._problem is not None and (problem is not prover._problem or assumptions != prover._assumptions):
            prover = prover._after_solve(prover._problem)
        prover._problem = problem
        return prover

    def _after_solve(self, problem: Problem) -> KeptProver:
        work = self.work - self._work_before
        self._work_before = self.work
        if self._first_work is None:
            self._note_first_solve(work + _WORK_TO_MAKE + _WORK_TO_LOAD_A_LITERAL * problem.size)
            return self
        recent = work if self._recent_work is None else self._recent_work
        self._recent_work = recent + _RATE * (work - recent)
        if self.work < (1 + self._patience) * self._first_work:
            return self
        fresh = KeptProver()
        fresh._patience = self._patience
        fresh._work_to_beat = self._recent_work
        fresh.take_over(self)
        return fresh

    def _note_first_solve(self, work: int) -> None:
        self._first_work = work
        if self._work_to_beat is None:
            return
        if work < self._work_to_beat:
            self._patience = max(self._patience // 2, _LEAST_PATIENCE)
        else:
            self._patience = min(2 * self._patience, _MOST_PATIENCE)
