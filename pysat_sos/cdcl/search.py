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
        assert len(weights) >= self._soft
        if variables > self._variables:
            self._declare(problem)
            self._variables = variables
        for end, piece in hard.pieces(self._hard):
            if poll:
                poll()
            self._add_hard(piece)
            self._hard = end
        if weights is not self._weights:
            self._weights = ()  # until all are loaded
            self._load_soft(problem, poll)
            self._weights = weights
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

    def _unload(self) -> None:
        """For a search that is about to replace its state in C. The effort that it has not reported stays due."""
        self._reported = {name: -amount for name, amount in self.take_effort().items()}
        self._seconds = 0.0
        self._variables = self._hard = self._soft = self._rows = 0
        self._weights = ()

    @abstractmethod
    def begin(self, assumptions: Clause) -> None:
        """Start a solve, in which only models of the assumptions count."""

    @abstractmethod
    def run(self, work: int, lower: int, target: int) -> bool:
        """Return whether no wanted model is left. A unit of work is some ten nanoseconds.

        No model costs less than `lower`. Within a solve, that can only rise, and the target only fall.
        """

    @property
    def lower(self) -> int:
        """No wanted model costs less."""
        return 0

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
    def _load_soft(self, problem: Problem, poll: Callable[[], None] | None) -> None:
        """Take the new weights, and the soft clauses from `_soft` on."""

    def _add_row(self, row: Row) -> None:
        raise AssertionError("this search takes no rows")

    def _counts(self) -> dict[str, int]:
        return {}
