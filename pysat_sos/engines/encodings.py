"""Fills in the variables that encode a job's linear constraints, for the engines that keep those whole."""

from operator import mul

from pysat.solvers import Solver

from pysat_sos.engines.interface import Job
from pysat_sos.formula.clause_list import Values, values_of
from pysat_sos.runtime.turn import Turn


class Encodings:
    def __init__(self, job: Job, turn: Turn) -> None:
        assert job.constrained
        self._job = job
        self._plain, self._rows = job.constrained
        self._solver = Solver(name="glucose4")
        for block in job.problem.hard.blocks():
            turn.checkpoint()
            self._solver.append_formula(block)

    def offer(self, values: Values, engine: str | None) -> None:
        """Offer an assignment of the problem's own variables, if it obeys the constraints."""
        problem, own = self._job.problem, self._plain.variables
        literals = list(map(mul, values[1 : own + 1], range(1, own + 1)))
        if all(row.holds(values) for row in self._rows) and self._solver.solve_limited(literals, True):
            whole = values_of([*self._solver.get_model(), *literals], problem.variables)
            self._job.ledger.offer_priced(problem, whole, engine)
