"""Solves a job's independent parts one by one."""

from __future__ import annotations

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.components import parts_of
from pysat_sos.portfolio.presolve import LARGEST_PART
from pysat_sos.runtime.turn import Turn

_WEIGHT_OF_THE_REST = 0.1  # on the one large part, it can only repeat what the engines of the whole job do


class Parts(Engine):
    """The parts' best assignments are laid over the whole job's incumbent, and their bounds add up."""

    name = "parts"

    def __init__(self, job: Job, parts: list[np.ndarray]) -> None:
        super().__init__(job)
        self._parts = parts
        self._values = job.clauses.free_values()  # of the solved parts
        # The solved parts' number and cost, and the ledger of the next.
        self._state: tuple[int, int, Ledger | None] = 0, 0, None
        self._merged: object = None

    @classmethod
    def suits(cls, job: Job) -> bool:
        return job.is_split

    def demand(self, used: float) -> Demand:
        if len(self._parts[self._state[0]]) > LARGEST_PART:
            return Demand(_WEIGHT_OF_THE_REST, interpreted=True)
        return Demand(threads=self.job.threads, interpreted=True)

    def run(self, turn: Turn) -> None:
        job, paid, engine = self.job, 0, None
        for index, (variables, clauses) in enumerate(zip(self._parts, parts_of(job.clauses, self._parts), strict=True)):
            turn.checkpoint()
            ledger = Ledger(clauses.total_weight)
            if best := job.ledger.best:
                ledger.offer_priced(clauses, np.asarray(best.values)[np.append(0, variables)], best.engine)
            self._state = index, paid, ledger
            job.solve_part(clauses.as_problem(), ledger, turn)
            if not ledger.closed:
                return
            engine = ledger.bound_engine or engine
            if ledger.best is None:
                job.ledger.close(engine)
                return
            self._values[variables] = np.asarray(ledger.best.values)[1:]
            paid, finder = paid + ledger.best.cost, ledger.best.engine
        job.ledger.offer(self._values, paid, finder)
        job.ledger.close(engine)

    def report(self) -> None:
        (index, paid, ledger), whole = self._state, self.job.ledger
        if ledger is None:
            return
        best, lower, _ = ledger.standing()
        if best and (best.cost, index, whole.cost) != self._merged:
            values = self._values.copy()
            values[self._parts[index]] = np.asarray(best.values)[1:]
            if whole.best:
                values = np.where(values, values, np.asarray(whole.best.values))
            if values.all():
                whole.offer_priced(self.job.clauses, values, best.engine)
            self._merged = best.cost, index, whole.cost
        self.job.stats.share_done = index / len(self._parts)
        whole.raise_lower(paid + lower, ledger.bound_engine or whole.bound_engine)
