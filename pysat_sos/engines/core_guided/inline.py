"""RC2 on the caller's thread, for problems that take less time than starting a thread would."""

import time
from typing import Any

from pysat_sos.engines.core_guided.rc2 import NAME, Rc2
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.runtime.failures import retires_engine
from pysat_sos.runtime.sat_solvers import abilities
from pysat_sos.runtime.signals import shielded
from pysat_sos.runtime.turn import Cancelled

_MOST_CLAUSES = 600  # of a new problem, and of what a known one has gained
_FIRST_SECONDS = 0.015  # a longer run starts again in the portfolio, and so loses this
_RESUMED_SECONDS = 0.1  # more, as it would lose all that RC2 has learnt


def suits_inline(new_clauses: int, options: Options) -> bool:
    runs_rc2 = options.engine in ("auto", "core") and not options.sos_only
    return new_clauses <= _MOST_CLAUSES and runs_rc2 and not options.process and abilities(options.solver).interrupts


def solve_inline(
    problem: Problem, options: Options, cache: dict[str, Any], will_grow: bool, effort: list[dict[str, float]]
) -> tuple[Values, int] | None:
    """Return an optimum, or None if there is none or it takes more than a moment.

    A solver that is not kept in the cache leaves its statistics in `effort`.
    """
    rc2: Rc2 | None = cache.pop(NAME, None)
    deadline = time.monotonic() + (_RESUMED_SECONDS if rc2 else _FIRST_SECONDS)

    def poll() -> None:
        if time.monotonic() > deadline:
            raise Cancelled

    try:
        rc2 = rc2 or Rc2(problem, options, will_grow, poll)
        rc2.sat.sliced = True
        found = shielded(rc2.optimise, problem, poll)
    except Cancelled:
        found = None
    except Exception as error:
        if not retires_engine(error):
            raise
        return None  # the portfolio tries again, and warns if RC2 fails there too
    if found and rc2 and rc2.extensible:
        cache[NAME] = rc2
    elif rc2:
        effort.append(rc2.take_effort())
        cache["spent"] = rc2  # freed with the solver: PySAT's finalisers would swallow a signal handler's exception
    return found
