"""Runs a search in slices, and keeps it and the ledger in step."""

from pysat_sos.cdcl.search import SLICE_WORK, Search
from pysat_sos.engines.interface import Engine, Job
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.runtime.turn import Turn

_FIRST_SLICE_WORK = SLICE_WORK // 16


def advance(search: Search, work: int, ledger: Ledger, author: Author) -> bool:
    """Run one slice. Returns whether no wanted model is left, but leaves it to the caller to close the ledger."""
    models = search.models
    is_closed = search.run(work, ledger.proven, ledger.target)
    if search.models > models:
        ledger.offer(*search.best(), author)
    if not is_closed:
        ledger.raise_lower(search.lower, author)
    return is_closed


def note_core(search: Search, ledger: Ledger) -> None:
    """For a search that has ended, and that has had the assumptions as such, and not as clauses."""
    if not ledger.has_model and (core := search.core()) is not None:
        ledger.core = core


class Driver(Engine):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.lower = 0  # its own bound
        self._at_work: tuple[Search, Turn] | None = None

    def drive(self, search: Search, turn: Turn) -> None:
        """Go on with a solve that has begun, until no wanted model is left."""
        job = self.job
        work, is_closed = _FIRST_SLICE_WORK, False
        try:
            self._at_work = search, turn
            while not is_closed:
                turn.checkpoint()
                is_closed = advance(search, work, job.ledger, self.author)
                self.lower = search.lower
                job.stats.add(search.take_effort())
                work = min(2 * work, SLICE_WORK)
        finally:
            self._at_work = None

    def preempt(self) -> None:
        if at_work := self._at_work:
            search, turn = at_work
            if turn.cancelled:
                search.cancel()
            else:
                search.pause()
