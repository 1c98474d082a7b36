"""The solver object."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, TypeVar

from pysat_sos.clock import Clock
from pysat_sos.engines import hybrid
from pysat_sos.engines.carry import Carry
from pysat_sos.engines.report import Report, checked_model
from pysat_sos.engines.start import offer_start
from pysat_sos.formula.formula import as_literals
from pysat_sos.formula.problem import Problem, Translation
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.weights import Weight, as_type, as_weight, exact
from pysat_sos.ledger import Ledger, Stopped
from pysat_sos.options import Limits, Options
from pysat_sos.progress import ProgressPrinter
from pysat_sos.result import Progress, Result, Status

_QUICK_SECONDS = 0.02

Solver = TypeVar("Solver", bound="SOSMS")


class SOSMS:
    """An exact, incremental MaxSAT solver for a PySAT WCNF or CNF, which it copies and never changes.

    >>> from pysat.formula import WCNF
    >>> formula = WCNF()
    >>> formula.append([-1, -2])
    >>> formula.extend([[1], [2]], weights=[1, 2])
    >>> with SOSMS(formula) as solver:
    ...     solver.compute(), solver.cost
    ([-1, 2], 1)

    The keywords are listed in docs/api.md, and by `pysat-sos --help`.
    """

    def __init__(
        self,
        formula: Any,
        engine: str = "auto",
        threads: int | None = None,
        seed: int = 0,
        verbose: int = 0,
        **options: Any,
    ) -> None:
        self._options = Options.of({"engine": engine, "threads": threads, "seed": seed, "verbose": verbose, **options})
        self._formula = copy_formula(formula)
        self._translation = Translation(self._formula)
        if self._options.basis != "auto":
            from pysat_sos.search.engine import check_basis

            check_basis(self._translation.problem, self._options)
        self._carry = Carry(self._options)
        self._phases: Sequence[int] = ()
        self._interrupt_pending = self._enumerating = self._was_quick = False
        self.model: list[int] | None = None
        self.cost: Weight = 0
        self.interrupted = False

    def __enter__(self: Solver) -> Solver:
        return self

    def __exit__(self, *exception: object) -> None:
        self.delete()

    def delete(self) -> None:
        """Free what is kept between solves. `model` and `cost` stay readable."""
        self._carry.release()

    def add_clause(self, clause: Any, weight: Weight | None = None) -> None:
        """Add a hard clause, a soft one with its weight, or a hard at-most-k constraint given as [literals, k]."""
        if isinstance(clause, list | tuple) and len(clause) in (2, 3) and hasattr(clause[0], "__len__"):
            if weight is not None:
                raise ValueError(f"at-most constraint {clause!r} must be hard, but it has a weight")
            self._formula.add_at_most(clause)
        elif weight is None:
            self._formula.add_hard(clause)
        else:
            self._formula.add_soft(clause, weight)

    def interrupt(self) -> None:
        """Make the running solve, or else the next, return what it has. Safe in any thread or signal handler."""
        self._interrupt_pending = True

    def clear_interrupt(self) -> None:
        """Withdraw an interrupt that no solve has taken yet."""
        self._interrupt_pending = False

    def compute(self, expect_interrupt: bool = False) -> list[int] | None:
        """Return an optimal model and set `cost`. Returns None if there is none, or if interrupted."""
        if self._was_quick and not (self._interrupt_pending or self._phases) and self._resume():
            return self.model
        kept = self.model, self.cost
        result = self.solve()
        if result.status is Status.OPTIMAL:
            return result.model
        self.model, self.cost = kept
        return None

    def enumerate(self, block: int = 0, expect_interrupt: bool = False) -> Iterator[list[int]]:
        """Yield all models by rising cost, and block each for good.

        `block=0` excludes that assignment; 1, all that satisfy the soft clauses that it satisfies; and -1, all
        that falsify those that it falsifies.
        """
        if block not in (0, 1, -1):
            raise ValueError(f"block must be 0, 1 or -1, not {block!r}")
        while True:
            self._enumerating = True
            try:
                model = self.compute()
            finally:
                self._enumerating = False
            if model is None:
                return
            self._block(model, block)
            yield model

    def solve(
        self,
        assumptions: Iterable[int] = (),
        time_limit: float | None = None,
        cutoff: Weight | None = None,
        initial_model: Iterable[int] | None = None,
        lower_bound: Weight | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        proof: str | os.PathLike[str] | None = None,
    ) -> Result:
        """Solve until done, interrupted or out of time.

        `assumptions` hold for this call only. Models that cost more than `cutoff` count as infeasible.
        `initial_model` may be partial, and is only a hint if it is infeasible. `lower_bound` is taken on trust.
        `on_progress` is called on this thread, several times a second and once at the end.
        `proof` names a file that gets a proof, if the solve finishes.
        """
        if time_limit is not None:
            Limits(time_limit)
        clock = Clock(time_limit, lambda: self._interrupt_pending)
        assumed = as_literals(() if assumptions is None else assumptions, "the list of assumptions")
        hinted = None if initial_model is None else as_literals(initial_model, "initial_model")
        if proof is not None and (
            assumed or cutoff is not None or lower_bound is not None or self._options.engine == "core"
        ):
            raise ValueError("a proof cannot rest on assumptions, a cutoff, a given lower bound or engine='core'")
        self._formula.admit(assumed)
        translation = self._translation
        translation.update()
        self._carry.catch_up(translation)
        problem = translation.problem
        if assumed:
            problem = problem.with_hard(zip(translation.literals(assumed)))

        ledger = self._new_ledger(cutoff)
        report = Report(self._formula, translation, ledger, clock, self._options.record_tree)
        report.listeners += filter(None, [on_progress, ProgressPrinter() if self._options.verbose else None])
        clock.on_tick = report.publish
        claimed = 0 if lower_bound is None else math.ceil(self._in_problem(lower_bound, "lower_bound"))
        if proof is None:
            self._carry.lend(problem, ledger, bool(assumed))
        if hinted is not None:
            offer_start(problem, translation.literals(self._known(hinted)), ledger)
        ledger.raise_lower(claimed)

        self.interrupted = False
        try:
            with self._proof_writer(proof, ledger):
                with suppress(Stopped):
                    self._run(problem, ledger, clock, bool(assumed))
                result = report.result()
        finally:
            asked, self._interrupt_pending = self._interrupt_pending, False
        if ledger.cost is not None and ledger.cost < claimed:
            raise ValueError(f"lower_bound is {lower_bound}, but there is a model of cost {result.cost}")
        if not assumed and lower_bound is None:
            self._carry.learn(ledger)
        self._was_quick = result.status is Status.OPTIMAL and result.stats["seconds"] < _QUICK_SECONDS
        self.interrupted = asked and result.status in (Status.FEASIBLE, Status.UNKNOWN)
        if result.model is not None and result.cost is not None:
            self.model, self.cost = result.model, result.cost
        return result

    def _resume(self) -> bool:
        """The short way, for the thousands of tiny calls that hitting-set loops make."""
        translation = self._translation
        translation.update()
        self._carry.catch_up(translation)
        if (found := self._carry.resume_briefly()) is None:
            return False
        self.model = checked_model(self._formula, translation, *found)
        self.cost = as_type(translation.to_formula(found[1]), self._formula.weight_type)
        return True

    def _proof_writer(self, path: str | os.PathLike[str] | None, ledger: Ledger) -> AbstractContextManager[Any]:
        if path is None:
            return nullcontext()
        from pysat_sos.proof.writer import ProofWriter

        self._carry.keepsakes.clear()
        return ProofWriter(path, self._formula, ledger)

    def _in_problem(self, cost: Weight, name: str) -> Any:
        return self._translation.to_problem(exact(as_weight(cost, name)))

    def _known(self, literals: tuple[int, ...]) -> tuple[int, ...]:
        formula = self._formula
        return tuple(x for x in literals if abs(x) <= formula.variables or abs(x) in formula.later_variables)

    def _new_ledger(self, cutoff: Weight | None) -> Ledger:
        ceiling = self._translation.total_weight
        if cutoff is not None and cutoff != math.inf:
            ceiling = min(ceiling, math.floor(self._in_problem(cutoff, "cutoff")))
        ledger = Ledger(ceiling)
        ledger.wants_ties = self._enumerating
        return ledger

    def _run(self, problem: Problem, ledger: Ledger, clock: Clock, assuming: bool) -> None:
        if not all(problem.hard):
            ledger.close()
        if ledger.closed:
            return
        # A certificate made under assumptions does not outlive them.
        job = hybrid.Job(self._options, clock, self._carry.keepsakes[:] if assuming else self._carry.keepsakes)
        sos_only = self._options.sos_only or ledger.proving
        core = None if sos_only else self._carry.take_core(problem, assuming, self._enumerating)
        try:
            if core and self._phases:
                core.prefer(self._translation.literals(self._known(tuple(self._phases))))
            hybrid.solve(problem, ledger, job, core)
        finally:
            if core:
                self._carry.return_core(core, assuming)
            if ledger.values is None and not ledger.closed:
                offer_start(problem, (), ledger)

    def _block(self, model: list[int], block: int) -> None:
        formula = self._formula
        if block == 0:
            formula.add_hard(-literal for literal in model)
            return
        true = set(model)
        counted = [clause for clause, weight in zip(formula.soft, formula.weights, strict=True) if weight]
        if block == 1:
            formula.not_all.append([clause for clause in counted if not true.isdisjoint(clause)])
        else:
            formula.add_hard(literal for clause in counted if true.isdisjoint(clause) for literal in clause)
