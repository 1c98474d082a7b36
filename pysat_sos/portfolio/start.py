"""Turns a partial model into an incumbent, if that is easy."""

from collections.abc import Sequence

from pysat_sos.cdcl.integers import rows_fit
from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.clause_list import Values, values_of
from pysat_sos.formula.problem import Problem

_MOST_CLAUSES, _MOST_TERMS = 200_000, 30_000  # more would take too long for the caller's thread


def offer_start(job: Job, literals: Sequence[int]) -> None:
    """Offer a feasible completion of the literals. Failing that, leave them as a hint."""
    problem = job.problem
    job.hint = values_of(literals, problem.variables)
    if offer_priced(job.ledger, problem, job.hint) or not _is_easy_to_load(problem):
        return
    solver = SatSolver.of(problem)
    if solver.solve(list(literals)):
        offer_priced(job.ledger, problem, solver.model(problem.variables))


def offer_priced(ledger: Ledger, problem: Problem, values: Values) -> bool:
    """Offer an assignment if it is feasible, and return whether it is. Unlike `Job.offer`, this needs no NumPy."""
    cost = problem.cost(values)
    if cost is not None:
        ledger.offer(values, cost)
    return cost is not None


def _is_easy_to_load(problem: Problem) -> bool:
    is_small = len(problem.hard) <= _MOST_CLAUSES and problem.row_terms <= _MOST_TERMS
    return is_small and not problem.is_sparse and rows_fit(problem)
