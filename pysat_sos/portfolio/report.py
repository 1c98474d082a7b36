"""Puts a ledger's standing into the formula's own terms."""

import math
from collections.abc import Callable
from typing import Any

from pysat_sos.engines.ledger import Incumbent, Ledger
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Exact, as_type
from pysat_sos.proof.log import SearchLog
from pysat_sos.result import Progress, Result, Status
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.failures import InternalError


def check_price(formula: Formula, values: Values, cost: Exact) -> None:
    """Every model is priced against the untouched input before it is returned."""
    if formula.cost(values) != cost:
        raise InternalError("a model's cost differs from its price against the input")


def checked_model(translation: Translation, values: Values, cost: int) -> list[int]:
    check_price(translation.formula, values, translation.to_formula(cost))
    return translation.model(values)


def proven_model(result: Result, interrupted: bool) -> list[int] | None:
    """Return what `compute` does. Its None means unsatisfiable or interrupted, so any other end must be an error."""
    if interrupted or result.status is Status.UNSATISFIABLE:
        return None
    if result.status is not Status.OPTIMAL:
        error = RuntimeError("each engine that could prove an optimum has failed, given up or been left out")
        error.result = result  # type: ignore[attr-defined]
        raise error
    return result.model


def no_result(clock: Clock) -> Result:
    """Return the result of a solve that was stopped before it knew anything."""
    return Result(Status.UNKNOWN, None, None, -math.inf, {"seconds": clock.seconds}, None, [], None)


class Report:
    _leaves: dict[tuple[int, ...], str] | None = None

    def __init__(self, translation: Translation, ledger: Ledger, clock: Clock) -> None:
        self.ledger = ledger
        self.stats = Counters()
        self.listeners: list[Callable[[Progress], object]] = []
        self._translation = translation
        self._clock = clock
        self._history: list[Progress] = []

    def record_tree(self, log: SearchLog) -> None:
        leaves = self._leaves = {}
        log.sinks.append(lambda leaf: leaves.update({leaf.decisions: leaf.reason}))

    def publish(self) -> None:
        """Tell the listeners the current state."""
        self._publish(self._progress(*self.ledger.standing()))

    def result(self) -> Result:
        best, _, closed = standing = self.ledger.standing()
        final = self._progress(*standing)
        self._publish(final)
        if self._history[-1] is not final:
            self._history.append(final)
        return self._result(best, closed, final, self._history, self._outermost_leaves())

    def result_of(self, model: Incumbent) -> Result:
        """Return the result that a solve would have had, if it had ended with one of its earlier models."""
        lower = min(self.ledger.standing().lower, model.cost)
        progress = self._progress(model, lower, lower == model.cost)
        return self._result(model, lower == model.cost, progress, [progress], None)

    def _result(
        self,
        best: Incumbent | None,
        closed: bool,
        final: Progress,
        history: list[Progress],
        leaves: list[tuple[tuple[int, ...], str]] | None,
    ) -> Result:
        translation = self._translation
        model = falsified = core = None
        status = Status.UNSATISFIABLE if closed else Status.UNKNOWN
        if best:
            model = checked_model(translation, best.values, best.cost)
            status = Status.OPTIMAL if closed else Status.FEASIBLE
            falsified = translation.formula.falsified(best.values)
        elif closed and self.ledger.core is not None:
            core = list(translation.callers_clauses([self.ledger.core])[0])
        stats: dict[str, Any] = self.stats.snapshot()
        if final.model_engine:
            stats["model_engine"] = final.model_engine
        if final.bound_engine:
            stats["bound_engine"] = final.bound_engine
        stats["seconds"] = final.seconds
        return Result(status, model, final.cost, final.lower_bound, stats, falsified, history, leaves, core)

    def _progress(self, best: Incumbent | None, bound: int, closed: bool) -> Progress:
        stats = self.stats
        kind, to_formula = self._translation.formula.weight_type, self._translation.to_formula
        return Progress(
            self._clock.seconds,
            as_type(to_formula(bound), kind, round_down=not (best and closed)),
            as_type(to_formula(best.cost), kind) if best else None,
            stats["iterations"],
            stats["nodes"] + stats["decoder_nodes"] + stats["refuter_nodes"],
            1.0 if closed else stats.share_done,
            best.author.name if best else None,
            self.ledger.bound_author.name,
        )

    def _publish(self, progress: Progress) -> None:
        last = self._history[-1] if self._history else None
        if last is None or (progress.lower_bound, progress.cost) != (last.lower_bound, last.cost):
            self._history.append(progress)
        for listener in self.listeners:
            listener(progress)

    def _outermost_leaves(self) -> list[tuple[tuple[int, ...], str]] | None:
        """A better incumbent can close a node after parts of its subtree."""
        if self._leaves is None:
            return None
        leaves = self._leaves.copy()
        return [leaf for leaf in leaves.items() if not any(leaf[0][:depth] in leaves for depth in range(len(leaf[0])))]
