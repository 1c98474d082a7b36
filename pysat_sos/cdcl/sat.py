"""The kernel as a SAT solver."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from typing import Any

from pysat_sos.cdcl.integers import as_native_row
from pysat_sos.cdcl.search import SLICE_WORK, Piece
from pysat_sos.formula.clause_list import ClauseList, Values
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.native import checked, ffi, lib, owned

_ANSWERS = {lib.SOS_SATISFIED: True, lib.SOS_REFUTED: False, lib.SOS_UNDECIDED: None}


class SatSolver:
    """After a MemoryError, it must not be used again."""

    def __init__(self, options: Any = None) -> None:
        """`options` is a `sos_cdcl_options`."""
        options = options or lib.sos_cdcl_defaults()
        self.native = owned(lib.sos_cdcl_new(ffi.addressof(options)), lib.sos_cdcl_free)
        self._assumed = 0

    @classmethod
    def of(cls, problem: Problem, poll: Callable[[], None] = lambda: None) -> SatSolver:
        """Load the hard clauses, and the rows, which must fit the kernel's integers."""
        solver = cls()
        solver.add_clauses(problem.hard, poll)
        for row in problem.rows:
            for limit in row.limits():
                solver.add_limit(limit)
        return solver

    def add_clauses(self, clauses: ClauseList, poll: Callable[[], None] = lambda: None) -> None:
        for _, piece in clauses.pieces():
            poll()
            self.add_piece(piece)

    def add_piece(self, piece: Piece) -> None:
        checked(lib.sos_cdcl_add_clauses(self.native, *piece))

    def add_limit(self, limit: AtMost) -> None:
        checked(lib.sos_cdcl_add_row(self.native, *as_native_row(limit)))

    def prefer(self, values: Values) -> None:
        """Try these values first."""
        checked(lib.sos_cdcl_prefer(self.native, len(values) - 1, ffi.from_buffer("int8_t[]", values)))

    def solve(self, assumptions: Sequence[int] = (), work: int = SLICE_WORK) -> bool | None:
        """Returns None after so much work. Another call with the same assumptions goes on from there."""
        self._assumed = len(assumptions)
        return _ANSWERS[checked(lib.sos_cdcl_solve(self.native, len(assumptions), assumptions, work))]

    def model(self, variables: int) -> Values:
        values = array("b", bytes(variables + 1))
        lib.sos_cdcl_model(self.native, variables, ffi.from_buffer("int8_t[]", values))
        return values

    def core(self) -> list[int]:
        """Return assumptions of the last call that cannot hold together."""
        literals = ffi.new("int32_t[]", self._assumed)
        return list(literals[0 : lib.sos_cdcl_core(self.native, literals)])
