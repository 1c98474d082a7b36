"""The core-guided search on the caller's thread, for problems that take less time than starting a thread would."""

from typing import Any

from pysat_sos.cdcl.integers import LIMIT, fits
from pysat_sos.cdcl.prover import Prover
from pysat_sos.engines.learning.oll import NAME
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.runtime.failures import retires_engine

_MOST_CLAUSES = 5000  # of a new problem, and of what a known one has gained
_MOST_TERMS = 5000  # of all rows
_FIRST_WORK = 300_000  # some milliseconds
_RESUMED_WORK = 3_000_000  # more, as the last solve was quick


def suits_inline(new_clauses: int, options: Options) -> bool:
    return new_clauses <= _MOST_CLAUSES and options.engine in ("auto", "core") and not options.sos_only


def solve_inline(problem: Problem, cache: dict[str, Any]) -> tuple[Values, int] | None:
    """Return an optimum, or None if there is none or it takes more than a moment. What it learns stays in the cache."""
    if problem.row_terms > _MOST_TERMS or not fits(problem):
        return None
    prover: Prover | None = cache.pop(NAME, None)
    work = _RESUMED_WORK if prover else _FIRST_WORK
    try:
        prover = prover or Prover()
        prover.load(problem)
        prover.begin(LIMIT, stays_reusable=True)
        found = prover.best() if prover.run(work) and prover.models else None
    except Exception as error:
        if not retires_engine(error):
            raise
        return None  # the portfolio tries again, and warns if the search fails there too
    cache[NAME] = prover
    return found
