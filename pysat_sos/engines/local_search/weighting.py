"""Local search with dynamic weights on clauses and rows."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author, Method
from pysat_sos.engines.local_search.heuristic import SLICE_WORK, Heuristic
from pysat_sos.formula.features import Features
from pysat_sos.runtime.native import checked, ffi, lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_NO_MODEL = -1


class Scheme(NamedTuple):
    """See `sos_scheme`."""

    hard_step: float = 1
    objective_step: float = 0
    growth: float = 1
    most_raises: int = 0
    smoothing: float = 0
    samples: int = 50


def schemes_for(features: Features) -> list[Scheme]:
    """No scheme is best on all kinds of formula, so the runs take turns."""
    if not features.is_constrained:
        return [Scheme(most_raises=most, smoothing=chance) for most, chance in ((3, 0.01), (1, 0.01), (20, 0.2))]
    weights = features.clauses.narrow_weights()
    is_weighted = len(weights) > 0 and weights.min() < weights.max()
    spb = Scheme(28, 1, 1.001, samples=97) if is_weighted else Scheme(1, 1, 1.00072, samples=53)  # its authors' values
    return [spb, Scheme(hard_step=3, most_raises=400), Scheme(5, 1, 1.0001), Scheme(hard_step=1, most_raises=20)]


class WeightingSearch:
    def __init__(self, features: Features, seed: int) -> None:
        self._clauses = features.clauses
        self._rows = features.rows
        self._weights = features.clauses.narrow_weights()
        handle = lib.sos_weighting_new(self._clauses.native, self._rows.native, pointer(self._weights), seed)
        self._native = owned(handle, lib.sos_weighting_free)

    def decimated(self, preferred: np.ndarray | None, seed: int) -> np.ndarray:
        """Return a start that obeys the clauses as far as propagation can see to that. Rows are left to the search."""
        values = self._clauses.free_values() if preferred is None else preferred.copy()
        checked(lib.sos_decimate(self._clauses.native, pointer(self._weights), pointer(values), seed))
        return values

    def run(self, start: np.ndarray, scheme: Scheme, patience: int, turn: Turn) -> Iterator[np.ndarray]:
        """Yield ever better feasible assignments, until so many slices in a row have found none."""
        best = start.copy()
        least = _NO_MODEL
        idle = 0
        lib.sos_weighting_start(self._native, ffi.new("sos_scheme *", scheme), pointer(start))
        while idle < patience and least != 0:
            turn.checkpoint()
            cost = lib.sos_weighting_run(self._native, SLICE_WORK, pointer(best))
            if cost == least:
                idle += 1
            else:
                least = cost
                idle = 0
                yield best


class Weighting(Heuristic):
    author = Author("weighting", Method.LOCAL_SEARCH)
    takes_rows = True

    def patience(self, features: Features) -> float:
        return super().patience(features) / (10 if features.is_quadratic else 1)  # annealing does better on those

    def run(self, turn: Turn) -> None:
        job = self.job
        search = WeightingSearch(job.features, self.seed())
        schemes = schemes_for(job.features)
        winner = None
        for run in count():
            # A scheme that has just beaten the best goes again. Runs get longer as the easy gains are gone.
            scheme = winner or schemes[(run + self.instance) % len(schemes)]
            patience = (2 + job.features.size // 20_000) * (1 + min(run, 100))
            target = job.ledger.target
            for values in search.run(self._start(search, is_first=not run), scheme, patience, turn):
                self.offer(values)
            best = job.ledger.best
            has_won = best is not None and best.author == self.author and best.cost <= target
            winner = scheme if has_won and run >= len(schemes) else None

    def _start(self, search: WeightingSearch, is_first: bool) -> np.ndarray:
        """Start from the hint or from the best model, half of the time as it is."""
        has_hint = is_first and self.job.hint is not None
        known = np.array(self.job.hint, np.int8) if has_hint else self.best_values()
        if known is not None and (has_hint or not is_first) and self.random.random() < 0.5:
            return known
        return search.decimated(known if self.random.random() < 0.5 else None, self.seed())


def offer_a_quick_model(job: Job, turn: Turn) -> None:
    """For a large problem, ahead of everything that takes longer to start."""
    seed = job.options.seed % 2**64
    search = WeightingSearch(job.features, seed)
    start = search.decimated(None, seed)
    if job.offer(start, Weighting.author) is not None:
        return
    patience = 1 + job.features.size // 200_000
    first = next(search.run(start, schemes_for(job.features)[0], patience, turn), None)
    if first is not None:
        job.offer(first, Weighting.author)
