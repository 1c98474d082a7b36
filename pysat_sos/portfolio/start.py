"""Turns a partial model into an incumbent, if that is easy."""

from collections.abc import Sequence

from pysat.solvers import Solver

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import NO_ENGINE, Ledger
from pysat_sos.formula.clause_list import Values, values_of
from pysat_sos.formula.problem import Problem
from pysat_sos.portfolio.forms import encoder_of
from pysat_sos.runtime.signals import leave_to_finaliser

_CONFLICTS = 1000
_MOST_CLAUSES, _MOST_ENCODING = 20_000, 60_000  # and literals; more would take too long for the caller's thread


def offer_start(job: Job, literals: Sequence[int]) -> None:
    """Offer a feasible completion of the literals. Failing that, leave them as a hint."""
    problem, ledger = job.problem, job.ledger
    job.hint = values_of(literals, problem.variables)
    if offer_priced(ledger, problem, job.hint) or len(problem.hard) > _MOST_CLAUSES:
        return
    if problem.rows:
        encoder = encoder_of(job)
        if encoder.missing_size(problem) > _MOST_ENCODING:
            return
        encoding = encoder.encode(problem, job.assumed, lambda: None)
        problem, ledger, literals = encoding.problem, ledger.child(encoding, NO_ENGINE), encoding.literals(literals)
    if len(problem.hard) <= _MOST_CLAUSES:
        solver = Solver(name="glucose4", bootstrap_with=problem.hard)
        solver.delete = leave_to_finaliser
        solver.conf_budget(_CONFLICTS)
        if solver.solve_limited(list(literals), expect_interrupt=True):
            offer_priced(ledger, problem, values_of(solver.get_model(), problem.variables))


def offer_priced(ledger: Ledger, problem: Problem, values: Values) -> bool:
    """Offer an assignment if it is feasible, and return whether it is. Unlike `Job.offer`, this needs no NumPy."""
    cost = problem.cost(values)
    if cost is not None:
        ledger.offer(values, cost)
    return cost is not None
