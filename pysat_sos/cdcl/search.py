"""A search in C that lasts from one solve to the next."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row

Piece = tuple[int, Any, Any]  # see `ClauseList.pieces`

SLICE_WORK = 3_000_000  # some tens of milliseconds


class Search(ABC):
    """A model is *wanted* if it costs at most the target. After an error other than `poll`'s, it must not be used."""

    models = 0  # how many it has found in this solve, each cheaper than the last
    _variables = _hard = _soft = _rows = 0  # how many it has loaded
    _weights: Sequence[int] = ()
    _seconds = 0.0
    _reported: dict[str, float] | None = None

    def load(self, problem: Problem, poll: Callable[[], None] | None = None) -> None:
        """`problem` must extend the last, but for its weights, which may be 0. `poll` may wait, or raise."""
        variables, hard, _, weights, rows = problem
        if variables > self._variables:
            self._declare(problem)
            self._variables = variables
        for end, piece in hard.pieces(self._hard):
            if poll:
                poll()
            self._add_hard(piece)
            self._hard = end
        if weights is not self._weights:
            self._load_soft(problem, poll)
        for row in rows[self._rows :]:
            if poll:
                poll()
            self._add_row(row)
            self._rows += 1

    def take_effort(self) -> dict[str, float]:
        """Return its seconds and counts since the last call."""
        total = {"sat_seconds": self._seconds, **self._counts()}
        earlier = self._reported or {}
        self._reported = total
        return {name: amount - earlier.get(name, 0) for name, amount in total.items()}

    def take_over(self, other: Search) -> None:
        """Report what another search has not."""
        self._reported = {name: -amount for name, amount in other.take_effort().items()}

    def _load_soft(self, problem: Problem, poll: Callable[[], None] | None) -> None:
        self._weights = ()  # until all are loaded
        if self._soft:
            self._reweigh(problem.weights)
        for end, piece in problem.soft.pieces(self._soft):
            if poll:
                poll()
            self._add_soft(piece, problem.weights[self._soft : end])
            self._soft = end
        self._weights = problem.weights

    @abstractmethod
    def begin(self, assumptions: Clause, lower: int, target: int) -> None:
        """Start a solve. No model of the assumptions costs less than `lower`."""

    @abstractmethod
    def run(self, work: int, target: int) -> bool:
        """Return whether no wanted model is left. The target can only fall."""

    @property
    @abstractmethod
    def lower(self) -> int:
        """No wanted model costs less."""

    @property
    @abstractmethod
    def work(self) -> int:
        """In all solves. A unit is some ten nanoseconds."""

    @abstractmethod
    def best(self) -> tuple[Values, int]:
        """Return the last of its `models`, and its cost."""

    def core(self) -> Clause | None:
        """Return assumptions that the hard clauses refute, if this solve has found such."""
        return None

    def pause(self) -> None:  # noqa: B027
        """End a long run soon. Safe in any thread."""

    def cancel(self) -> None:  # noqa: B027
        """End all runs of this solve at once. Safe in any thread."""

    @abstractmethod
    def _declare(self, problem: Problem) -> None: ...

    @abstractmethod
    def _add_hard(self, piece: Piece) -> None: ...

    @abstractmethod
    def _add_soft(self, piece: Piece, weights: Sequence[int]) -> None: ...

    @abstractmethod
    def _reweigh(self, weights: Sequence[int]) -> None: ...

    @abstractmethod
    def _add_row(self, row: Row) -> None: ...

    @abstractmethod
    def _counts(self) -> dict[str, int]: ...
