"""The augmented Lagrangian method: solves the cost plus squares of the rows, until its optimum obeys them.

A small multiple of the squares keeps the sum's bounds tight and its landscape smooth, so it starts small.
"""

from __future__ import annotations

import math
from fractions import Fraction

from pysat_sos.engines.interface import Demand, Engine
from pysat_sos.engines.ledger import Author, Incumbent, Method
from pysat_sos.formula.problem import Problem
from pysat_sos.reformulations.penalty import FINENESS, Penalty, Squares
from pysat_sos.runtime.turn import Turn

_GROWTH = 4  # the multiple rises by one part in so many
_FIRST_MULTIPLE = Fraction(1, 10)  # what breaking a row by its largest coefficient costs, in a variable's typical field


class AugmentedLagrangian(Engine):
    author = Author("penalty")
    takes_rows = True

    def demand(self, used: float) -> Demand:
        return Demand(threads=self.job.threads, interpreted=True)

    def run(self, turn: Turn) -> None:
        job = self.job
        squares = Squares(job.features)
        energy = _energy(job.problem)
        multiple = max(math.isqrt(int((_FIRST_MULTIPLE * FINENESS) ** 2 * energy) // job.problem.variables), 1)
        multipliers = [0] * len(squares.equalities)
        while not job.ledger.closed:
            turn.checkpoint()
            penalty = Penalty(squares, multiple, multipliers)
            share = math.sqrt(penalty.scale**2 * energy / max(_energy(penalty.problem), 1))
            best = self._solve_sum(penalty, share or 1.0, turn)
            if best is not None:
                slopes = squares.slopes(best.values)
                multipliers = [old + multiple * slope for old, slope in zip(multipliers, slopes, strict=True)]
            job.stats.count("penalties")
            multiple += multiple // _GROWTH + 1

    def _solve_sum(self, penalty: Penalty, objective_share: float, turn: Turn) -> Incumbent | None:
        """Return the sum's best assignment. Give up once that breaks a row, as no bound can then close the job."""
        whole, job = self.job.ledger, self.job.reformulated(penalty, self.author)
        job.objective_share = objective_share
        ledger = job.ledger

        def give_up_if_hopeless() -> None:
            best = ledger.standing().best
            breaks_a_row = best is not None and best.cost <= penalty.project_target(whole.target)
            # Local search passes through such assignments, so it has until the first strong bound to leave them.
            if breaks_a_row and ledger.bound_author.method is Method.SUMS_OF_SQUARES:
                ledger.lower_target(-1)

        ledger.listeners.append(give_up_if_hopeless)
        try:
            job.solve_within(turn)
        finally:
            ledger.listeners.clear()
        return ledger.standing().best


def _energy(problem: Problem) -> int:
    return sum(weight * weight for weight in problem.weights)
