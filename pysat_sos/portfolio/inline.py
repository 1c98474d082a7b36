"""Quick solves on the caller's thread, by the searches that need neither NumPy nor a thread.

Of the two that prove, the one that has won the last contest goes first, and gets most of the work. A solve that ends within its first slice
never starts the other. Before either, the swapper may try for another model of the last cost.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import Any

from pysat_sos.cdcl.integers import fits as fits_kernel
from pysat_sos.cdcl.search import SLICE_WORK, Search
from pysat_sos.engines import ladder, swapping
from pysat_sos.engines.driver import advance
from pysat_sos.engines.ladder import Ladder, LadderSearch
from pysat_sos.engines.learning.oll import Oll
from pysat_sos.engines.learning.renewal import KeptProver
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.engines.swapping import Swapper
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.runtime.failures import retires_engine

AUTHORS = {Oll.author.name: Oll.author, Ladder.author.name: Ladder.author}

_TAKE: dict[Author, Callable[[dict[str, Any], Problem, Clause], Search]] = {
    Oll.author: KeptProver.taken_from,
    Ladder.author: LadderSearch.taken_from,
    swapping.AUTHOR: Swapper.taken_from,
}
_MOST_NEW_LITERALS, _MOST_LITERALS = 30_000, 300_000  # of a problem on which it has not been quick, and of any
_MOST_TERMS = 5000  # of all rows
_LADDER_FIRST_UP_TO = 100  # variables
_FIRST_SLICE_WORK = 50_000
_LEAST_LEAD, _MOST_LEAD = 2, 8  # times as much work as the other gets
_LEAST_HOPE, _FIRST_HOPE, _MOST_HOPE = 1 / 64, 1 / 4, 2  # the swapper's work, for each unit of the favourite's
_LEAST_SWAPPING_WORK = 2000
_LEAST_WORK, _FIRST_WORK, _QUICK_WORK, _MOST_WORK = 100_000, 1_000_000, 5_000_000, 30_000_000  # of one solve
_WORK_IN_A_SECOND = 100_000_000
_MARGIN = 10  # times the work of a recent solve


def suits_inline(options: Options) -> bool:
    return options.engine in ("auto", "core") and not options.sos_only


class Inline:
    """Its state only steers, so an interrupt may leave it in any."""

    _allowance = _FIRST_WORK
    _most_literals = _MOST_NEW_LITERALS
    _favourite: Author | None = None
    _lead = _LEAST_LEAD
    _hope: float = _FIRST_HOPE

    def __init__(self, options: Options) -> None:
        self._may_swap = options.local_search
        self._may_climb = options.engine == "auto" and options.refute

    def solve(
        self, problem: Problem, assumptions: Clause, ledger: Ledger, kept: dict[str, Any], goes_on: Callable[[], bool]
    ) -> None:
        """Close the ledger, if a moment suffices. What the searches learn is kept."""
        if ledger.closed or problem.size > self._most_literals or (problem.rows and problem.row_terms > _MOST_TERMS):
            return
        swaps = self._may_swap and ledger.proven > 0 and not assumptions and swapping.fits(problem)
        searches: dict[Author, Search] = {}
        spent = 0
        for author, work in self._slices(problem, swaps):
            try:
                search = searches.get(author) or _begun(author, problem, assumptions, kept)
                if advance(search, work, ledger, author):
                    ledger.close(author)
            except Exception as error:
                if not retires_engine(error):
                    raise
                return  # the portfolio tries again, and warns if the search fails there too
            searches[author] = search
            spent += work
            if ledger.closed:
                self._note_win(author, searches, spent)
                break
            if spent >= self._allowance or not goes_on():
                break
        for author, search in searches.items():
            kept[str(author.name)] = search

    def note_race(self, winner: str | None, seconds: float) -> None:
        """Take note of a solve that needed the portfolio."""
        work = int(seconds * _WORK_IN_A_SECOND)
        if winner in AUTHORS and work < _MOST_WORK:
            self._favourite = AUTHORS[winner]
            self._note_quick_solve(work)
        else:
            self._allowance = min(max(work // _MARGIN, _LEAST_WORK), _FIRST_WORK)

    def _contenders(self, problem: Problem) -> tuple[Author, ...]:
        if not (self._may_climb and ladder.fits(problem)):
            return (Oll.author,) if fits_kernel(problem) else ()
        is_ladder_first = (
            self._favourite is Ladder.author if self._favourite else problem.variables <= _LADDER_FIRST_UP_TO
        )
        return (Ladder.author, Oll.author) if is_ladder_first else (Oll.author, Ladder.author)

    def _slices(self, problem: Problem, swaps: bool) -> Iterator[tuple[Author, int]]:
        work, provers = _FIRST_SLICE_WORK, None
        while provers != ():
            if swaps and work * self._hope >= _LEAST_SWAPPING_WORK:
                yield swapping.AUTHOR, int(work * self._hope)
            provers = provers or self._contenders(problem)
            yield from zip(provers, (work, work // self._lead), strict=False)
            work = min(2 * work, SLICE_WORK)

    def _note_win(self, winner: Author, entrants: Collection[Author], work: int) -> None:
        """The entrants are in the order in which they have started."""
        if winner is swapping.AUTHOR:
            self._hope = min(2 * self._hope, _MOST_HOPE)
        else:
            provers = [author for author in entrants if author is not swapping.AUTHOR]
            if len(provers) < len(entrants):
                self._hope = max(self._hope / 2, _LEAST_HOPE)
            if len(provers) > 1:
                self._favourite = winner
                self._lead = min(2 * self._lead, _MOST_LEAD) if winner is provers[0] else _LEAST_LEAD
        self._note_quick_solve(work)

    def _note_quick_solve(self, work: int) -> None:
        self._most_literals = _MOST_LITERALS
        if _MARGIN * work > self._allowance or self._allowance < _QUICK_WORK:
            self._allowance = min(max(_MARGIN * work, _QUICK_WORK), _MOST_WORK)


def _begun(author: Author, problem: Problem, assumptions: Clause, kept: dict[str, Any]) -> Search:
    search = _TAKE[author](kept, problem, assumptions)
    search.load(problem)
    search.begin(assumptions)
    return search
