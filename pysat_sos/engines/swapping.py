"""A local search for another model at the known bound, which lasts from one solve to the next."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from pysat_sos.cdcl.search import Piece, Search
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.native import checked, ffi, lib, owned

NAME = "swapping"
AUTHOR = Author(NAME)

_INT32, _INT64 = ffi.typeof("int32_t[]"), ffi.typeof("int64_t[]")
_MOST_WEIGHT = 2**62


def fits(problem: Problem) -> bool:
    _, _, soft, weights, rows = problem
    has_only_units = isinstance(weights, array) and len(soft.literals) == len(weights)
    return has_only_units and not (rows or problem.is_sparse) and sum(weights) < _MOST_WEIGHT


class Swapper(Search):
    """Its problem must fit, and have no empty clause. It takes no assumptions, and proves nothing."""

    def __init__(self) -> None:
        self._native = owned(lib.sos_swapper_new(0), lib.sos_swapper_free)
        self._cost = 0

    @classmethod
    def taken_from(cls, kept: dict[str, Any], problem: Problem, assumptions: Clause) -> Swapper:
        return kept.pop(NAME, None) or cls()

    def begin(self, assumptions: Clause) -> None:
        assert not assumptions
        self.models = 0

    def run(self, work: int, lower: int, target: int) -> bool:
        self._cost = lib.sos_swapper_run(self._native, work, lower)
        self.models = int(self._cost >= 0)
        return False

    def best(self) -> tuple[Values, int]:
        assert self.models
        return memoryview(ffi.buffer(lib.sos_swapper_values(self._native), self._variables + 1)[:]).cast(
            "b"
        ), self._cost

    def _declare(self, problem: Problem) -> None:
        checked(lib.sos_swapper_declare(self._native, problem.variables))

    def _add_hard(self, piece: Piece) -> None:
        checked(lib.sos_swapper_add_hard(self._native, *piece))

    def _load_soft(self, problem: Problem, poll: Callable[[], None] | None) -> None:
        units, weights = ffi.from_buffer(_INT32, problem.soft.literals), ffi.from_buffer(_INT64, problem.weights)
        lib.sos_swapper_price(self._native, len(weights), units, weights)
