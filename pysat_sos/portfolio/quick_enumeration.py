"""Exhaustive enumeration on the caller's thread, where that takes less time than starting a race."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from pysat_sos.engines import ladder
from pysat_sos.engines.exhaustive.search import AUTHOR, ExhaustiveSearch, fits
from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.failures import retires_engine

_MOST_VARIABLES = 29
_MOST_SECONDS = 0.03  # as predicted
_MOST_OVERRUN = 2  # times that, after which a mass of near ties is left to the race
_SECONDS_TO_START, _SECONDS_OF_A_LITERAL, _SECONDS_OF_AN_ASSIGNMENT = 1e-4, 2e-8, 2e-10
_A_MOMENT = 5e-4  # about what OLL's first slice takes
_DENSE_FOR_LADDER, _DENSE_FOR_OLL = 0.75, 3


def rough_seconds(problem: Problem, gates: Sequence[Gate]) -> float | None:
    """Guess from the size alone. Returns None if there are too many variables."""
    variables = problem.variables - len(gates)
    if variables > _MOST_VARIABLES:
        return None
    return _SECONDS_TO_START + _SECONDS_OF_A_LITERAL * problem.size + _SECONDS_OF_AN_ASSIGNMENT * 2.0**variables


def is_favourite(problem: Problem, gates: Sequence[Gate], seconds: float) -> bool:
    """Whether the ladder and OLL are unlikely to be quicker, as on a dense cost. The ladder lasts longer there."""
    clauses, variables = len(problem.soft), problem.variables
    if gates:
        return True
    if ladder.fits(problem):
        return clauses >= _DENSE_FOR_LADDER * variables**2
    return clauses >= _DENSE_FOR_OLL * variables or seconds < _A_MOMENT


def enumerate_quickly(problem: Problem, gates: Sequence[Gate], ledger: Ledger, goes_on: Callable[[], bool]) -> None:
    """Close the ledger, if a moment suffices."""
    spent = 0.0
    for seconds in _steps(problem, gates, ledger):
        spent += seconds
        if spent > _MOST_OVERRUN * _MOST_SECONDS * ledger.capacity or not goes_on():
            return


def _steps(problem: Problem, gates: Sequence[Gate], ledger: Ledger) -> Iterator[float]:
    if not fits(problem, gates):
        return
    try:
        search = ExhaustiveSearch(problem, ledger, gates)
        if search.seconds > _MOST_SECONDS:
            return
        for slices in search.passes():
            for positions in slices:
                yield from search.steps(positions)
        ledger.close(AUTHOR)
    except Exception as error:  # the portfolio tries again, and warns if the search fails there too
        if not retires_engine(error):
            raise
