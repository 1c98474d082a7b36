"""Asks a SAT solver for a model cheaper than the best. With a good one in hand, one refutation is the whole proof."""

from pysat.card import ITotalizer
from pysat.solvers import Solver

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.formula.clause_list import values_of
from pysat_sos.runtime.turn import Turn

_MOST_SOFT, _MOST_SIZE = 500, 500_000  # the counter has about the square of the soft clauses
_SLICE_CONFLICTS = 500
_DELAY_SECONDS = 0.3  # of weak shares, in which the heuristics find that model


class SatUnsat(Engine):
    """For equal weights, which a totalizer counts."""

    name = "sat_unsat"

    @classmethod
    def suits(cls, job: Job) -> bool:
        problem = job.problem
        fits = 1 < len(problem.soft) <= _MOST_SOFT and problem.size <= _MOST_SIZE and len(problem.hard) > 0
        return (
            job.takes_any_proof and fits and not (job.is_part or problem.looks_dense) and len(set(problem.weights)) == 1
        )

    def demand(self, used: float) -> Demand:
        if self.job.ledger.best is None:
            return Demand(weight=0)
        return Demand(0.3 if used < _DELAY_SECONDS else 1.5)

    def run(self, turn: Turn) -> None:
        problem, ledger, weight = self.job.problem, self.job.ledger, self.job.problem.weights[0]
        with Solver(name="glucose4") as solver:
            for block in problem.hard.blocks():
                turn.checkpoint()
                solver.append_formula(block)
            false, top = [], problem.variables
            for clause in problem.soft:
                top += len(clause) > 1
                false.append(top if len(clause) > 1 else -clause[0])
                solver.append_formula([[*clause, top]] * (len(clause) > 1))
            allowed = len(false)
            with ITotalizer(false, max(min(ledger.target // weight, allowed - 1), 1), top) as counter:
                solver.append_formula(counter.cnf.clauses)
                more_than = list(counter.rhs)
            while (target := ledger.target) >= 0:
                turn.checkpoint()
                if target // weight < allowed:
                    allowed = target // weight
                    solver.add_clause([-more_than[allowed]])
                solver.conf_budget(_SLICE_CONFLICTS)
                if (answer := solver.solve_limited(expect_interrupt=True)) is False:
                    ledger.raise_lower(target + 1, self.name)
                    return
                if answer:
                    ledger.offer_priced(problem, values_of(solver.get_model(), problem.variables), self.name)
