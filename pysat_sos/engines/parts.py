"""Solves a job's independent parts, each in a race of its own."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Sequence

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author, Incumbent
from pysat_sos.formula.features import SMALL_VARIABLES
from pysat_sos.reformulations.components import Components
from pysat_sos.runtime.turn import Turn

_WEIGHT_OF_THE_REST = 0.1  # on the one large part, it can only repeat what the engines of the whole job do


class _Agenda:
    """What the instances share: the parts that nobody has taken, the smallest first."""

    def __init__(self, job: Job, instances: int) -> None:
        self.waiting = deque(range(len(job.features.parts)))
        self.instances = self.at_work = instances
        self.solved = 0
        self.lock = threading.Lock()
        self._job = job
        self._components: Components | None = None
        self._absorbed: Incumbent | None = None

    def components(self) -> Components:
        """Return them, with whatever the whole job's best model adds."""
        with self.lock:
            if self._components is None:
                self._components = Components(self._job.features, self._job.features.parts)
        best = self._job.ledger.best
        if best is not None and best is not self._absorbed:
            self._absorbed = best
            self._components.absorb(best.values)
        return self._components


class Parts(Engine):
    """Several instances work on several parts at once. One that finds no part left leaves its cores to the others."""

    author = Author("parts")
    takes_rows = True

    def __init__(self, job: Job, agenda: _Agenda | None = None) -> None:
        super().__init__(job)
        self._agenda = agenda or _Agenda(job, 1)
        self._variables = 0  # of the part that it is at

    @classmethod
    def instances(cls, job: Job, count: int) -> Sequence[Engine]:
        agenda = _Agenda(job, count)
        return [cls(job, agenda) for _ in range(count)]

    def demand(self, used: float) -> Demand:
        weight = self._agenda.instances / max(self._agenda.at_work, 1)
        if self._variables > SMALL_VARIABLES:
            return Demand(_WEIGHT_OF_THE_REST * weight, interpreted=True)
        threads = -(-self.job.threads // max(self._agenda.at_work, 1))
        return Demand(weight, threads, interpreted=True)

    def run(self, turn: Turn) -> None:
        agenda = self._agenda
        try:
            while not self.job.ledger.closed:
                turn.checkpoint()
                with agenda.lock:
                    if not agenda.waiting:
                        return
                    index = agenda.waiting.popleft()
                self._solve(index, turn)
        finally:
            with agenda.lock:
                agenda.at_work -= 1

    def _solve(self, index: int, turn: Turn) -> None:
        agenda = self._agenda
        components = agenda.components()
        part = self.job.reformulated(components.part(index), self.author)
        part.is_part = True
        part.handover = None  # what is left of one part says nothing of the others
        self._variables = part.problem.variables
        part.ledger.adopt_best()
        part.solve_within(turn)
        with agenda.lock:
            agenda.solved += 1
        self.job.stats.share_done = agenda.solved / len(components)
