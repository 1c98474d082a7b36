"""Lists the assignments whose squares and charges are within a radius, through the checker's C."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from pysat_sos._checker import ffi, lib
from pysat_sos.proof.claim import require

_FIRST_CAPACITY = 256  # survivors of a slice; with more, it is enumerated again
_CAPACITY_GROWTH = 16
_MOST_SURVIVOR_BYTES = 2**28

_SPLIT_FROM = 10**7  # nodes; a longer enumeration is shared among the threads
_MOST_PREFIX = 8

_NODE_ALLOWANCE = 4  # times the nodes that the proof claims
_SPARE_NODES = 100  # for each slice, beyond one path to a leaf


class Enumeration:
    def __init__(
        self,
        variables: int,
        basis: np.ndarray,
        columns: np.ndarray,
        hard: list[list[int]],
        charges: list[tuple[list[int], int]],
        radius: int,
        check_survivor: Callable[[list[int]], None],
    ) -> None:
        self._variables = variables
        self._check_survivor = check_survivor
        self._nodes_left = 0
        self._lent: list[Any] = []  # This keeps alive the arrays that C points to.
        clauses = hard + [clause for clause, _ in charges]
        clauses_with: list[list[int]] = [[] for _ in range(2 * variables + 1)]
        for number, clause in enumerate(clauses):
            for literal in clause:
                clauses_with[variables + literal].append(number)
        self._levels = ffi.new("check_level[]", [self._level(k, basis, columns) for k in range(variables + 1)])
        fields = {
            "variables": variables,
            "hard": len(hard),
            "levels": self._levels,
            "clauses": self._lists(clauses),
            "clauses_with": self._lists(clauses_with),
            "charges": self._lend([0] * len(hard) + [charge for _, charge in charges], "int64"),
            "radius": radius,
        }
        self._problem = ffi.new("check_problem *", fields)

    def start(self, claimed_nodes: int, threads: Executor) -> list[Future[None]]:
        """The claimed count only limits the time that a bad proof can take."""
        wanted_length = 2 * (claimed_nodes // _SPLIT_FROM).bit_length()
        length = min(wanted_length, _MOST_PREFIX, self._variables)
        slices = 1 << length
        self._nodes_left = _NODE_ALLOWANCE * claimed_nodes + (self._variables + _SPARE_NODES) * slices
        return [threads.submit(self._run_slice, prefix, length) for prefix in range(slices)]

    def _run_slice(self, prefix: int, length: int) -> None:
        capacity = _FIRST_CAPACITY
        while True:
            require(capacity * self._variables <= _MOST_SURVIVOR_BYTES, "too many assignments survive the certificate")
            outcome, nodes = self._try_slice(prefix, length, capacity)
            if outcome != lib.CHECK_TOO_MANY_SURVIVORS:
                break
            capacity *= _CAPACITY_GROWTH
        if outcome == lib.CHECK_NO_MEMORY:
            raise MemoryError
        self._nodes_left -= nodes
        require(outcome == lib.CHECK_DONE, "the enumeration needs more nodes than the proof claims")

    def _try_slice(self, prefix: int, length: int, capacity: int) -> tuple[int, int]:
        """Check up to so many survivors. Return C's outcome, and the nodes that it took."""
        survivors = np.empty((capacity, self._variables + 1), np.int8)
        allowed = self._nodes_left
        nodes_left = ffi.new("int64_t *", allowed)
        free_rows = ffi.new("int64_t *", capacity)
        buffer = ffi.from_buffer("int8_t[]", survivors)
        outcome = lib.check_enumerate(self._problem, prefix, length, nodes_left, free_rows, buffer)
        for values in survivors[free_rows[0] :]:
            self._check_survivor(values.tolist())
        return outcome, allowed - nodes_left[0]

    def _level(self, k: int, basis: np.ndarray, columns: np.ndarray) -> tuple[int, Any]:
        """Lay the rows of level k out as checker.h says. They have only the monomials up to that level."""
        first, end = np.searchsorted(basis[:, 1], [k, k + 1]).tolist()
        rows = end - first
        low, high = basis[:end].T.astype(np.int64)
        if low.any():
            width = math.ceil(rows / lib.CHECK_LANES) * lib.CHECK_LANES
            column_count = _columns_before_part(k, k) + 1
        else:
            width = 1
            column_count = k + 1
        # The monomial x_low x_high is in part `low`. The constant is the last column of part 0.
        places = np.where(high > 0, _columns_before_part(k, low) + high - low - 1, k)
        parts = np.zeros((column_count, width), np.int32)
        parts[places, :rows] = columns[:end, first:end]
        return width, self._lend(parts)

    def _lend(self, numbers: Any, kind: str = "int32") -> Any:
        buffer = ffi.from_buffer(f"{kind}_t[]", np.ascontiguousarray(numbers, kind))
        self._lent.append(buffer)
        return buffer

    def _lists(self, lists: Sequence[list[int]]) -> tuple[Any, Any]:
        starts = np.cumsum([0, *map(len, lists)])
        items = list(itertools.chain.from_iterable(lists))
        return self._lend(starts), self._lend(items)


def _columns_before_part(k: int, part: Any) -> Any:
    """Part u of level k has k + 1 - u columns. This takes one part, or an array of them."""
    return part * (2 * k + 3 - part) // 2
