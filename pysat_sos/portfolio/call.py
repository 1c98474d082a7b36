"""One call of `solve`: from what is known, to the quick searches, to a solo, and to the race."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from pysat_sos.engines import pysat_rc2
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ranking import Listing, Ranking
from pysat_sos.engines.shelf import Shelf
from pysat_sos.formula.clause_list import Clause
from pysat_sos.options import Options
from pysat_sos.portfolio.cores import find_core
from pysat_sos.portfolio.feed import ModelFeed
from pysat_sos.portfolio.forms import encoder_of, needs_encoding
from pysat_sos.portfolio.habits import Habits
from pysat_sos.portfolio.inline import suits_inline
from pysat_sos.portfolio.knowledge import Knowledge
from pysat_sos.portfolio.progress import ProgressPrinter
from pysat_sos.portfolio.race import race
from pysat_sos.portfolio.report import Report
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.start import offer_start
from pysat_sos.proof.log import SearchLog
from pysat_sos.result import Result
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.failures import InternalError

if TYPE_CHECKING:
    from pysat_sos.portfolio.checkpoint import Checkpoint


class Call:
    """The session may set these before it runs."""

    phases: Sequence[int] = ()  # in the caller's variables
    will_grow = False
    has_tried_inline = False
    shelf: Shelf | None = None
    _checkpoint: Checkpoint | None = None

    def __init__(self, request: Request, knowledge: Knowledge, options: Options, habits: Habits, clock: Clock) -> None:
        self._translation = translation = knowledge.translation
        self.ledger = request.ledger(translation, knowledge.lower if request.proof is None else 0)
        assert not (request.listed and request.assumptions)
        self.ranking = Ranking(self.ledger, *request.listed) if request.listed else None
        self.report = Report(translation, self.ledger, clock)
        self.printer = ProgressPrinter(options.verbose > 1, translation.formula.maximises) if options.verbose else None
        self._request = request
        self._assumptions = translation.literals(request.assumptions)
        self._knowledge = knowledge
        self._options = options
        self._habits = habits
        self._clock = clock
        if self.ranking is not None and self.ranking.least > 1 and habits.is_listing_due and not knowledge.listing:
            self.ranking.alone_until = clock.started + habits.begin_listing()

    def run(self) -> Result:
        request, clock = self._request, self._clock
        self.report.listeners += filter(None, [request.on_progress, self.printer])
        self._open_checkpoint()
        try:
            clock.on_tick = self.report.publish
            clock.polls = self._polls()
            clock.look_for_interrupt()  # even if the answer is known, or a loop of such solves would never stop
            return self._solve()
        except InternalError:
            self._checkpoint = None  # nothing that this solve has proven can be trusted
            raise
        finally:
            clock.on_tick, clock.polls = None, ()  # cycles, which would keep the formula alive
            self.ledger.listeners.clear()
            if self._checkpoint:
                self._checkpoint.write()

    def listing(self) -> Listing | None:
        if self.ranking is None:
            return None
        listing = self.ranking.listing()
        if self.ranking.least > 1:
            self._habits.singly_seconds += self._clock.seconds
            if len(listing.models) >= self.ranking.least:
                self._habits.note_listed()
        return listing

    def _open_checkpoint(self) -> None:
        path, is_claimed = self._request.checkpoint, self._request.lower_bound is not None
        if path is not None:
            from pysat_sos.portfolio.checkpoint import Checkpoint

            self._checkpoint = Checkpoint(path, self._translation.problem, self._assumptions, self.ledger, is_claimed)

    def _polls(self) -> list[Callable[[], object]]:
        polls: list[Callable[[], object]] = [self._check_budget] if self._request.is_spent else []
        if self._checkpoint:
            polls.append(self._checkpoint.write_if_due)
        if self._request.on_model:
            feed = ModelFeed(self._request.on_model, self.ledger, self.report, self._clock)
            self.ledger.listeners.append(feed.note)
            polls.append(feed.deliver)
        return polls

    def _check_budget(self) -> None:
        assert self._request.is_spent
        self._clock.is_stopped |= self._request.is_spent(self.report.stats)

    def _solve(self) -> Result:
        request, ledger = self._request, self.ledger
        if request.proof is None and (request.listed or not self.phases):  # the phases may ask for another optimum
            self._knowledge.offer_model(ledger, self._assumptions)
        needs_job = request.proof is not None or request.initial_model is not None or self._options.record_tree
        job = self._job() if needs_job else None
        with self._proof_writer(job):
            if self._translation.has_empty_clause:
                ledger.core = ()
                ledger.close()
            if not ledger.closed:
                self._solve_inline()
            return self._conclude() if ledger.closed else self._race(job or self._job())

    def _solve_inline(self) -> None:
        request, ledger, goes_on = self._request, self.ledger, self._clock.goes_on
        is_resumed = self.shelf is not None and self.shelf.has_been_stopped
        is_ruled_out = request.proof is not None or self.phases or self.has_tried_inline or is_resumed
        if is_ruled_out or not suits_inline(self._options) or not goes_on():
            return
        if self.ranking is not None and self.ranking.least > 1:
            self._habits.inline.fill(self._translation.growing, self._translation.gates, self.ranking, goes_on)
            if ledger.closed or self.ranking.alone_until:
                return
        stats = self.report.stats if request.is_spent else None
        problem, kept = self._translation.growing, self._knowledge.kept
        self._habits.consider_audition()
        self._habits.inline.solve(problem, self._assumptions, ledger, kept, goes_on, stats, self._translation.gates)
        if ledger.closed and self.printer:
            self.printer.tell_plan(f"{ledger.bound_author.name} has solved it on the caller's thread")

    def _race(self, job: Job) -> Result:
        ledger, clock = self.ledger, self._clock

        def conclude() -> Result:
            if ledger.best is None and not ledger.closed:
                offer_start(job, ())
            return self._conclude()

        started = clock.seconds
        if self.ranking is None or not self.ranking.alone_until:
            self._habits.solo.solve(job, clock)
        tell = self.printer.tell_plan if self.printer else _ignore
        result = conclude() if ledger.closed else race(job, clock, conclude, tell)
        if ledger.closed:
            self._habits.note_win(ledger.bound_author.name or result.stats.get("model_engine"), clock.seconds - started)
        return result

    def _conclude(self) -> Result:
        ledger = self.ledger
        self._clock.poll()
        if ledger.closed and not ledger.has_model and ledger.core is None:
            had_cutoff = self._request.has_cutoff
            ledger.core = find_core(self._translation.growing, self._assumptions, had_cutoff, self._clock)
        return self.report.result()

    def _job(self) -> Job:
        request, knowledge, options = self._request, self._knowledge, self._options
        job = Job(self._translation.problem, self.ledger, options, self.report.stats, self._clock.deadline)
        job.cache = knowledge.cache
        job.kept = knowledge.kept
        job.growing = self._translation.growing
        job.gates = self._translation.gates
        job.phases = self._known(self.phases)
        job.will_grow = self.will_grow
        job.favourite = self._habits.favourite
        job.ranking = self.ranking
        job.shelf = self.shelf
        job.handover = self._checkpoint.handover if self._checkpoint else None
        if self._assumptions:
            self._assume(job)
        if request.proof is not None or options.record_tree:
            job.log = SearchLog(proving=request.proof is not None)
        if job.log and options.record_tree:
            self.report.record_tree(job.log)
        if request.proof is None:
            job.hint = knowledge.last
        if request.initial_model is not None:
            offer_start(job, self._known(request.initial_model))
        return job

    def _assume(self, job: Job) -> None:
        """What the engines put into the cache must not outlive the assumptions. The rows' encodings do."""
        cache = self._knowledge.cache
        if needs_encoding(job.problem, cache):
            encoder_of(job)
        job.problem = job.problem.with_hard([(literal,) for literal in self._assumptions])
        job.assumptions = self._assumptions
        job.cache = {name: entry for name, entry in cache.items() if name != pysat_rc2.NAME}

    def _proof_writer(self, job: Job | None) -> AbstractContextManager[Any]:
        if self._request.proof is None or job is None or job.log is None:
            return nullcontext()
        from pysat_sos.proof.writer import ProofWriter

        return ProofWriter(self._request.proof, self._translation, job.log, self.ledger.standing)

    def _known(self, literals: Sequence[int]) -> Clause:
        """Return those of the caller's literals that the problem has, in its numbers."""
        translation = self._translation
        return translation.literals(tuple(x for x in literals if translation.knows(abs(x))))


def _ignore(line: str) -> None:
    pass
