"""One solver's formula and its solves."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from pysat_sos.engines import pysat_rc2
from pysat_sos.engines.interface import Job
from pysat_sos.engines.learning import oll
from pysat_sos.engines.learning.inline import solve_inline, suits_inline
from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.ties import Ties
from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight, as_type, as_weight, exact
from pysat_sos.options import Options
from pysat_sos.portfolio.forms import encoder_of, needs_encoding
from pysat_sos.portfolio.knowledge import Knowledge
from pysat_sos.portfolio.progress import ProgressPrinter, in_full
from pysat_sos.portfolio.race import race
from pysat_sos.portfolio.report import Report, checked_model, no_result
from pysat_sos.portfolio.start import offer_start
from pysat_sos.proof.log import SearchLog
from pysat_sos.result import Progress, Result, Status
from pysat_sos.runtime.clock import Clock

_MOST_UNTRANSLATED = 20_000
_QUICK_SECONDS = 0.02  # after a longer solve, a thread's start hardly counts
_GROWING_PROVERS = oll.NAME, pysat_rc2.NAME  # which the cache holds with all of the problem


class Request(NamedTuple):
    """The arguments of `SOSMS.solve`, checked."""

    assumptions: Clause = ()
    time_limit: float | None = None
    cutoff: Weight | None = None
    initial_model: Clause | None = None
    lower_bound: Weight | None = None
    on_progress: Callable[[Progress], object] | None = None
    proof: str | os.PathLike[str] | None = None


class Session:
    """Its state is a list of additions, which only grows, and its `Knowledge`. Each changes in one step."""

    def __init__(self, formula: Formula, options: Options, interrupted_by: Session | None = None) -> None:
        self.first_formula = formula
        self.solved_at: int | None = None  # the number of additions at the last optimum
        self.enumerating = False
        self._superior = interrupted_by
        self.options = options
        self.additions: list[Addition] = []
        self.phases: Sequence[int] = ()
        self.interrupt_pending = False
        self.interrupted = False  # whether the last solve took an interrupt
        self._knowledge = Knowledge(Translation(formula), {})
        self._has_solved = False
        self._quick_at: int | None = 0  # the number of clauses at the last solve, if that was quick
        self._sat_efforts: list[dict[str, float]] = []

    @property
    def translation(self) -> Translation:
        if self._knowledge.translated < len(self.additions):
            self._knowledge = self._knowledge.extended(self.additions)
        return self._knowledge.translation

    def add(self, addition: Addition) -> None:
        self.additions.append(addition)
        # Much translating at once would hold the next solve up beyond its deadline.
        if len(self.additions) - self._knowledge.translated > _MOST_UNTRANSLATED:
            self._knowledge = self._knowledge.extended(self.additions)

    def knows(self, variable: int) -> bool:
        return self._knowledge.translation.knows(variable) or self.translation.knows(variable)

    def release(self) -> None:
        """Free the SAT solvers and the certificates."""
        self._sat_efforts += self._take_kept_efforts()
        self._knowledge.cache.clear()

    def sat_effort(self) -> dict[str, float]:
        """Return the seconds and the counts of the provers' SAT solvers."""
        total: Counter[str] = Counter()
        for effort in self._sat_efforts + self._take_kept_efforts():
            total.update(effort)
        self._sat_efforts = [dict(total)]
        return {name.removeprefix("sat_"): amount for name, amount in total.items()}

    def solve_quickly(self) -> tuple[list[int], Weight] | None:
        """Return an optimal model and its cost, if a moment suffices. Hitting-set loops make thousands of calls."""
        if self.interrupt_pending or self.phases or (self.options.verbose and not self.enumerating):
            return None
        translation = self.translation
        found = self._solve_inline(translation)
        if found is None:
            return None
        self.interrupted = False
        self.solved_at = len(self.additions)
        cost = as_type(translation.to_formula(found[1]), translation.formula.weight_type)
        return checked_model(translation, *found), cost

    def solve(self, request: Request) -> Result:
        """A KeyboardInterrupt leaves with the best result so far as its `result`."""
        asker = self._superior or self
        clock = Clock(request.time_limit, lambda: asker.interrupt_pending)
        report = None
        try:
            if not all(map(self.translation.knows, map(abs, request.assumptions))):
                self.additions.append(Addition(Kind.VARIABLES, [request.assumptions]))
            job = self._job(request, clock)
            report = Report(self.translation, job, clock)
            return self._solve(request, job, report, clock)
        except KeyboardInterrupt as interrupt:
            if report:
                report.listeners.clear()
            interrupt.result = report.result() if report else no_result(clock)  # type: ignore[attr-defined]
            raise

    def take_interrupt(self, clock: Clock) -> bool:
        """Return whether a call has seen an interrupt, which is then spent. One that it has not seen stays pending."""
        if clock.interrupted:
            self.interrupt_pending = False
        return clock.interrupted

    def _take_kept_efforts(self) -> list[dict[str, float]]:
        return [kept.take_effort() for name in _GROWING_PROVERS if (kept := self._knowledge.cache.get(name))]

    def _solve(self, request: Request, job: Job, report: Report, clock: Clock) -> Result:
        printer = ProgressPrinter(shows_plan=self.options.verbose > 1) if self.options.verbose else None
        report.listeners += filter(None, [request.on_progress, printer])
        claimed = self._claimed_bound(request.lower_bound)
        job.ledger.claim(claimed)
        tell = printer.tell_plan if printer else _ignore

        self.interrupted = False
        result = None
        try:
            clock.on_tick = report.publish
            clock.look_for_interrupt()  # even if the answer is known, or a loop of such solves would never stop
            with self._proof_writer(request.proof, job):
                result = self._run(job, report, clock, tell)
        finally:
            clock.on_tick = None  # a cycle, which would keep the formula alive
            finished = result is not None and result.status in (Status.OPTIMAL, Status.UNSATISFIABLE)
            if request.on_progress or not finished:  # a callback's interrupt is meant for this solve
                clock.look_for_interrupt()
            self.interrupted = (self._superior or self).take_interrupt(clock)
        if job.ledger.cost is not None and job.ledger.cost < claimed:
            assert request.lower_bound is not None
            cost = as_type(self.translation.to_formula(job.ledger.cost), self.translation.formula.weight_type)
            bound = as_weight(request.lower_bound, "lower_bound")
            raise ValueError(f"lower_bound is {in_full(bound)}, but there is a model of cost {in_full(cost)}")
        self._learn(request, job, result)
        if printer and not self.enumerating:
            printer.conclude(result)
        return result

    def _claimed_bound(self, lower_bound: Weight | None) -> int:
        """Put the caller's bound into the problem's terms. One that no assignment reaches would pass for a proof."""
        if lower_bound is None:
            return 0
        translation = self.translation
        claimed: int = math.ceil(self._in_problem(lower_bound, "lower_bound"))
        if claimed > translation.total_weight:
            most = as_type(translation.to_formula(translation.total_weight), translation.formula.weight_type, True)
            bound = as_weight(lower_bound, "lower_bound")
            raise ValueError(f"lower_bound is {in_full(bound)}, but no model can cost more than {in_full(most)}")
        return claimed

    def _learn(self, request: Request, job: Job, result: Result) -> None:
        if not request.assumptions and request.lower_bound is None:
            self._knowledge = self._knowledge.after(job)
        if not request.assumptions and result.status is Status.OPTIMAL:
            self.solved_at = len(self.additions)
        self._sat_efforts.append({name: x for name, x in job.stats.snapshot().items() if name.startswith("sat_")})
        if len(self._sat_efforts) > 100:
            self.sat_effort()  # which adds them up

    def _job(self, request: Request, clock: Clock) -> Job:
        translation = self.translation
        knowledge = self._knowledge.without_blocked_ties()
        self._knowledge = knowledge
        ceiling = translation.total_weight
        if request.cutoff is not None and request.cutoff != math.inf:
            ceiling = min(ceiling, math.floor(self._in_problem(request.cutoff, "cutoff")))
        job = Job(translation.problem, Ledger(ceiling), self.options, deadline=clock.deadline, cache=knowledge.cache)
        job.phases = self._known(self.phases)
        job.will_grow = self.enumerating or self._has_solved
        job.ties = Ties() if self.enumerating else None
        if request.assumptions:
            self._assume(job, translation.literals(request.assumptions))
        if request.proof is not None or self.options.record_tree:
            job.log = SearchLog(proving=request.proof is not None)
        if request.proof is None:
            knowledge.start(job)
        if request.initial_model is not None:
            offer_start(job, self._known(request.initial_model))
        return job

    def _assume(self, job: Job, literals: Clause) -> None:
        """What is learnt under assumptions must not outlive them. The rows' encodings do."""
        if needs_encoding(job.problem, self._knowledge.cache):
            encoder_of(job)
        job.problem = job.problem.with_hard([(literal,) for literal in literals])
        job.assumed = len(literals)
        job.cache = {name: kept for name, kept in self._knowledge.cache.items() if name not in _GROWING_PROVERS}
        job.will_grow = False

    def _run(self, job: Job, report: Report, clock: Clock, tell: Callable[[str], object]) -> Result:
        ledger, translation = job.ledger, self.translation
        if translation.has_empty_clause:
            ledger.close()
        plain = not (ledger.closed or job.assumed or job.phases or job.proving) and clock.goes_on()
        if plain and (found := self._solve_inline(translation)):
            tell(f"{oll.NAME} has solved it on the caller's thread")
            ledger.offer(*found, oll.Oll.author)
            ledger.close(oll.Oll.author)
        if ledger.closed:
            return report.result()

        def conclude() -> Result:
            if ledger.best is None and not ledger.closed:
                offer_start(job, ())
            return report.result()

        self._has_solved = True
        result = race(job, clock, conclude, tell)
        if job.ledger.bound_author == oll.Oll.author and clock.seconds < _QUICK_SECONDS:
            self._quick_at = len(job.problem.hard) + len(job.problem.soft)
        return result

    def _solve_inline(self, translation: Translation) -> tuple[Values, int] | None:
        problem, cache, quick_at = translation.problem, self._knowledge.cache, self._quick_at
        self._quick_at = None
        clauses = len(problem.hard) + len(problem.soft)
        if quick_at is None:
            return None
        new_clauses = clauses - quick_at if oll.NAME in cache else clauses
        if not suits_inline(new_clauses, self.options):
            return None
        found = solve_inline(problem, cache)
        if found:
            self._has_solved = True
            self._quick_at = clauses
        return found

    def _proof_writer(self, path: str | os.PathLike[str] | None, job: Job) -> AbstractContextManager[Any]:
        if path is None or job.log is None:
            return nullcontext()
        from pysat_sos.proof.writer import ProofWriter

        return ProofWriter(path, self.translation, job.log, job.ledger.standing)

    def _in_problem(self, cost: Weight, name: str) -> Any:
        return self.translation.to_problem(exact(as_weight(cost, name)))

    def _known(self, literals: Sequence[int]) -> Clause:
        """Return those of the caller's literals that the problem has, in its numbers."""
        translation = self.translation
        return translation.literals(tuple(x for x in literals if translation.knows(abs(x))))


def _ignore(line: str) -> None:
    pass
