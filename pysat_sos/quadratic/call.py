"""The keywords of a call, and its result."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable
from dataclasses import InitVar, dataclass, field
from typing import Any

from pysat_sos.formula.inequalities import Tolerance
from pysat_sos.formula.weights import Weight
from pysat_sos.options import Answer, Limits, Options, Statement, require_callable
from pysat_sos.result import Status
from pysat_sos.runtime.clock import Clock

Assignment = dict[Hashable, int]

_KEYWORDS = (
    *("time_limit", "cutoff", "initial", "on_progress", "maximise", "tolerance", "gap", "on_model"),
    *("proof", "solutions"),
)


@dataclass(frozen=True)
class QuadraticResult:
    status: Status
    objective: Weight | None  # of the assignment
    bound: Weight | None  # no assignment is better; None if there is none at all
    assignment: Assignment | None
    stats: dict[str, Any] = field(repr=False)
    _solutions: InitVar[list[tuple[Weight, Assignment]] | None] = None  # no field, since programs may unpack those

    def __post_init__(self, _solutions: list[tuple[Weight, Assignment]] | None) -> None:
        object.__setattr__(self, "_solutions", _solutions)

    @property
    def solutions(self) -> list[tuple[Weight, Assignment]]:
        """Pairs of objective and assignment, the best first. If the status is optimal, no other is better than one."""
        listed: list[tuple[Weight, Assignment]] | None = vars(self).get("_solutions")
        if listed:
            return listed
        return [] if self.objective is None or self.assignment is None else [(self.objective, self.assignment)]


class Call:
    """The keywords of one call, checked before any work. Its time counts from here."""

    def __init__(
        self,
        time_limit: float | None = None,
        cutoff: Any = None,
        initial: Any = None,
        on_progress: Callable[[QuadraticResult], object] | None = None,
        maximise: bool = False,
        tolerance: float | None = None,
        gap: float | None = None,
        on_model: Callable[[QuadraticResult], object] | None = None,
        proof: str | os.PathLike[str] | None = None,
        solutions: int | None = None,
        **options: Any,
    ) -> None:
        self.clock = Clock(Limits(time_limit, gap).time_limit)
        Options.require_known(options, _KEYWORDS)
        require_callable(on_progress, "on_progress")
        require_callable(on_model, "on_model")
        if proof is not None and (cutoff is not None or gap):
            raise ValueError("a proof is of an optimum, so it cannot go with a cutoff or a gap")
        self.solutions = int(Answer.of({"solutions": solutions}).solutions)
        if self.solutions > 1 and (proof is not None or gap):
            raise ValueError("a proof or a gap is of the best objective alone, so it cannot go with more solutions")
        if self.solutions > 1 and options.get("checkpoint") is not None:
            raise ValueError("a checkpoint holds only the best assignment, so it cannot go with more solutions")
        statement = Statement.of({"maximise": maximise, "tolerance": tolerance})
        self.maximise = statement.maximise
        self.tolerance = Tolerance(statement.tolerance)
        self.cutoff = cutoff
        self.initial = initial
        self.on_progress = on_progress
        self.gap = gap
        self.on_model = on_model
        self.proof = proof
        self.options = options
        self._has_limit = time_limit is not None

    def time_left(self) -> float | None:
        return max(self.clock.seconds_left, 0) if self._has_limit else None
