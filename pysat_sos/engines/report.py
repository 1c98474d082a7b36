"""Puts a ledger's standing into the formula's own terms."""

from collections.abc import Callable, Sequence

from pysat_sos.clock import Clock
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.problem import Translation
from pysat_sos.formula.weights import as_type
from pysat_sos.ledger import Ledger
from pysat_sos.result import Progress, Result, Status


def checked_model(formula: Formula, translation: Translation, values: Sequence[int], cost: int) -> list[int]:
    """Every model is priced against the untouched input before it is returned."""
    model = translation.model(values)
    if formula.cost(model) != translation.to_formula(cost):
        raise RuntimeError("internal error: a model's cost differs from its price against the input")
    return model


class Report:
    def __init__(
        self, formula: Formula, translation: Translation, ledger: Ledger, clock: Clock, record_tree: bool
    ) -> None:
        self.listeners: list[Callable[[Progress], object]] = []
        self._formula = formula
        self._translation = translation
        self._ledger = ledger
        self._clock = clock
        self._history: list[Progress] = []
        self._leaves: dict[tuple[int, ...], str] | None = None
        if record_tree:
            leaves = self._leaves = {}
            ledger.leaf_sinks.append(lambda leaf: leaves.update({leaf.decisions: leaf.reason}))

    def publish(self) -> Progress:
        """Tell the listeners the current state."""
        ledger, kind, to_formula = self._ledger, self._formula.weight_type, self._translation.to_formula
        ledger.report()
        cost = None if ledger.cost is None else as_type(to_formula(ledger.cost), kind)
        lower = as_type(to_formula(ledger.bound), kind, round_down=ledger.bound != ledger.cost)
        nodes = ledger.stats["nodes"] + ledger.stats["decoder_nodes"] + ledger.stats["refuter_nodes"]
        progress = Progress(self._clock.seconds, lower, cost, ledger.stats["iterations"], nodes, ledger.share_done)
        if not self._history or (lower, cost) != (self._history[-1].lower_bound, self._history[-1].cost):
            self._history.append(progress)
        for listener in self.listeners:
            listener(progress)
        return progress

    def result(self) -> Result:
        ledger, final = self._ledger, self.publish()
        if self._history[-1] is not final:
            self._history.append(final)
        model = falsified = None
        status = Status.UNSATISFIABLE if ledger.closed else Status.UNKNOWN
        if ledger.values is not None and ledger.cost is not None:
            model = checked_model(self._formula, self._translation, ledger.values, ledger.cost)
            status = Status.OPTIMAL if ledger.bound == ledger.cost else Status.FEASIBLE
            falsified = self._formula.falsified(model)
        stats = {**ledger.stats, "seconds": final.seconds}
        return Result(
            status, model, final.cost, final.lower_bound, stats, falsified, self._history, self._outermost_leaves()
        )

    def _outermost_leaves(self) -> list[tuple[tuple[int, ...], str]] | None:
        """A better incumbent can close a node after parts of its subtree."""
        if (leaves := self._leaves) is None:
            return None
        return [leaf for leaf in leaves.items() if not any(leaf[0][:depth] in leaves for depth in range(len(leaf[0])))]
