"""Turns a partial model into an incumbent, if that is easy."""

from collections.abc import Sequence

from pysat.solvers import Solver

from pysat_sos.engines.interface import Job
from pysat_sos.formula.clause_list import values_of
from pysat_sos.runtime.signals import leave_to_finaliser

_CONFLICTS = 1000
_MOST_CLAUSES = 20_000  # loading more would take too long for the caller's thread


def offer_start(job: Job, literals: Sequence[int]) -> None:
    """Offer a feasible completion of the literals. Failing that, leave them as a hint."""
    problem = job.problem
    job.hint = values_of(literals, problem.variables)
    if job.ledger.offer_priced(problem, job.hint) is None and len(problem.hard) <= _MOST_CLAUSES:
        solver = Solver(name="glucose4", bootstrap_with=problem.hard)
        solver.delete = leave_to_finaliser
        solver.conf_budget(_CONFLICTS)
        if solver.solve_limited(list(literals), expect_interrupt=True):
            job.ledger.offer_priced(problem, values_of(solver.get_model(), problem.variables))
