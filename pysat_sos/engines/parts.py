"""Simplifies a problem by unit propagation, and solves its independent parts one by one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pysat_sos.clock import Background
from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.formula.components import component_labels, part_of
from pysat_sos.formula.problem import Problem
from pysat_sos.ledger import Ledger, Stopped
from pysat_sos.search.incumbent import find_incumbent

if TYPE_CHECKING:
    from pysat_sos.engines.hybrid import Job

_FEWEST_VARIABLES = 8  # of a component that gets an engine to itself


class Parts:
    """Each component of a size that suits a basis is a part. All the others together make one more."""

    def __init__(self, whole: Clauses, rest: Restriction, most_variables: int) -> None:
        self.whole = whole
        self.rest = rest
        labels = component_labels(rest.clauses)[1:]
        sizes = np.bincount(labels, minlength=1)
        suitable = (sizes >= _FEWEST_VARIABLES) & (sizes <= most_variables)
        labels = np.where(suitable[labels], labels, 0)
        by_label = np.argsort(labels, kind="stable")
        groups = np.split(by_label + 1, np.flatnonzero(np.diff(labels[by_label])) + 1)
        self._groups = sorted(groups, key=len)
        self.worth_splitting = bool(suitable.any()) and (len(groups) > 1 or 2 * rest.clauses.count < whole.count)

    @classmethod
    def of(cls, problem: Problem, most_variables: int) -> Parts | None:
        """Returns None if propagation refutes the hard clauses."""
        whole = Clauses.of(problem)
        rest = whole.restrict(whole.free_values())
        return None if rest is None else cls(whole, rest, most_variables)

    def solve(self, ledger: Ledger, job: Job, solve_part: Callable[[Problem, Ledger], None]) -> None:
        """Close the ledger, or raise Stopped. Each part improves its share of one common assignment."""
        start = self._first_assignment(ledger, job)
        if start is None:
            return
        values = np.array(start, np.int8)[self.rest.variables]
        clauses = [part_of(self.rest.clauses, group) for group in self._groups]
        ledgers = [Ledger(part.total_weight) for part in clauses]
        for group, part, part_ledger in zip(self._groups, clauses, ledgers, strict=True):
            part_ledger.offer_priced(part, values[np.append(0, group)])

        def report() -> None:
            for group, part_ledger in zip(self._groups, ledgers, strict=True):
                part_ledger.report()
                values[np.append(0, group)] = part_ledger.values
            cost = self.rest.paid + sum(part_ledger.cost or 0 for part_ledger in ledgers)
            if cost <= ledger.target:
                ledger.offer(self.rest.extend(values).tolist(), cost)
            ledger.share_done = sum(part_ledger.share_done for part_ledger in ledgers) / len(ledgers)
            ledger.raise_lower(self.rest.paid + sum(part_ledger.lower for part_ledger in ledgers))

        ledger.reporters.append(report)
        for part, part_ledger in zip(clauses, ledgers, strict=True):
            if not (ledger.closed or part_ledger.closed):
                solve_part(part.as_problem(), part_ledger)
        report()

    def _first_assignment(self, ledger: Ledger, job: Job) -> list[int] | None:
        """Return any feasible assignment, even one above the cutoff, or close the ledger if there is none."""
        scout = Ledger(self.whole.total_weight)
        if ledger.values is not None and ledger.cost is not None:
            scout.offer(ledger.values, ledger.cost)
        try:
            with Background(scout.stop) as background:
                background.start(lambda: find_incumbent(self.whole, scout, job.options))
                background.wait(job.clock)
        finally:
            if scout.values is not None and scout.cost is not None:
                ledger.offer(scout.values, scout.cost)
        if scout.values is not None:
            return list(scout.values)
        if not scout.closed:
            raise Stopped
        ledger.close()
        return None
