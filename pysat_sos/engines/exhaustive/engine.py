"""The enumeration in a race, on all the cores that it gets."""

from __future__ import annotations

import time

from pysat_sos.engines.exhaustive.search import AUTHOR, ExhaustiveSearch
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers, WorkStack

_LEAST_WEIGHT, _MOST_WEIGHT = 0.01, 100
_SETTLING_SECONDS = 0.05  # before which its pace says little
_DOUBT_SECONDS = 0.2  # of a race without a winner, after which its weight has doubled


class _Passes:
    """A search, and the slices that are left of its current pass."""

    def __init__(self, job: Job) -> None:
        self.search = ExhaustiveSearch(job.problem, job.listing_ledger, job.gates)
        self.slices: WorkStack[range] = WorkStack([])
        self.size = 1
        self.share_done = 0.0
        self._passes = self.search.passes()

    def begin_next(self) -> bool:
        """Return whether there is another."""
        slices = next(self._passes, None)
        if slices:
            self.slices = WorkStack(slices)
            self.size = slices[-1].stop
        return slices is not None


class Exhaustive(Engine):
    author = AUTHOR
    takes_rows = True
    lists = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._started = time.monotonic()
        self._predicted_seconds = 0.0
        self._share_done = 0.0
        self._share_before = 0.0  # of earlier solves

    def demand(self, used: float) -> Demand:
        """Its share is for the predicted time. Unlike the others, it is sure to end, so it gains while they do not."""
        threads, now = self.job.threads, time.monotonic()
        weight = 1 + (now - self._started) / _DOUBT_SECONDS
        if used > _SETTLING_SECONDS:
            seconds_left = max(used * (1 - self._share_done), 1e-9) / max(self._share_done - self._share_before, 1e-9)
            is_in_time = now + seconds_left / threads < self.job.horizon
            weight = weight * self._predicted_seconds / seconds_left if is_in_time else 0
        return Demand(min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT), threads)

    def run(self, turn: Turn) -> None:
        job = self.job
        with job.search(self.author, turn, lambda: _Passes(job)) as passes:
            passes.search.ledger = job.listing_ledger
            self._share_before = self._share_done = passes.share_done
            while passes.slices or passes.begin_next():
                self._predicted_seconds = passes.search.seconds
                self._search_slices(passes, turn)
        job.listing_ledger.close(self.author)

    def _search_slices(self, passes: _Passes, turn: Turn) -> None:
        stats = self.job.stats

        def search_slice(positions: range) -> list[range]:
            turn.checkpoint()
            for _ in passes.search.steps(positions):
                turn.checkpoint()
            passes.share_done = self._share_done = positions.stop / passes.size
            if not self.job.is_part:
                stats.share_done = max(stats.share_done, self._share_done)
            return []

        passes.slices.work_off(Workers(self.job.threads, turn), search_slice)
