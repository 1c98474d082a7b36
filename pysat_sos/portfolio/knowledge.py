"""What one solve leaves for the next. A formula only grows, so its optimum can only rise."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from pysat_sos.engines.interface import Job
from pysat_sos.formula.additions import Addition
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.translation import Translation
from pysat_sos.portfolio.start import offer_priced


class Knowledge(NamedTuple):
    """It is built aside and stored by one assignment, so that no interrupt can leave half of it."""

    translation: Translation
    cache: dict[str, Any]  # the engines' own; see `Job`
    translated: int = 0  # how many of the additions
    lower: int = 0
    ties: tuple[Values, ...] = ()  # assignments that cost `lower`, unless infeasible by now
    ties_complete: bool = False
    last: Values | None = None

    def extended(self, additions: Sequence[Addition]) -> Knowledge:
        """Take in the additions that are new, and forget whatever they outdate."""
        old, count = self.translation, len(additions)
        new = old.extended(additions[self.translated : count])
        if new.problem.variables == old.problem.variables and new.problem.weights is old.problem.weights:
            return Knowledge(new, self.cache, count, self.lower, self.ties, self.ties_complete, self.last)
        factor = new.denominator // old.denominator
        return Knowledge(new, self.cache if factor == 1 else {}, count, self.lower * factor)

    def without_blocked_ties(self) -> Knowledge:
        ties, problem = self.ties, self.translation.problem
        first_feasible = next((at for at, tie in enumerate(ties) if problem.cost(tie) is not None), len(ties))
        ties = ties[first_feasible:]
        if self.ties_complete and not ties:
            return self._replace(lower=self.lower + 1, ties=(), ties_complete=False)
        return self._replace(ties=ties)

    def start(self, job: Job) -> None:
        job.hint = self.last
        if self.ties and (job.ties is not None or not job.phases):  # the phases may ask for another optimum
            offer_priced(job.ledger, job.problem, self.ties[0])
        job.ledger.raise_lower(self.lower)

    def after(self, job: Job) -> Knowledge:
        """Take note of a solve that assumed nothing."""
        best, lower, closed = job.ledger.standing()
        known = self._replace(lower=lower, ties=(), ties_complete=False) if lower > self.lower else self
        if best is None:
            return known
        if closed and job.ties and job.ties.cost == best.cost:
            complete = job.ties.complete  # read first, as the search may still be adding
            ties = tuple(memoryview(tie).cast("b") for tie in job.ties.assignments.copy())
            known = known._replace(ties=ties, ties_complete=complete)
        elif closed and not known.ties:
            known = known._replace(ties=(best.values,))
        return known._replace(last=best.values)
