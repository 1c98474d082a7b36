"""The enumeration in a race, on all the cores that it gets."""

from __future__ import annotations

import time

from pysat_sos.engines.exhaustive.search import AUTHOR, ExhaustiveSearch
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_LEAST_WEIGHT, _MOST_WEIGHT = 0.01, 100
_SETTLING_SECONDS = 0.05  # before which its pace says little
_DOUBT_SECONDS = 0.2  # of a race without a winner, after which its weight has doubled


class Exhaustive(Engine):
    author = AUTHOR
    takes_rows = True
    lists = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._started = time.monotonic()
        self._predicted_seconds = 0.0
        self._share_done = 0.0

    def demand(self, used: float) -> Demand:
        """Its share is for the predicted time. Unlike the others, it is sure to end, so it gains while they do not."""
        threads, now = self.job.threads, time.monotonic()
        weight = 1 + (now - self._started) / _DOUBT_SECONDS
        if used > _SETTLING_SECONDS:
            seconds_left = max(used * (1 - self._share_done), 1e-9) / max(self._share_done, 1e-9)
            is_in_time = now + seconds_left / threads < self.job.deadline
            weight = weight * self._predicted_seconds / seconds_left if is_in_time else 0
        return Demand(min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT), threads)

    def run(self, turn: Turn) -> None:
        search = ExhaustiveSearch(self.job.problem, self.job.listing_ledger, self.job.gates)
        for slices in search.passes():
            self._predicted_seconds = search.seconds
            self._search_slices(search, slices, turn)
        self.job.listing_ledger.close(self.author)

    def _search_slices(self, search: ExhaustiveSearch, slices: list[range], turn: Turn) -> None:
        stats = self.job.stats

        def search_slice(positions: range) -> None:
            turn.checkpoint()
            for _ in search.steps(positions):
                turn.checkpoint()
            self._share_done = positions.stop / slices[-1].stop
            if not self.job.is_part:
                stats.share_done = max(stats.share_done, self._share_done)

        Workers(self.job.threads, turn).each(search_slice, slices)
