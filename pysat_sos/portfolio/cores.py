"""Finds the assumptions that the hard clauses refute, where the engine that has closed a solve cannot tell."""

from pysat_sos.cdcl.integers import rows_fit
from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.clock import Clock

_LEAST_SECONDS = 0.1  # that it may take; or as long again as the solve has


def find_core(problem: Problem, assumptions: Clause, had_cutoff: bool, clock: Clock) -> Clause | None:
    """A cutoff may be all that has ruled the models out, and then there is no core. Otherwise, all of them are one."""
    whole = None if had_cutoff else tuple(dict.fromkeys(assumptions))
    if whole == () or problem.is_sparse or not rows_fit(problem):
        return whole
    until = clock.seconds + max(clock.seconds, _LEAST_SECONDS)
    solver = SatSolver()
    for _, piece in problem.hard.pieces():
        if not clock.goes_on():
            return whole
        solver.add_piece(piece)
    for row in problem.rows:
        for limit in row.limits():
            solver.add_limit(limit)
    while (is_satisfiable := solver.solve(assumptions)) is None:
        if clock.seconds > until or not clock.goes_on():
            return whole
    if is_satisfiable:
        return whole
    failed = set(solver.core())
    return tuple(literal for literal in dict.fromkeys(assumptions) if literal in failed)
