"""The solver object."""

from __future__ import annotations

import math
import time
from typing import Any

from pysat_sos.formula.formula import Formula
from pysat_sos.formula.problem import CostScale, normalise
from pysat_sos.formula.weights import Weight, as_type
from pysat_sos.ledger import Ledger
from pysat_sos.options import Limits, Options
from pysat_sos.progress import ProgressPrinter
from pysat_sos.result import Progress, Result, Status
from pysat_sos.supervisor import supervise


class SOSMS:
    """An exact MaxSAT solver for a PySAT WCNF or CNF, which it copies and never changes."""

    def __init__(self, formula: Any, **options: Any) -> None:
        self._options = Options.of(options)
        self._formula = Formula.of(formula)
        if self._options.basis != "auto":
            from pysat_sos.search.engine import check_basis

            check_basis(normalise(self._formula)[0], self._options)
        self._interrupted = False
        self.model: list[int] | None = None
        self.cost: Weight = 0

    def __enter__(self) -> SOSMS:
        return self

    def __exit__(self, *exception: object) -> None:
        return None

    def interrupt(self) -> None:
        """Make the running solve return what it has. Safe in another thread or a signal handler."""
        self._interrupted = True

    def compute(self) -> list[int] | None:
        """Return an optimal model and set `cost`, or return None if there is none."""
        result = self.solve()
        return result.model if result.status is Status.OPTIMAL else None

    def solve(self, time_limit: float | None = None) -> Result:
        """Solve until done, interrupted or out of time."""
        from pysat_sos.search.engine import solve_by_sos

        started = time.monotonic()
        Limits(time_limit)
        problem, scale = normalise(self._formula)
        ledger = Ledger(sum(problem.weights))
        ledger.leaves = [] if self._options.record_tree else None
        printer, history = ProgressPrinter(), []

        def on_tick() -> None:
            if self._interrupted:
                ledger.stop.set()
            history.append(self._progress(ledger, scale, time.monotonic() - started))
            if self._options.verbose:
                printer(history[-1])

        deadline = math.inf if time_limit is None else started + time_limit
        supervise(lambda: solve_by_sos(problem, ledger, self._options), ledger.stop.set, deadline, on_tick)
        self._interrupted = False
        return self._result(ledger, scale, time.monotonic() - started, history)

    def _progress(self, ledger: Ledger, scale: CostScale, seconds: float) -> Progress:
        for report in ledger.reporters:
            report()
        kind, stats = self._formula.weight_type, ledger.stats
        lower = as_type(scale.to_formula(ledger.lower), kind, round_down=not ledger.closed)
        cost = None if ledger.cost is None else as_type(scale.to_formula(ledger.cost), kind)
        nodes = stats["nodes"] + stats["decoder_nodes"]
        return Progress(seconds, lower, cost, stats["iterations"], nodes, ledger.share_done)

    def _result(self, ledger: Ledger, scale: CostScale, seconds: float, history: list[Progress]) -> Result:
        final, stats = self._progress(ledger, scale, seconds), {**ledger.stats, "seconds": seconds}
        if ledger.values is None or ledger.cost is None or final.cost is None:
            status = Status.UNSATISFIABLE if ledger.closed else Status.UNKNOWN
            return Result(status, None, None, final.lower_bound, stats, [*history, final], ledger.leaves)
        model = [variable * value for variable, value in enumerate(ledger.values)][1:]
        if self._formula.cost(model) != scale.to_formula(ledger.cost):
            raise RuntimeError("internal error: a model's cost differs from its price against the input")
        self.model, self.cost = model, final.cost
        status = Status.OPTIMAL if ledger.closed else Status.FEASIBLE
        return Result(status, model, final.cost, final.lower_bound, stats, [*history, final], ledger.leaves)
