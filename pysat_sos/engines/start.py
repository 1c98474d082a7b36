"""Turns a partial model into an incumbent, if that is easy."""

from collections.abc import Sequence

from pysat.solvers import Solver

from pysat_sos.formula.problem import Problem
from pysat_sos.ledger import Ledger

_CONFLICTS = 1000


def offer_start(problem: Problem, literals: Sequence[int], ledger: Ledger) -> None:
    """Offer a feasible completion of the literals. Failing that, leave them as a hint."""
    values = _with([1] + [-1] * problem.variables, literals)
    cost = problem.cost(values)
    if cost is None and all(problem.hard):
        with Solver(name="glucose4", bootstrap_with=problem.hard) as solver:
            solver.conf_budget(_CONFLICTS)
            if solver.solve_limited(list(literals), expect_interrupt=True):
                cost = problem.cost(_with(values, solver.get_model()))
    ledger.hint = values
    if cost is not None:
        ledger.offer(values, cost)


def _with(values: list[int], literals: Sequence[int]) -> list[int]:
    for literal in literals:
        values[abs(literal)] = 1 if literal > 0 else -1
    return values
