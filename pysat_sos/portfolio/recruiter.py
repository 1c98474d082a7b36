"""Carries the plan out: presolves the job, and hands each engine to the scheduler."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.portfolio.forms import Forms
from pysat_sos.portfolio.opening import Mode
from pysat_sos.portfolio.scheduler import Scheduler
from pysat_sos.runtime.failures import Fatal
from pysat_sos.runtime.turn import Turn

if TYPE_CHECKING:
    from pysat_sos.portfolio.plan import Assignment

_WEIGHT_ALONE, _WEIGHT_WHILE_ENCODING = 10, 1
_QUICK_MODEL_FROM = 200_000  # literals; from here on, presolve and the engines' set-up take tenths of a second


class NoEngine(ValueError, Fatal):
    """None of the engines that the caller has named can take the problem."""


class Recruiter(Engine):
    """As an engine, it leaves the scheduler's thread free. It is the first to import NumPy."""

    author = Author("presolve")
    takes_rows = True
    lists = True  # through those that it is about to start

    def __init__(
        self, forms: Forms, scheduler: Scheduler, openers: Collection[type[Engine]], tell: Callable[[str], object]
    ) -> None:
        """`openers` are at work already. `tell` gets the lines of the plan."""
        super().__init__(forms.given)
        self._forms = forms
        self._scheduler = scheduler
        self._openers = openers
        self._tell = tell
        self._is_encoding = False

    def demand(self, used: float) -> Demand:
        return Demand(_WEIGHT_WHILE_ENCODING, interpreted=True) if self._is_encoding else Demand(_WEIGHT_ALONE)

    def run(self, turn: Turn) -> None:
        self._prepare(turn)
        if not self.job.ledger.closed:
            self._recruit(turn)

    def _prepare(self, turn: Turn) -> None:
        from pysat_sos.engines.local_search.weighting import Weighting, offer_a_quick_model
        from pysat_sos.portfolio.presolve import presolve

        job, failures = self.job, self._scheduler.failures
        turn.checkpoint()
        is_large = job.features.size > _QUICK_MODEL_FROM and job.features.matrix < 0.5
        if is_large and job.options.runs_heuristics and not job.is_part and not job.proving:
            with failures.caught(Weighting.author.name):
                offer_a_quick_model(job, turn)
        turn.checkpoint()
        with failures.caught(self.author.name):
            self._forms.presolved = presolve(job, turn)

    def _recruit(self, turn: Turn) -> None:
        from pysat_sos.portfolio.plan import Case, assignment_of, candidates

        def poll() -> None:
            self._is_encoding = True
            turn.checkpoint()

        case, recruited = Case(self._forms, poll), 0
        self._tell(f"{_sizes(self.job)}" + ("" if case.job is self.job else f"; presolved, {_sizes(case.job)}"))
        for rule in candidates(case):
            if turn.cancelled:  # no checkpoint, which would wait behind the engines that it has just added
                return
            with self._scheduler.failures.caught(rule.name):
                assignment = assignment_of(rule, case)
                if assignment is None:
                    continue
                self._start(assignment)
            recruited += 1
        if case.mode is Mode.NAMED and not recruited:
            needs = "; ".join(f"{rule.name} needs {rule.need.description}" for rule in candidates(case))
            raise NoEngine(f"no engine of those named can take this problem: {needs}")

    def _start(self, assignment: Assignment) -> None:
        kind, job, share, instances = assignment
        if kind not in self._openers:
            for engine in kind.instances(job, instances):
                self._scheduler.add(engine, share / instances)
        self._tell(_line(str(kind.author.name), share, instances, self._form_of(job)))

    def _form_of(self, job: Job) -> str:
        if job is self.job:
            return "as given"
        return "presolved" if job is self._forms.presolved else "in clauses"


def _sizes(job: Job) -> str:
    problem = job.problem
    clauses = f"{len(problem.hard)} hard and {len(problem.soft)} soft clauses"
    return f"{problem.variables} variables, {clauses}, {len(problem.rows)} rows, density {job.features.density:.2f}"


def _line(name: str, share: float, instances: int, form: str) -> str:
    return f"{name:<17} share {share:<8.3g} {form}" + (f", {instances} instances" if instances > 1 else "")
