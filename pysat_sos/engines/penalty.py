"""Keeps linear constraints whole, as squares in the cost, for the bounds, the decoder and local search.

An equality a'x = b makes a'x - b and its square vanish, so adding any multiples of those changes no model's cost, and
every bound on the sum holds for the constrained problem. An inequality gets slack variables first. The multiples follow
the augmented Lagrangian method, until the sum's best assignment obeys the constraints. A small square keeps the sum's
bounds tight and its landscape smooth.
"""

from __future__ import annotations

import math
import threading
from fractions import Fraction
from operator import mul

from pysat_sos.engines.encodings import Encodings
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Incumbent, Ledger
from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.formula.linear import Squares
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.weights import packed
from pysat_sos.runtime.turn import Turn

_FINENESS = 64  # the costs are scaled up by this, so that the multiple can be a fraction
_GROWTH = 4  # the multiple rises by one part in so many
_FIRST_MULTIPLE = Fraction(1, 10)  # what breaking a row by its largest coefficient costs, in a variable's typical field


class Penalty(Engine):
    name = "penalty"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        assert job.constrained
        self._plain, self._rows = job.constrained
        self._encodings: Encodings

    @classmethod
    def suits(cls, job: Job) -> bool:
        return job.constrained is not None

    def demand(self, used: float) -> Demand:
        return Demand(weight=8, threads=self.job.threads, interpreted=True)

    def run(self, turn: Turn) -> None:
        job, plain = self.job, self._plain
        self._encodings = Encodings(job, turn)
        squares, energy = Squares(self._rows, plain.variables), sum(map(mul, plain.weights, plain.weights))
        scale, multipliers = _FINENESS * squares.unit, [0] * len(self._rows)
        soft = plain.soft + ClauseList.of(squares.clauses)
        multiple = max(math.isqrt(int((_FIRST_MULTIPLE * _FINENESS) ** 2 * energy) // plain.variables), 1)
        while not job.ledger.closed:
            turn.checkpoint()
            units, gains, constant = squares.linear(multipliers)
            weights = packed([scale * w for w in plain.weights] + [multiple * w for w in squares.weights] + gains)
            share = math.sqrt(scale**2 * energy / sum(map(mul, weights, weights)))
            problem = Problem(squares.variables, plain.hard, soft + ClauseList.of(units), weights)
            if best := self._solve_sum(problem, scale, constant + multiple * squares.constant, share, turn):
                multipliers = [
                    y + multiple * slope for y, slope in zip(multipliers, squares.slopes(best.values), strict=True)
                ]
            job.stats.count("penalties")
            multiple += multiple // _GROWTH + 1

    def _solve_sum(self, problem: Problem, scale: int, constant: int, share: float, turn: Turn) -> Incumbent | None:
        """The sum is `constant` plus this problem's cost. Give up once its best assignment breaks a row."""
        job, whole, lock = self.job, self.job.ledger, threading.Lock()
        ledger = Ledger(scale * whole.target - constant)
        seen: Incumbent | None = None
        given_up = False

        def lift() -> None:
            nonlocal seen, given_up
            with lock:
                if given_up:
                    return
                best, lower, _ = ledger.standing()
                if best and best is not seen:
                    seen = best
                    self._encodings.offer(best.values, best.engine)
                whole.raise_lower(-(-(lower + constant) // scale), self.name)
                ceiling = scale * whole.target - constant
                # Local search passes through such assignments, so it has until the first bound to leave them.
                given_up = bool(best and best.cost <= ceiling and ledger.bound_engine == "branch_and_bound")
            ledger.lower_target(-1 if given_up else ceiling)

        ledger.listeners.append(lift)
        assert job.race
        job.race(Job(problem, ledger, job.options, job.stats, job.deadline, objective_share=share), turn)
        lift()
        return ledger.best
