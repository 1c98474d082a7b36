"""The k cheapest models. One search usually lists them all; where another engine wins, each solve adds one."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from pysat_sos.formula.blocking import blocking_constraint
from pysat_sos.formula.weights import Weight, as_type
from pysat_sos.portfolio.report import checked_model
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.session import Session
from pysat_sos.reformulations.interface import Model
from pysat_sos.result import Progress, Result, Status
from pysat_sos.runtime.clock import Clock


class Solution(NamedTuple):
    model: list[int]
    cost: Weight


class Lowest:
    """It blocks models in the session. `solutions` is up to date after a KeyboardInterrupt too."""

    def __init__(self, session: Session, count: int) -> None:
        self._session = session
        self._count = count
        self._proven: dict[tuple[int, ...], Weight] = {}
        self._unproven: dict[tuple[int, ...], Weight] = {}

    @property
    def solutions(self) -> list[Solution]:
        found = list({**self._proven, **self._unproven}.items())
        return [Solution(list(model), cost) for model, cost in found[: self._count]]

    def solve(self, request: Request) -> Result:
        """Return the result of the best model. It is optimal only if the whole list is proven."""
        clock = Clock(request.time_limit)
        first = self._list(request)
        last, blocked = first, 0
        try:
            while last.status is Status.OPTIMAL and len(self._proven) < self._count and not self._session.was_stopped:
                for model in list(self._proven)[blocked:]:
                    self._session.add(blocking_constraint(self._session.translation, list(model), 0))
                blocked = len(self._proven)
                last = self._list(_following(request, first, clock))
        except KeyboardInterrupt as interrupt:
            interrupt.result = replace(first, status=Status.FEASIBLE)  # type: ignore[attr-defined]
            raise
        is_whole = last.status is Status.UNSATISFIABLE or len(self._proven) >= self._count
        return first if is_whole or first.model is None else replace(first, status=Status.FEASIBLE)

    def _list(self, request: Request) -> Result:
        missing = self._count - len(self._proven)
        self._session.ranking = None
        try:
            return self._session.solve(request._replace(listed=(missing, missing)))
        finally:
            if (ranking := self._session.ranking) is not None:
                ranking.take_best()
                proven = ranking.listing().models
                self._proven |= map(self._priced, proven)
                self._unproven = dict(map(self._priced, ranking.models()[len(proven) :]))

    def _priced(self, model: Model) -> tuple[tuple[int, ...], Weight]:
        translation = self._session.translation
        literals = checked_model(translation, model.values, model.cost)
        return tuple(literals), as_type(translation.to_formula(model.cost), translation.formula.weight_type)


def _following(request: Request, first: Result, clock: Clock) -> Request:
    """No later model is better than the first, so the caller hears only of the time that passes."""

    def tell(progress: Progress) -> None:
        assert request.on_progress
        request.on_progress(replace(progress, seconds=clock.seconds, cost=first.cost, lower_bound=first.lower_bound))

    time_limit = None if request.time_limit is None else max(clock.seconds_left, 0)
    return Request(time_limit=time_limit, cutoff=request.cutoff, on_progress=request.on_progress and tell)
