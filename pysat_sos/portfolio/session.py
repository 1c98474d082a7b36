"""One solver's formula and its solves."""

from __future__ import annotations

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from pysat_sos.cdcl.search import Search
from pysat_sos.engines import ladder, pysat_rc2
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Ledger, Standing
from pysat_sos.engines.ties import Ties
from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import Clause, signed_literals
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight, as_type
from pysat_sos.options import Options
from pysat_sos.portfolio.cores import find_core
from pysat_sos.portfolio.feed import ModelFeed
from pysat_sos.portfolio.forms import encoder_of, needs_encoding
from pysat_sos.portfolio.inline import Inline, may_climb, suits_inline
from pysat_sos.portfolio.knowledge import Knowledge
from pysat_sos.portfolio.progress import ProgressPrinter
from pysat_sos.portfolio.race import race
from pysat_sos.portfolio.report import Report, check_price, checked_model, no_result
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.solo import Solo
from pysat_sos.portfolio.start import offer_start
from pysat_sos.proof.log import SearchLog
from pysat_sos.result import Result, Status
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.clock import Clock

_MOST_UNTRANSLATED = 20_000


class Session:
    """Its state is a list of additions, which only grows, some new weights, and its `Knowledge`.

    Each changes in one step.
    """

    solved_at: int | None = None  # the number of additions at the last optimum, unless a weight has changed since
    enumerating_until: float | None = None  # on the monotonic clock, while an enumeration's solve is under way
    phases: Sequence[int] = ()
    interrupt_pending = False
    interrupted = False  # whether the last solve took an interrupt
    _has_solved = False
    _has_tried_inline = False  # in vain, for the `compute` that is under way
    _has_callbacks = False  # whether the solve that is under way has
    _favourite: str | None = None

    def __init__(self, formula: Formula, options: Options, interrupted_by: Session | None = None) -> None:
        self.first_formula = formula
        self.options = options
        self.additions: list[Addition] = []
        self._superior = interrupted_by
        self._new_weights: dict[int, Weight] = {}
        self._sat_efforts: list[dict[str, float]] = []
        if formula.variables > ladder.MOST_AT_ONCE or len(formula.hard) + len(formula.soft) > _MOST_UNTRANSLATED:
            self._current()  # now, and not within a solve's time limit

    @cached_property
    def _knowledge(self) -> Knowledge:
        return Knowledge(Translation(self.first_formula), {}, {})

    @cached_property
    def _inline(self) -> Inline:
        return Inline(self.options)

    @cached_property
    def _solo(self) -> Solo:
        return Solo()

    @property
    def translation(self) -> Translation:
        return self._current().translation

    def add(self, addition: Addition) -> None:
        self.additions.append(addition)
        # Much translating at once would hold the next solve up beyond its deadline.
        if len(self.additions) - self._knowledge.translated > _MOST_UNTRANSLATED:
            self._current()

    def has_soft_clause(self, index: int) -> bool:
        known = len(self._knowledge.translation.formula.weights)
        return 0 <= index < known or 0 <= index < len(self.translation.formula.weights)

    def set_weight(self, index: int, weight: Weight) -> None:
        self.solved_at = None
        self._new_weights[index] = weight

    def changed_weights(self) -> dict[int, Weight]:
        """Return the weights that differ from those with which their clauses came."""
        given = [*self.first_formula.weights, *(each.detail for each in self.additions if each.kind is Kind.SOFT)]
        pairs = enumerate(zip(given, self.translation.formula.weights, strict=True))
        return {index: now for index, (before, now) in pairs if now != before}

    def knows(self, variable: int) -> bool:
        return self._knowledge.translation.knows(variable) or self.translation.knows(variable)

    def release(self) -> None:
        """Free the SAT solvers and the certificates."""
        if self._is_untouched():
            return
        self._sat_efforts += self._take_kept_efforts()
        self._knowledge.cache.clear()
        self._knowledge.kept.clear()

    def sat_effort(self) -> dict[str, float]:
        """Return the seconds and the counts of the provers' SAT solvers."""
        total: Counter[str] = Counter()
        for effort in self._sat_efforts + self._take_kept_efforts():
            total.update(effort)
        self._sat_efforts = [dict(total)]
        return {name.removeprefix("sat_"): amount for name, amount in total.items()}

    def is_asked_to_stop(self) -> bool:
        """The end of an enumeration's time counts as an interrupt."""
        until = self.enumerating_until
        return self.interrupt_pending or (until is not None and time.monotonic() >= until)

    def take_interrupt(self, clock: Clock) -> bool:
        """Return whether a call has seen an interrupt, which is then spent. One that it has not seen stays pending."""
        if clock.interrupted:
            self.interrupt_pending = False
        return clock.interrupted

    def solve_quickly(self) -> tuple[list[int], Weight] | None:
        """Return an optimal model and its cost, if a moment suffices. Hitting-set loops make thousands of calls."""
        is_printing = self.options.verbose and self.enumerating_until is None
        if self.phases or is_printing or self.is_asked_to_stop() or not suits_inline(self.options):
            return None
        if self._is_untouched() and not self._has_solved and (found := self._solve_once()):
            return found
        knowledge, additions = self._prepared(), len(self.additions)
        translation = knowledge.translation
        if translation.has_empty_clause:
            return None
        ledger = Ledger(translation.total_weight, knowledge.lower)
        knowledge.offer_model(ledger, ())
        self._inline.solve(translation.growing, (), ledger, knowledge.kept, self._goes_on)
        best, _, closed = standing = ledger.standing()
        self._learn(knowledge, standing, is_conditional=False)
        if best is None or not closed:
            self._has_tried_inline = not closed
            return None
        self._has_solved = True
        self.interrupted = False
        self.solved_at = additions
        cost = as_type(translation.to_formula(best.cost), translation.formula.weight_type)
        return checked_model(translation, best.values, best.cost), cost

    def solve(self, request: Request) -> Result:
        """A KeyboardInterrupt leaves with the best result so far as its `result`."""
        clock = Clock(request.time_limit, (self._superior or self).is_asked_to_stop)
        report = None
        try:
            if not self.translation.knows_all(request.assumptions):
                request.ledger(self.translation, 0)  # which may refuse it, and the solver must then be as it was
                self.additions.append(Addition(Kind.VARIABLES, [request.assumptions]))
            knowledge = self._prepared()
            ledger = request.ledger(knowledge.translation, 0 if request.proof is not None else knowledge.lower)
            report = Report(knowledge.translation, ledger, clock)
            return self._solve(request, knowledge, report, clock)
        except KeyboardInterrupt as interrupt:
            if report:
                report.listeners.clear()
            interrupt.result = report.result() if report else no_result(clock)  # type: ignore[attr-defined]
            raise

    def _is_untouched(self) -> bool:
        return not self.additions and "_knowledge" not in self.__dict__

    def _solve_once(self) -> tuple[list[int], Weight] | None:
        """Most tiny formulas are solved only once, and translating them would take longer than that."""
        formula = self.first_formula
        found = ladder.solve_once(formula) if may_climb(self.options) else None
        if found is None:
            return None
        values, cost = found
        check_price(formula, values, cost)
        self._has_solved = True
        self.solved_at = 0
        return signed_literals(values, formula.variables), cost

    def _current(self) -> Knowledge:
        if self._has_callbacks and (self._new_weights or self._knowledge.translated < len(self.additions)):
            self._knowledge = self._knowledge._replace(cache={}, kept={})  # that solve's engines may still use theirs
        if self._knowledge.translated < len(self.additions):
            self._knowledge = self._knowledge.extended(self.additions)
        if self._new_weights:
            self._knowledge = self._knowledge.reweighted(self._new_weights)
            self._new_weights = {}  # if this is cut short, setting them again does no harm
        return self._knowledge

    def _prepared(self) -> Knowledge:
        knowledge = self._current()
        if knowledge.optima:
            knowledge = self._knowledge = knowledge.without_blocked_optima()
        return knowledge

    def _goes_on(self) -> bool:
        return not self.is_asked_to_stop()

    def _take_kept_efforts(self) -> list[dict[str, float]]:
        return [kept.take_effort() for kept in list(self._knowledge.kept.values()) if isinstance(kept, Search)]

    def _solve(self, request: Request, knowledge: Knowledge, report: Report, clock: Clock) -> Result:
        ledger, additions = report.ledger, len(self.additions)
        printer = None
        if self.options.verbose:
            printer = ProgressPrinter(self.options.verbose > 1, knowledge.translation.formula.maximises)
        report.listeners += filter(None, [request.on_progress, printer])
        ties = None if self.enumerating_until is None else Ties()

        had_callbacks = self._has_callbacks
        self.interrupted = False
        result = None
        try:
            self._has_callbacks = had_callbacks or bool(request.on_progress or request.on_model)
            clock.on_tick = report.publish
            if request.on_model:
                feed = ModelFeed(request.on_model, ledger, report, clock)
                ledger.listeners.append(feed.note)
                clock.on_poll = feed.deliver
            clock.look_for_interrupt()  # even if the answer is known, or a loop of such solves would never stop
            result = self._run(request, knowledge, ties, report, clock, printer.tell_plan if printer else _ignore)
        finally:
            clock.on_tick = clock.on_poll = None  # cycles, which would keep the formula alive
            ledger.listeners.clear()
            self._has_callbacks = had_callbacks
            finished = result is not None and result.status in (Status.OPTIMAL, Status.UNSATISFIABLE)
            if request.on_progress or request.on_model or not finished:  # a callback's interrupt is for this solve
                clock.look_for_interrupt()
            self.interrupted = (self._superior or self).take_interrupt(clock)
        request.check_claim(knowledge.translation, ledger.cost)
        self._learn(knowledge, ledger.standing(), bool(request.assumptions) or request.lower_bound is not None, ties)
        self._has_solved = True
        if not request.assumptions and result.status is Status.OPTIMAL and self._is_unchanged(knowledge):
            self.solved_at = additions
        if printer and self.enumerating_until is None:
            printer.conclude(result)
        return result

    def _is_unchanged(self, knowledge: Knowledge) -> bool:
        """A callback, or a signal's handler, may have changed the formula during a solve."""
        return self._knowledge.translation is knowledge.translation and not self._new_weights

    def _learn(self, knowledge: Knowledge, standing: Standing, is_conditional: bool, ties: Ties | None = None) -> None:
        if self._is_unchanged(knowledge):
            self._knowledge = knowledge.after(standing, is_conditional, ties)

    def _run(
        self,
        request: Request,
        knowledge: Knowledge,
        ties: Ties | None,
        report: Report,
        clock: Clock,
        tell: Callable[[str], object],
    ) -> Result:
        ledger, translation = report.ledger, knowledge.translation
        assumptions = translation.literals(request.assumptions)
        is_proving = request.proof is not None
        may_be_inline = not (is_proving or self.phases or self._has_tried_inline) and suits_inline(self.options)
        self._has_tried_inline = False

        def conclude() -> Result:
            if clock.on_poll:
                clock.on_poll()
            if ledger.closed and not ledger.has_model and ledger.core is None:
                ledger.core = find_core(translation.growing, assumptions, request.cutoff is not None, clock)
            return report.result()

        if not is_proving and (ties or not self.phases):  # the phases may ask for another optimum
            knowledge.offer_model(ledger, assumptions)
        job = None
        if is_proving or request.initial_model is not None or self.options.record_tree:
            job = self._job(request, knowledge, ties, report, clock)
        with _proof_writer(request.proof, translation, job):
            if translation.has_empty_clause:
                ledger.core = ()
                ledger.close()
            if may_be_inline and not ledger.closed and clock.goes_on():
                self._inline.solve(translation.growing, assumptions, ledger, knowledge.kept, clock.goes_on)
                if ledger.closed:
                    tell(f"{ledger.bound_author.name} has solved it on the caller's thread")
            if ledger.closed:
                return conclude()
            return self._race(job or self._job(request, knowledge, ties, report, clock), clock, conclude, tell)

    def _race(self, job: Job, clock: Clock, conclude: Callable[[], Result], tell: Callable[[str], object]) -> Result:
        def conclude_with_a_model() -> Result:
            if job.ledger.best is None and not job.ledger.closed:
                offer_start(job, ())
            return conclude()

        ledger, started = job.ledger, clock.seconds
        self._solo.solve(job, clock)
        result = conclude() if ledger.closed else race(job, clock, conclude_with_a_model, tell)
        if ledger.closed:
            self._favourite = ledger.bound_author.name or result.stats.get("model_engine")
            self._inline.note_race(self._favourite, clock.seconds - started)
            self._solo.note_win(self._favourite, clock.seconds - started)
        self._sat_efforts.append({name: x for name, x in job.stats.snapshot().items() if name.startswith("sat_")})
        if len(self._sat_efforts) > 100:
            self.sat_effort()  # which adds them up
        return result

    def _job(self, request: Request, knowledge: Knowledge, ties: Ties | None, report: Report, clock: Clock) -> Job:
        translation = knowledge.translation
        deadline = min(clock.deadline, self.enumerating_until or math.inf)
        job = Job(translation.problem, report.ledger, self.options, report.stats, deadline, cache=knowledge.cache)
        job.kept = knowledge.kept
        job.growing = translation.growing
        job.phases = _known(self.phases, translation)
        job.will_grow = ties is not None or self._has_solved
        job.favourite = self._favourite
        job.ties = ties
        if request.assumptions:
            _assume(job, translation.literals(request.assumptions))
        if request.proof is not None or self.options.record_tree:
            job.log = SearchLog(proving=request.proof is not None)
        if job.log and self.options.record_tree:
            report.record_tree(job.log)
        if request.proof is None:
            job.hint = knowledge.last
        if request.initial_model is not None:
            offer_start(job, _known(request.initial_model, translation))
        return job


def _assume(job: Job, literals: Clause) -> None:
    """What the engines put into the cache must not outlive the assumptions. The rows' encodings do."""
    assert job.cache is not None
    if needs_encoding(job.problem, job.cache):
        encoder_of(job)
    job.problem = job.problem.with_hard([(literal,) for literal in literals])
    job.assumptions = literals
    job.cache = {name: entry for name, entry in job.cache.items() if name != pysat_rc2.NAME}


def _proof_writer(
    path: str | os.PathLike[str] | None, translation: Translation, job: Job | None
) -> AbstractContextManager[Any]:
    if path is None or job is None or job.log is None:
        return nullcontext()
    from pysat_sos.proof.writer import ProofWriter

    return ProofWriter(path, translation, job.log, job.ledger.standing)


def _known(literals: Sequence[int], translation: Translation) -> Clause:
    """Return those of the caller's literals that the problem has, in its numbers."""
    return translation.literals(tuple(x for x in literals if translation.knows(abs(x))))


def _ignore(line: str) -> None:
    pass
