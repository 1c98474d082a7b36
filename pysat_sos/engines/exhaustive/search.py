"""Offers a ledger every wanted assignment that the scans leave, at its exact cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pysat_sos.engines.exhaustive.scanner import MOST_VARIABLES, Scanner
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.problem import Problem

AUTHOR = Author("exhaustive")
MOST_SIZE = 4_000_000  # literals and terms of rows, so that no block takes long

# Work is counted as in C.
_WORK_IN_A_SECOND = 1_000_000_000
_SLICE_WORK = 5_000_000
_OFFER_WORK, _WORK_OF_A_LITERAL = 10_000, 3
_SPARE_CANDIDATES = 3  # for a mirror image, and for the one whose bound shows that no more are wanted
_GROWTH = 8  # of the list of candidates, whenever it has been too short
_STALE_BITS = 32  # by which the target must have fallen, for the weights to be rounded anew


def fits(problem: Problem, gates: Sequence[Gate] = ()) -> bool:
    return problem.variables - len(gates) <= MOST_VARIABLES and problem.size + problem.row_terms <= MOST_SIZE


class ExhaustiveSearch:
    """After its last pass, the ledger has been offered every wanted assignment, and some of them twice.

    Threads may share the slices of one pass.
    """

    def __init__(self, problem: Problem, ledger: Ledger, gates: Sequence[Gate] = ()) -> None:
        assert fits(problem, gates)
        self._problem = problem
        self._gates = gates
        self.ledger = ledger
        self._scanner = self._new_scanner()
        self._is_stale = False
        self._capacity = ledger.capacity + ledger.capacity // _GROWTH + _SPARE_CANDIDATES
        self._offer_seconds = (_OFFER_WORK + _WORK_OF_A_LITERAL * problem.size) / _WORK_IN_A_SECOND

    @property
    def seconds(self) -> float:
        """A prediction for one core. Constraints may save most of that, and a mass of near ties may add to it."""
        scanner = self._scanner
        return scanner.size // scanner.block * scanner.block_work / _WORK_IN_A_SECOND

    def passes(self) -> Iterator[list[range]]:
        """Yield the slices of each pass. There is a further one only if a heavy weight has hidden the light ones."""
        yield self._slices()
        while self._is_stale:
            self._scanner = self._new_scanner()
            self._is_stale = False
            yield self._slices()

    def steps(self, positions: range) -> Iterator[float]:
        """Search one slice. After each step, of some milliseconds at most, this yields its seconds by the work done."""
        ledger, scanner = self.ledger, self._scanner
        while positions and not (ledger.closed or self._is_stale):
            capacity = self._capacity
            scan = scanner.scan(positions, max(ledger.target, 0), capacity, 2 * max(_SLICE_WORK, scanner.block_work))
            for bound, assignment in scan.candidates:
                if bound > ledger.target:
                    break
                self._offer(scanner.values(assignment))
                yield self._offer_seconds
            # Those that did not fit the list cost at least as much as its last.
            if len(scan.candidates) < capacity or scan.candidates[-1][0] > ledger.target:
                positions = range(scan.end, positions.stop)
            elif scanner.unit > 1 and ledger.target < scanner.target >> _STALE_BITS:
                self._is_stale = True
            else:
                self._capacity = _GROWTH * capacity
            yield scan.work / _WORK_IN_A_SECOND

    def _slices(self) -> list[range]:
        scanner = self._scanner
        step = scanner.block * max(_SLICE_WORK // scanner.block_work, 1)
        return [range(first, min(first + step, scanner.size)) for first in range(0, scanner.size, step)]

    def _offer(self, values: Values) -> None:
        cost = self._problem.cost(values)
        if cost is not None:
            self.ledger.offer(values, cost, AUTHOR)

    def _new_scanner(self) -> Scanner:
        return Scanner(self._problem, self._gates, max(self.ledger.target, 0), self.ledger.needs_ties)
