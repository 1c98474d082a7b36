"""Puts a ledger's standing into the formula's own terms."""

import math
from collections.abc import Callable

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Incumbent
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import as_type
from pysat_sos.result import Progress, Result, Status
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.failures import InternalError


def checked_model(translation: Translation, values: Values, cost: int) -> list[int]:
    """Every model is priced against the untouched input before it is returned."""
    if translation.formula.cost(values) != translation.to_formula(cost):
        raise InternalError("a model's cost differs from its price against the input")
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
    def __init__(self, translation: Translation, job: Job, clock: Clock) -> None:
        self.listeners: list[Callable[[Progress], object]] = []
        self._translation = translation
        self._ledger, self._stats = job.ledger, job.stats
        self._clock = clock
        self._history: list[Progress] = []
        self._leaves: dict[tuple[int, ...], str] | None = None
        if job.log and job.options.record_tree:
            leaves = self._leaves = {}
            job.log.sinks.append(lambda leaf: leaves.update({leaf.decisions: leaf.reason}))

    def publish(self) -> None:
        """Tell the listeners the current state."""
        self._publish(*self._ledger.standing())

    def result(self) -> Result:
        best, _, closed = standing = self._ledger.standing()
        final = self._publish(*standing)
        if self._history[-1] is not final:
            self._history.append(final)
        model = falsified = None
        status = Status.UNSATISFIABLE if closed else Status.UNKNOWN
        if best:
            model = checked_model(self._translation, best.values, best.cost)
            status = Status.OPTIMAL if closed else Status.FEASIBLE
            falsified = self._translation.formula.falsified(best.values)
        engines = {"model_engine": final.model_engine, "bound_engine": final.bound_engine}
        stats = {**self._stats.snapshot(), **{key: name for key, name in engines.items() if name}}
        stats["seconds"] = final.seconds
        return Result(
            status, model, final.cost, final.lower_bound, stats, falsified, self._history, self._outermost_leaves()
        )

    def _publish(self, best: Incumbent | None, bound: int, closed: bool) -> Progress:
        ledger, stats = self._ledger, self._stats
        kind, to_formula = self._translation.formula.weight_type, self._translation.to_formula
        cost = as_type(to_formula(best.cost), kind) if best else None
        lower = as_type(to_formula(bound), kind, round_down=not (best and closed))
        progress = Progress(
            self._clock.seconds,
            lower,
            cost,
            stats["iterations"],
            stats["nodes"] + stats["decoder_nodes"] + stats["refuter_nodes"],
            1.0 if closed else stats.share_done,
            best.author.name if best else None,
            ledger.bound_author.name,
        )
        if not self._history or (lower, cost) != (self._history[-1].lower_bound, self._history[-1].cost):
            self._history.append(progress)
        for listener in self.listeners:
            listener(progress)
        return progress

    def _outermost_leaves(self) -> list[tuple[tuple[int, ...], str]] | None:
        """A better incumbent can close a node after parts of its subtree."""
        if self._leaves is None:
            return None
        leaves = self._leaves.copy()
        return [leaf for leaf in leaves.items() if not any(leaf[0][:depth] in leaves for depth in range(len(leaf[0])))]
