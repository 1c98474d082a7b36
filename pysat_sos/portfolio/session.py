"""One solver's formula and its solves."""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from pysat_sos.cdcl.search import Search
from pysat_sos.engines import ladder
from pysat_sos.engines.ledger import Ledger, Standing
from pysat_sos.engines.ranking import Listing, Ranking
from pysat_sos.engines.shelf import Shelf
from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import Clause, signed_literals
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight, as_type
from pysat_sos.options import Options
from pysat_sos.portfolio.call import Call
from pysat_sos.portfolio.habits import Habits
from pysat_sos.portfolio.inline import may_climb, suits_inline
from pysat_sos.portfolio.knowledge import Knowledge
from pysat_sos.portfolio.report import check_price, checked_model, no_result
from pysat_sos.portfolio.request import Request
from pysat_sos.reformulations.encoding import Encoding
from pysat_sos.result import Result, Status
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.counters import Counters

_PYSAT_SWITCHES = frozenset({"adapt", "exhaust", "incr", "minz", "nohard"})  # PySAT takes any value, None included
_MOST_UNTRANSLATED = 20_000
_MOST_TIES = 5000  # that an enumeration lists beyond the models that it asks for

_Question = tuple[Translation, Clause]  # a formula, and assumptions


class Session:
    """Its state is a list of additions, which only grows, some new weights, and its `Knowledge`.

    Each changes in one step.
    """

    solved_at: int | None = None  # the number of additions at the last optimum, unless a weight has changed since
    enumerating_until: float | None = None  # on the monotonic clock, while an enumeration's solve is under way
    listed = 1  # how many of the cheapest models that solve should list, at least
    phases: Sequence[int] = ()
    interrupt_pending = False
    interrupted = False  # whether the last solve took an interrupt
    was_stopped = False  # by its `on_model`
    ranking: Ranking | None = None  # of the last solve
    _has_solved = False
    _first_question: _Question | None = None  # if the options have a checkpoint
    _stopped: tuple[_Question, Shelf] | None = None  # of the last solve, if it was
    _has_tried_inline = False  # in vain, for the `compute` that is under way
    _has_callbacks = False  # whether the solve that is under way has

    def __init__(self, formula: Formula, options: Options, interrupted_by: Session | None = None) -> None:
        self.first_formula = formula
        self.options = options
        self.additions: list[Addition] = []
        self._superior = interrupted_by
        self._new_weights: dict[int, Weight] = {}
        self._sat_efforts: list[dict[str, float]] = []
        if formula.variables > ladder.MOST_AT_ONCE or len(formula.hard) + len(formula.soft) > _MOST_UNTRANSLATED:
            self._current()  # now, and not within a solve's time limit

    @classmethod
    def of(cls, formula: Any, keywords: Mapping[str, Any]) -> Session:
        """Copy a caller's formula, and check the caller's options against it."""
        switches = {name: bool(keywords[name]) for name in _PYSAT_SWITCHES.intersection(keywords)}
        options = Options.of({**keywords, **switches} if switches else keywords)
        session = cls(copy_formula(formula), options)
        if options.basis != "auto":
            from pysat_sos.sos.named_bases import check_basis

            check_basis(Encoding.of(session.translation.problem).problem, options)
        return session

    @cached_property
    def _knowledge(self) -> Knowledge:
        return Knowledge(Translation(self.first_formula), {}, {})

    @cached_property
    def _habits(self) -> Habits:
        return Habits(self.options)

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
        self._stopped = None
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

    def checkpoint_for(self, translation: Translation, assumptions: Clause) -> str | os.PathLike[str] | None:
        """The options' checkpoint is for the first problem alone, with which the program will start again."""
        if self.options.checkpoint is None:
            return None
        self._first_question = self._first_question or (translation, assumptions)
        return self.options.checkpoint if self._first_question == (translation, assumptions) else None

    def solve_quickly(self) -> tuple[list[int], Weight] | None:
        """Return an optimal model and its cost, if a moment suffices. Hitting-set loops make thousands of calls."""
        is_printing = self.options.verbose and self.enumerating_until is None
        if self.phases or is_printing or self.is_asked_to_stop() or not suits_inline(self.options):
            return None
        if self.options.checkpoint is not None and self.checkpoint_for(self.translation, ()):
            return None
        if self._is_untouched() and not self._has_solved and (found := self._solve_once()):
            return found
        knowledge, additions = self._prepared(), len(self.additions)
        translation = knowledge.translation
        wants_many = self.enumerating_until is not None and self.listed > 1 and not knowledge.listing
        if self._stopped is not None and self._stopped[0] == (translation, ()):
            return None
        self._stopped = None
        if translation.has_empty_clause or (wants_many and self._habits.is_listing_due):
            return None
        started = time.monotonic()
        ledger = Ledger(translation.total_weight, knowledge.lower)
        knowledge.offer_model(ledger, ())
        self._habits.consider_audition()
        self._habits.inline.solve(translation.growing, (), ledger, knowledge.kept, self._goes_on)
        if wants_many:
            self._habits.singly_seconds += time.monotonic() - started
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
        call = None
        try:
            if not self.translation.knows_all(request.assumptions):
                request.ledger(self.translation, 0)  # which may refuse it, and the solver must then be as it was
                self.additions.append(Addition(Kind.VARIABLES, [request.assumptions]))
            knowledge, additions = self._prepared(), len(self.additions)
            call = self._call(request, knowledge, clock)
            self.ranking = call.ranking
            result = self._run(call, request, clock)
            self.was_stopped = clock.is_stopped
            request.check_claim(knowledge.translation, call.ledger.cost)
            self._learn(knowledge, call.ledger.standing(), request.is_conditional, call.listing())
            self._note_effort(call.report.stats)
            if not request.assumptions and result.status is Status.OPTIMAL and self._is_unchanged(knowledge):
                self.solved_at = additions
            if call.printer and self.enumerating_until is None:
                call.printer.conclude(result)
            return result
        except KeyboardInterrupt as interrupt:
            if call:
                call.report.listeners.clear()
            interrupt.result = call.report.result() if call else no_result(clock)  # type: ignore[attr-defined]
            raise

    def _call(self, request: Request, knowledge: Knowledge, clock: Clock) -> Call:
        question = knowledge.translation, request.assumptions
        if request.checkpoint is None and self.options.checkpoint is not None:
            request = request._replace(checkpoint=self.checkpoint_for(*question))
        if self.enumerating_until is not None and not request.is_conditional and request.checkpoint is None:
            request = request._replace(listed=(self.listed, self.listed + _MOST_TIES))
        call = Call(request, knowledge, self.options, self._habits, clock)
        call.phases = self.phases
        call.will_grow = self._has_solved or request.listed is not None
        call.has_tried_inline = self._has_tried_inline
        self._has_tried_inline = False
        if request.listed is None and request.proof is None and not self.options.record_tree:
            call.shelf = self._shelf_for(question)
        return call

    def _shelf_for(self, question: _Question) -> Shelf:
        if self._stopped is None or self._stopped[0] != question:
            self._stopped = question, Shelf()
        return self._stopped[1]

    def _run(self, call: Call, request: Request, clock: Clock) -> Result:
        had_callbacks = self._has_callbacks
        self.interrupted = False
        result = None
        try:
            self._has_callbacks = had_callbacks or request.has_callbacks
            result = call.run()
            self._has_solved = True
            return result
        finally:
            self._has_callbacks = had_callbacks
            is_finished = result is not None and result.status in (Status.OPTIMAL, Status.UNSATISFIABLE)
            if is_finished:
                self._stopped = None
            elif call.shelf:
                call.shelf.has_been_stopped = True
            if request.has_callbacks or not is_finished:  # a callback's interrupt is meant for this solve
                clock.look_for_interrupt()
            self.interrupted = (self._superior or self).take_interrupt(clock)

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
        if knowledge.listing:
            knowledge = self._knowledge = knowledge.without_blocked_models()
        return knowledge

    def _goes_on(self) -> bool:
        return not self.is_asked_to_stop()

    def _take_kept_efforts(self) -> list[dict[str, float]]:
        return [kept.take_effort() for kept in list(self._knowledge.kept.values()) if isinstance(kept, Search)]

    def _is_unchanged(self, knowledge: Knowledge) -> bool:
        """A callback, or a signal's handler, may have changed the formula during a solve."""
        return self._knowledge.translation is knowledge.translation and not self._new_weights

    def _learn(
        self, knowledge: Knowledge, standing: Standing, is_conditional: bool, listing: Listing | None = None
    ) -> None:
        if self._is_unchanged(knowledge):
            self._knowledge = knowledge.after(standing, is_conditional, listing)

    def _note_effort(self, stats: Counters) -> None:
        if effort := {name: amount for name, amount in stats.snapshot().items() if name.startswith("sat_")}:
            self._sat_efforts.append(effort)
        if len(self._sat_efforts) > 100:
            self.sat_effort()  # which adds them up
