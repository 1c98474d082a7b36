"""Asks a SAT solver for a model cheaper than the best. With a good one in hand, one refutation is the whole proof."""

from typing import Any

import numpy as np
from pysat.card import ITotalizer
from pysat.solvers import Solver

from pysat_sos.engines.interface import Demand, Engine
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.clause_list import values_of
from pysat_sos.runtime.turn import Turn

_SLICE_CONFLICTS = 500
_DELAY_SECONDS, _EARLY_WEIGHT = 0.3, 0.2  # while the heuristics find that model


class SatUnsat(Engine):
    """For equal weights, which a totalizer counts."""

    author = Author("sat_unsat")

    def demand(self, used: float) -> Demand:
        if self.job.options.runs_heuristics and not self.job.ledger.has_model:
            return Demand(weight=0)
        return Demand(_EARLY_WEIGHT if used < _DELAY_SECONDS else 1)

    def run(self, turn: Turn) -> None:
        problem, ledger = self.job.problem, self.job.ledger
        weight = problem.weights[0]
        with Solver(name="glucose4") as solver:
            for block in turn.paced(problem.hard.blocks()):
                solver.append_formula(block)
            more_than = self._count_false_clauses(solver, ledger.target // weight)
            allowed = len(problem.soft)
            while (target := ledger.target) >= 0:
                turn.checkpoint()
                if target // weight < allowed:
                    allowed = target // weight
                    solver.add_clause([-more_than[allowed]])
                solver.conf_budget(_SLICE_CONFLICTS)
                answer = solver.solve_limited(expect_interrupt=True)
                if answer is False:
                    ledger.raise_lower(target + 1, self.author)
                    return
                if answer:
                    self.job.offer(np.asarray(values_of(solver.get_model(), problem.variables)), self.author)

    def _count_false_clauses(self, solver: Any, most: int) -> list[int]:
        """Return literals of which the kth is true if more than k soft clauses are false, for k up to `most`."""
        problem = self.job.problem
        top = problem.variables
        falsifiers = []
        for clause in problem.soft:
            if len(clause) == 1:
                falsifiers.append(-clause[0])
            else:
                top += 1
                solver.add_clause([*clause, top])
                falsifiers.append(top)
        with ITotalizer(falsifiers, max(min(most, len(falsifiers) - 1), 1), top) as counter:
            solver.append_formula(counter.cnf.clauses)
            return list(counter.rhs)
