"""Quick solves on the caller's thread, by the searches that need neither NumPy nor a thread.

Of the ladder and OLL, the one that has won more of the recent contests goes first, and gets most of the work. A solve
that ends within its first slice never starts the other. A problem of few variables is enumerated once those two have
taken about as long as that will.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pysat_sos.cdcl.integers import fits as fits_kernel
from pysat_sos.cdcl.search import SLICE_WORK, Search
from pysat_sos.engines import ladder
from pysat_sos.engines.driver import advance, note_core
from pysat_sos.engines.ladder import Ladder, LadderSearch
from pysat_sos.engines.learning.oll import Oll
from pysat_sos.engines.learning.renewal import KeptProver
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.engines.ranking import Ranking
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.portfolio.opening import is_for_the_race
from pysat_sos.portfolio.quick_enumeration import enumerate_quickly, is_favourite, rough_seconds
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.failures import retires_engine

_AUTHORS = {Oll.author.name: Oll.author, Ladder.author.name: Ladder.author}

_TAKE: dict[Author, Callable[[dict[str, Any], Problem, Clause], Search]] = {
    Oll.author: KeptProver.taken_from,
    Ladder.author: LadderSearch.taken_from,
}
_MOST_NEW_LITERALS, _MOST_LITERALS = 30_000, 300_000  # of a problem on which it has not been quick, and of any
_MOST_TERMS = 5000  # of all rows
_LADDER_FIRST_UP_TO = 100  # variables
_FIRST_SLICE_WORK = 30_000
_MOST_LEAD = 4  # in contests; each doubles the favourite's work beside the other's
_UNCONTESTED_GAIN = 0.25  # of the ladder, whose quick solves are far quicker than OLL's
_LEAST_WORK, _FIRST_WORK, _QUICK_WORK, _MOST_WORK = 100_000, 1_000_000, 5_000_000, 30_000_000  # of one solve
_WORK_IN_A_SECOND = 100_000_000
_SECONDS_OF_A_MODEL = 1e-4  # at least, if each takes a solve
_MARGIN = 10  # times the work of a recent solve


def suits_inline(options: Options) -> bool:
    return options.engine in ("auto", "core") and not options.sos_only


def may_climb(options: Options) -> bool:
    """Whether the ladder may run."""
    return options.engine == "auto" and options.refute


class Inline:
    """Its state only steers, so an interrupt may leave it in any."""

    seconds = slow_seconds = 0.0  # by the work of all its wins, and of those that have taken more than a moment
    most_seconds = math.inf  # of one solve, where another way is quick too
    _allowance = _FIRST_WORK
    _most_literals = _MOST_NEW_LITERALS
    _lead: float | None = None  # of the ladder
    _has_solved = False

    def __init__(self, options: Options) -> None:
        self._may_climb = may_climb(options)
        self._may_enumerate = options.engine == "auto"

    def solve(
        self,
        problem: Problem,
        assumptions: Clause,
        ledger: Ledger,
        kept: dict[str, Any],
        goes_on: Callable[[], bool],
        stats: Counters | None = None,
        gates: Sequence[Gate] = (),
    ) -> None:
        """Close the ledger, if a moment suffices. The searches keep their effort, unless it goes to `stats`."""
        seconds = rough_seconds(problem, gates) if self._may_enumerate else None
        if seconds is not None and seconds < self.most_seconds:
            # Unlike the enumeration, the others gain from what they have kept.
            if self._has_solved or not is_favourite(problem, gates, seconds):
                self._contest(problem, assumptions, ledger, kept, goes_on, stats, seconds)
            self._has_solved = True
            if not ledger.closed and goes_on():
                enumerate_quickly(problem.with_hard([(literal,) for literal in assumptions]), gates, ledger, goes_on)
            if ledger.closed or not goes_on():
                return
        self._contest(problem, assumptions, ledger, kept, goes_on, stats, self.most_seconds)

    def fill(self, problem: Problem, gates: Sequence[Gate], ranking: Ranking, goes_on: Callable[[], bool]) -> None:
        """Fill and close the ranking, if an enumeration takes less than a moment for each of its models."""
        seconds = rough_seconds(problem, gates) if self._may_enumerate else None
        if seconds is None:
            return
        if (
            ranking.alone_until
            or seconds < _SECONDS_OF_A_MODEL * ranking.least
            or is_favourite(problem, gates, seconds)
        ):
            enumerate_quickly(problem, gates, ranking, goes_on)

    def note_race(self, winner: str | None, seconds: float) -> None:
        """Take note of a solve that needed the portfolio."""
        work = int(seconds * _WORK_IN_A_SECOND)
        if winner in _AUTHORS and work < _MOST_WORK:
            self._note_win(_AUTHORS[winner], work, was_contested=True)
        elif self.most_seconds == math.inf:
            self._allowance = min(max(work // _MARGIN, _LEAST_WORK), _FIRST_WORK)

    def _contest(
        self,
        problem: Problem,
        assumptions: Clause,
        ledger: Ledger,
        kept: dict[str, Any],
        goes_on: Callable[[], bool],
        stats: Counters | None,
        most_seconds: float,
    ) -> None:
        is_large = problem.size > self._most_literals or (problem.rows and problem.row_terms > _MOST_TERMS)
        contenders = () if is_large or ledger.closed else self._contenders(problem)
        if not contenders:
            return
        searches: dict[Author, Search] = {}
        spent = 0
        for author, work in self._slices(contenders):
            try:
                search = searches.get(author) or _begun(author, problem, assumptions, kept)
                if advance(search, work, ledger, author):
                    note_core(search, ledger)
                    ledger.close(author)
            except Exception as error:
                if not retires_engine(error):
                    raise
                return  # the portfolio tries again, and warns if the search fails there too
            searches[author] = search
            spent += work
            if stats:
                stats.add(search.take_effort())
            if ledger.closed:
                self._note_win(author, spent, was_contested=len(searches) > 1)
                break
            if spent >= min(self._allowance, most_seconds * _WORK_IN_A_SECOND) or not goes_on():
                break
            if len(contenders) == 1 and spent == _FIRST_SLICE_WORK and not self.seconds and is_for_the_race(problem):
                break
        for author, search in searches.items():
            kept[str(author.name)] = search

    def _contenders(self, problem: Problem) -> tuple[Author, ...]:
        if not (self._may_climb and ladder.fits(problem)):
            return (Oll.author,) if fits_kernel(problem) else ()
        if self._lead is None:
            self._lead = 1 if problem.variables <= _LADDER_FIRST_UP_TO or ladder.is_hitting(problem) else -1
        return (Ladder.author, Oll.author) if self._lead >= 0 else (Oll.author, Ladder.author)

    def _slices(self, contenders: tuple[Author, ...]) -> Iterator[tuple[Author, int]]:
        work = _FIRST_SLICE_WORK
        while True:
            yield contenders[0], work
            for other in contenders[1:]:
                yield other, work >> int(abs(self._lead or 0))
            work = min(2 * work, SLICE_WORK)

    def _note_win(self, winner: Author, work: int, was_contested: bool) -> None:
        if self._lead is not None and (was_contested or winner is Ladder.author):
            gain = _UNCONTESTED_GAIN if not was_contested else 1 if winner is Ladder.author else -1
            self._lead = min(max(self._lead + gain, -_MOST_LEAD), _MOST_LEAD)
        self._most_literals = _MOST_LITERALS
        self.seconds += work / _WORK_IN_A_SECOND
        if work > _FIRST_WORK:
            self.slow_seconds += work / _WORK_IN_A_SECOND
        if self._allowance < _MOST_WORK:
            earned = max(_MARGIN * work, int(self.seconds * _WORK_IN_A_SECOND), _QUICK_WORK)
            self._allowance = min(max(self._allowance, earned), _MOST_WORK)


def _begun(author: Author, problem: Problem, assumptions: Clause, kept: dict[str, Any]) -> Search:
    search = _TAKE[author](kept, problem, assumptions)
    search.load(problem)
    search.begin(assumptions)
    return search
