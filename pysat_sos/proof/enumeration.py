"""Lists the assignments whose squares and charges are within a radius, through the checker's C."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from pysat_sos._checker import ffi, lib
from pysat_sos.proof.claim import require

_MOST_SURVIVOR_BYTES = 2**28
_SPLIT_FROM, _SPLIT_BITS = 10**7, 8  # a longer enumeration is shared among the threads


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
        self._lent: list[Any] = []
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
        length = min(_SPLIT_BITS, self._variables, 2 * (claimed_nodes // _SPLIT_FROM).bit_length())
        self._nodes_left = 4 * claimed_nodes + (self._variables + 100 << length)
        return [threads.submit(self._run_slice, prefix, length) for prefix in range(1 << length)]

    def _run_slice(self, prefix: int, length: int) -> None:
        capacity, outcome = 16, lib.CHECK_TOO_MANY_SURVIVORS
        while outcome == lib.CHECK_TOO_MANY_SURVIVORS:
            capacity *= 16
            require(capacity * self._variables <= _MOST_SURVIVOR_BYTES, "too many assignments survive the certificate")
            survivors = np.empty((capacity, self._variables + 1), np.int8)
            allowed = self._nodes_left
            nodes, room = ffi.new("int64_t *", allowed), ffi.new("int64_t *", capacity)
            outcome = lib.check_enumerate(
                self._problem, prefix, length, nodes, room, ffi.from_buffer("int8_t[]", survivors)
            )
            for values in survivors[room[0] :]:
                self._check_survivor(values.tolist())
        if outcome == lib.CHECK_NO_MEMORY:
            raise MemoryError
        self._nodes_left -= allowed - nodes[0]
        require(outcome == lib.CHECK_DONE, "the enumeration needs more nodes than the proof claims")

    def _level(self, k: int, basis: np.ndarray, columns: np.ndarray) -> tuple[int, Any]:
        """Lay a level's rows out as checker.h says."""
        first, end = np.searchsorted(basis[:, 1], [k, k + 1]).tolist()
        low, high = basis[:end].T.astype(np.int64)
        width = (end - first + 7) // 8 * 8 if low.any() else 1
        parts = np.zeros((k + 1 if width == 1 else k * (k + 3) // 2 + 1, width), np.int32)
        places = np.where(high, low * (2 * k + 3 - low) // 2 + high - low - 1, k)
        parts[places, : end - first] = columns[:end, first:end]
        return width, self._lend(parts)

    def _lend(self, numbers: Any, kind: str = "int32") -> Any:
        self._lent.append(ffi.from_buffer(f"{kind}_t[]", np.ascontiguousarray(numbers, kind)))
        return self._lent[-1]

    def _lists(self, lists: Sequence[list[int]]) -> tuple[Any, Any]:
        return self._lend(np.cumsum([0, *map(len, lists)])), self._lend(list(itertools.chain(*lists)))
