"""The solver object."""

from __future__ import annotations

import itertools
import math
import operator
import os
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from pysat_sos.formula.additions import Addition
from pysat_sos.formula.blocking import blocking_constraint
from pysat_sos.formula.formula import as_literals, no_such_clause
from pysat_sos.formula.weights import Weight, as_weight, is_infinite
from pysat_sos.options import Limits, require_callable
from pysat_sos.portfolio.report import proven_model
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.session import Session
from pysat_sos.result import Progress, Result

Solver = TypeVar("Solver", bound="SOSMS")

_LOOK_AHEAD, _MOST_LISTED = 8, 20_000  # An enumeration's search lists so many models for each that it has yielded.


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
        engine: str | Collection[str] = "auto",
        threads: int | None = None,
        seed: int = 0,
        verbose: int = 0,
        **options: Any,
    ) -> None:
        keywords = {"engine": engine, "threads": threads, "seed": seed, "verbose": verbose, **options}
        self.__session = Session.of(formula, keywords)  # mangled, so that no subclass's attribute clashes
        self.model: list[int] | None = None
        self.cost: Weight = 0
        self.interrupted = False

    def __enter__(self: Solver) -> Solver:
        return self

    def __exit__(self, *exception: object) -> None:
        self.delete()

    def delete(self) -> None:
        """Free what is kept between solves. `model` and `cost` stay readable."""
        self.__session.release()

    def add_clause(self, clause: Any, weight: Weight | None = None) -> Any:
        """Add a clause or a list of clauses, which are soft if they share a weight, or a hard [literals, at most k]."""
        self.__session.add(Addition.of(clause, weight))

    def set_weight(self, index: int, weight: Weight) -> None:
        """Reweigh a soft clause. They count from 0, as in `Result.falsified`. A weight of 0 takes it out."""
        try:
            index = operator.index(index)
        except TypeError:
            raise TypeError(f"the index of a soft clause is an integer, not {index!r}") from None
        self.__set_weight(index, as_weight(weight, "the weight of a soft clause"))

    def interrupt(self) -> None:
        """Make the running solve, or else the next, return what it has. Safe in any thread or signal handler."""
        self.__session.interrupt_pending = True

    def clear_interrupt(self) -> None:
        """Withdraw an interrupt that no solve has taken yet."""
        self.__session.interrupt_pending = False

    def compute(self, expect_interrupt: bool = False) -> list[int] | None:
        """Return an optimal model and set `cost`. Returns None if there is none, or if interrupted."""
        session = self.__session
        found = session.solve_quickly()
        if found is None:
            result = session.solve(Request())
            self.interrupted = session.interrupted
            model = proven_model(result, session.interrupted)
            if model is None:
                return None
            assert result.cost is not None
            found = model, result.cost
        self.__dict__.update(model=found[0], cost=found[1], interrupted=False)  # in one step
        return found[0]

    def enumerate(
        self, block: int = 0, expect_interrupt: bool = False, time_limit: float | None = None
    ) -> Iterator[list[int]]:
        """Yield all models by rising cost, and block each for good.

        `block=0` excludes that assignment; 1, all that satisfy the soft clauses that it satisfies; and -1, all
        that falsify those that it falsifies. `time_limit` seconds after this call it ends, and sets `interrupted`.
        """
        if block not in (0, 1, -1):
            raise ValueError(f"block must be 0, 1 or -1, not {block!r}")
        Limits(time_limit)
        return self.__models(block, math.inf if time_limit is None else time.monotonic() + time_limit)

    def solve(
        self,
        assumptions: Iterable[int] = (),
        time_limit: float | None = None,
        cutoff: Weight | None = None,
        initial_model: Iterable[int] | None = None,
        lower_bound: Weight | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        proof: str | os.PathLike[str] | None = None,
        gap: float | None = None,
        on_model: Callable[[Result], object] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> Result:
        """Solve until done, interrupted or out of time. A later call goes on from there, unless the formula changes.

        `assumptions` hold for this call only. Models that cost more than `cutoff` count as infeasible.
        `initial_model` may be partial, and is only a hint if it is infeasible. `lower_bound` is taken on trust.
        `on_progress` is called on this thread, several times a second and once at the end.
        `proof` names a file that gets a proof, if the solve finishes.
        With a `gap`, it ends once cost and bound are within that share of the cost.
        `on_model` is called on this thread for each better model, and stops the solve by returning True.
        `checkpoint` names a file that keeps the search's state, and from which it resumes if that exists.
        After Ctrl-C, the KeyboardInterrupt has the best result so far as its `result`.
        """
        if time_limit is not None or gap is not None:
            Limits(time_limit, gap)
        if cutoff is not None and not is_infinite(cutoff):
            as_weight(cutoff, "cutoff")
        if lower_bound is not None:
            as_weight(lower_bound, "lower_bound")
        require_callable(on_progress, "on_progress")
        require_callable(on_model, "on_model")
        assumed = as_literals(() if assumptions is None else assumptions, "the list of assumptions")
        hinted = None if initial_model is None else as_literals(initial_model, "initial_model")
        if checkpoint is not None:
            replace(self.__session.options, checkpoint=checkpoint)  # which checks it
        given = time_limit, cutoff, hinted, lower_bound, on_progress, proof, gap, on_model, checkpoint
        request = Request(assumed, *given)
        request.check_proof(self.__session.options)
        return self.__solve(request)

    def __models(self, block: int, deadline: float) -> Iterator[list[int]]:
        for count in itertools.count():
            try:
                # A model's neighbours are mostly blocked with it, unless only that assignment is.
                self.__session.listed = 1 if block else min(1 + _LOOK_AHEAD * count, _MOST_LISTED)
                self.__session.enumerating_until = deadline
                model = self.compute()
            finally:
                self.__session.enumerating_until = None
            if model is None:
                return
            self.__block(model, block)
            yield model

    def __set_weight(self, index: int, weight: Weight) -> None:
        if not self.__session.has_soft_clause(index):
            raise no_such_clause(index, len(self.__session.translation.formula.weights))
        self.__session.set_weight(index, weight)

    def __solve(self, request: Request) -> Result:
        result = self.__session.solve(request)
        self.interrupted = self.__session.interrupted
        if result.model is not None:
            self.__dict__.update(model=result.model, cost=result.cost)
        return result

    def __block(self, model: list[int], block: int) -> None:
        self.__session.add(blocking_constraint(self.__session.translation, model, block))
