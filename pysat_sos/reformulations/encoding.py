"""A problem as a SAT solver wants it: in clauses alone, and without many unused variables."""

from __future__ import annotations

import threading
from array import array
from collections.abc import Callable, Sequence

from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.formula.at_most import encode_at_most
from pysat_sos.formula.clause_list import NO_CLAUSES, Clause, ClauseList, Values, signed_literals, values_of
from pysat_sos.formula.problem import Problem
from pysat_sos.reformulations.interface import Simplification

Poll = Callable[[], None]

_MOST_COMPLETED = 500_000  # clauses; a larger encoding takes too long to load for the sake of a hint
_COMPLETION_WORK = 3_000_000
_NOTHING = Problem(0, NO_CLAUSES, NO_CLAUSES, ())


class Encoding(Simplification):
    """The first `kept` variables keep their numbers. The others, and the rows' own, are numbered as they come.

    It never changes once built. The encoding of a problem that has grown extends that of the problem before, clause
    for clause, so that a SAT solver can go on from there.
    """

    def __init__(self, kept: int) -> None:
        """Encode a problem without clauses."""
        self._kept = kept
        self._numbers: dict[int, int] = {}
        self._variables = kept
        self._given = _NOTHING
        self.problem = _NOTHING._replace(variables=kept)
        self._completer: SatSolver | None = None
        self._lock = threading.Lock()

    @classmethod
    def of(cls, problem: Problem, poll: Poll = lambda: None) -> Encoding:
        return cls(problem.variables).extended(problem, poll)

    def extended(self, problem: Problem, poll: Poll) -> Encoding:
        """`problem` must extend the one that this encodes. `poll` may wait, or raise."""
        if problem is self._given:
            return self
        grown, old = Encoding(self._kept), self._given
        grown._numbers = self._numbers.copy()
        grown._given = problem
        grown._variables = self._variables
        hard = [self.problem.hard, grown._renumbered(problem.hard.since(len(old.hard)))]
        soft = self.problem.soft + grown._renumbered(problem.soft.since(len(old.soft)))
        for row in problem.rows[len(old.rows) :]:
            for limit in row.limits():
                poll()
                renumbered = limit._replace(literals=tuple(map(grown._number, limit.literals)))
                hard.append(ClauseList.of(encode_at_most(renumbered, grown._fresh, poll)))
        grown.problem = Problem(grown._variables, ClauseList.joined(hard), soft, problem.weights)
        return grown

    def literals(self, literals: Sequence[int]) -> Clause:
        """Put literals into the new numbers. Those of unused variables are left out."""
        return tuple(self._number(x) for x in literals if abs(x) <= self._kept or abs(x) in self._numbers)

    def extend(self, values: Values) -> Values:
        """Unused variables are false."""
        whole = values_of((), self._given.variables)
        whole[: self._kept + 1] = array("b", bytes(values[: self._kept + 1]))
        for variable, number in self._numbers.items():
            whole[variable] = values[number]
        return whole

    def project_model(self, values: Values) -> Values | None:
        """A SAT solver fills in the rows' own variables."""
        literals = signed_literals(values, self._kept)
        literals += [number if values[variable] > 0 else -number for variable, number in self._numbers.items()]
        if len(literals) == self.problem.variables:
            return values_of(literals, self.problem.variables)
        if len(self.problem.hard) > _MOST_COMPLETED:
            return None
        with self._lock:
            solver = self._completer or self._new_completer()
            self._completer = None  # in case it fails
            is_completed = solver.solve(literals, _COMPLETION_WORK + 10 * self.problem.size)
            self._completer = solver
            return solver.model(self.problem.variables) if is_completed else None

    def origins(self) -> dict[int, int]:
        kept = range(1, self._kept + 1)
        return dict(zip(kept, kept, strict=True)) | {number: variable for variable, number in self._numbers.items()}

    def _new_completer(self) -> SatSolver:
        solver = SatSolver()
        solver.add_clauses(self.problem.hard)
        return solver

    def _renumbered(self, clauses: ClauseList) -> ClauseList:
        if clauses.highest_variable() <= self._kept:
            return clauses
        return ClauseList(clauses.starts, array("i", map(self._number, clauses.literals)))

    def _number(self, literal: int) -> int:
        variable = abs(literal)
        if variable <= self._kept:
            return literal
        if variable not in self._numbers:
            self._numbers[variable] = self._fresh()
        return self._numbers[variable] if literal > 0 else -self._numbers[variable]

    def _fresh(self) -> int:
        self._variables += 1
        return self._variables


class Encoder:
    """Remembers the last encoding of one solver's problem, so that no row is encoded twice."""

    def __init__(self, problem: Problem, renumbers: bool) -> None:
        self._last = Encoding(0 if renumbers else problem.variables)

    def encode(self, problem: Problem, assumed: int, poll: Poll) -> Encoding:
        """The last `assumed` hard clauses hold for one solve only, and so are not remembered."""
        if not assumed:
            self._last = self._last.extended(problem, poll)
            return self._last
        lasting = problem._replace(hard=problem.hard.first(len(problem.hard) - assumed))
        self._last = self._last.extended(lasting, poll)
        return self._last.extended(problem, poll)
