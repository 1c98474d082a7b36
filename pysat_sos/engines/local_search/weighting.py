"""Local search with dynamic clause weights."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.local_search.heuristic import SLICE_WORK, Heuristic, patience_for
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, lib, owned, pointer
from pysat_sos.runtime.turn import Turn


class Scheme(NamedTuple):
    """See `sos_scheme`."""

    hard_step: float = 1
    objective_step: float = 0
    growth: float = 1
    most_raises: int = 0
    smoothing: float = 0
    samples: int = 50


def schemes_for(clauses: Clauses) -> list[Scheme]:
    """No scheme is best on all kinds of formula, so the runs take turns."""
    if not clauses.hard:
        return [Scheme(most_raises=most, smoothing=chance) for most, chance in ((3, 0.01), (1, 0.01), (20, 0.2))]
    weighted = len(clauses.weights) > 0 and clauses.weights.min() < clauses.weights.max()
    spb = Scheme(28, 1, 1.001, samples=97) if weighted else Scheme(1, 1, 1.00072, samples=53)  # its authors' values
    return [spb, Scheme(hard_step=3, most_raises=400), Scheme(5, 1, 1.0001), Scheme(hard_step=1, most_raises=20)]


class WeightingSearch:
    def __init__(self, clauses: Clauses, seed: int) -> None:
        self._clauses, self._weights = clauses, clauses.narrow_weights()
        handle = lib.sos_weighting_new(clauses.native, pointer(self._weights), seed)
        self._native = owned(handle, lib.sos_weighting_free)

    def decimated(self, preferred: np.ndarray | None, seed: int) -> np.ndarray:
        values = self._clauses.free_values() if preferred is None else preferred.copy()
        checked(lib.sos_decimate(self._clauses.native, pointer(self._weights), pointer(values), seed))
        return values

    def run(self, start: np.ndarray, scheme: Scheme, patience: int, turn: Turn) -> Iterator[np.ndarray]:
        """Yield ever better feasible assignments, until so many slices in a row have found none."""
        best, least, idle = start.copy(), -1, 0
        lib.sos_weighting_start(self._native, ffi.new("sos_scheme *", scheme), pointer(start))
        while idle < patience and least:
            turn.checkpoint()
            cost = lib.sos_weighting_run(self._native, SLICE_WORK, pointer(best))
            idle = idle + 1 if cost == least else 0
            if (least := cost) >= 0 and not idle:
                yield best


class Weighting(Heuristic):
    name = "weighting"

    def __init__(self, job: Job) -> None:
        super().__init__(job, patience_for(job) / (10 if job.is_quadratic else 1))  # annealing does better on those

    @classmethod
    def suits(cls, job: Job) -> bool:
        return super().suits(job) and not (
            job.problem.is_large_matrix and job.is_quadratic and len(job.ising.couplings)
        )

    def run(self, turn: Turn) -> None:
        job, search = self.job, WeightingSearch(self.job.clauses, self.seed())
        schemes, winner = schemes_for(job.clauses), None
        for run in count():
            # A scheme that has just beaten the best goes again. Runs get longer as the easy gains are gone.
            scheme, target = winner or schemes[run % len(schemes)], job.ledger.target
            start = self.best_values() if job.hint is None or run else np.array(job.hint, np.int8)
            if start is None or self.random.random() < 0.5 or (not run and job.hint is None):
                start = search.decimated(start if self.random.random() < 0.5 else None, self.seed())
            patience = (2 + job.problem.size // 20_000) * (1 + min(run, 100))
            for values in search.run(start, scheme, patience, turn):
                self.offer(values)
            best = job.ledger.best
            winner = (
                scheme if run >= len(schemes) and best and best.engine == self.name and best.cost <= target else None
            )


def offer_a_quick_model(job: Job, turn: Turn) -> None:
    """For a large problem, ahead of everything that takes longer to start."""
    search = WeightingSearch(job.clauses, job.options.seed % 2**64)
    start = search.decimated(None, job.options.seed % 2**64)
    if job.ledger.offer_priced(job.clauses, start, Weighting.name) is None:
        for values in search.run(start, schemes_for(job.clauses)[0], 1 + job.problem.size // 200_000, turn):
            job.ledger.offer_priced(job.clauses, values, Weighting.name)
            return
