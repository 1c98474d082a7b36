"""Dechter's bucket elimination along a given order."""

from __future__ import annotations

from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, lib, pointer
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

LARGEST_CAP = 2**62 - 1
_BLOCKS_IN_A_SLICE = 2048


class Bucket(NamedTuple):
    scope: list[int]  # by bit: the variables that go later, the latest first, and last its own
    clauses: list[tuple[tuple[int, ...], int]]  # with their weights
    children: list[int]  # the variables whose tables it takes

    @property
    def remaining(self) -> list[int]:
        """The variables of the table that it passes on."""
        return self.scope[:-1]

    @property
    def rows(self) -> int:
        return 1 << (len(self.scope) - 1)


class Elimination:
    """Costs are cut off at `cap`, which a hard clause costs too. Those below it are exact."""

    def __init__(self, clauses: Clauses, order: list[int], cap: int, turn: Turn) -> None:
        self._cap = cap
        self._turn = turn
        self._entry = _entry_type(cap)
        self._buckets = {variable: Bucket([], [], []) for variable in turn.paced(order)}
        position = {variable: at for at, variable in enumerate(order)}
        self._place_clauses(clauses, position)
        self._find_scopes(position)

    def _place_clauses(self, clauses: Clauses, position: dict[int, int]) -> None:
        """A clause goes into the bucket of its first variable to be eliminated."""
        problem = clauses.as_problem()
        weights = chain(repeat(self._cap, len(problem.hard)), problem.weights)
        for block in self._turn.paced(chain(problem.hard.blocks(), problem.soft.blocks())):
            for clause in block:
                first = min(map(abs, clause), key=position.__getitem__)
                weight = min(next(weights), self._cap)
                self._buckets[first].clauses.append((tuple(clause), weight))

    def _find_scopes(self, position: dict[int, int]) -> None:
        """A bucket's table goes into the bucket of its first variable to be eliminated, like a clause."""
        for variable, bucket in self._turn.paced(self._buckets.items()):
            scope = {variable, *(abs(literal) for clause, _ in bucket.clauses for literal in clause)}
            for child in bucket.children:
                scope.update(self._buckets[child].remaining)
            bucket.scope.extend(sorted(scope, key=position.__getitem__, reverse=True))
            if len(scope) > 1:
                parent = bucket.scope[-2]
                self._buckets[parent].children.append(variable)

    def peak_bytes(self) -> int:
        """A table is freed once it has been added to the next. Only a bit for each row stays, to recover the model."""
        entry_bytes = self._entry.itemsize
        held = peak = 0
        for bucket in self._turn.paced(self._buckets.values()):
            held += entry_bytes * bucket.rows + bucket.rows // 8
            peak = max(peak, held)
            held -= sum(entry_bytes * self._buckets[child].rows for child in bucket.children)
        return peak

    def solve(self, workers: Workers) -> tuple[int, np.ndarray]:
        """Return the least cost, or the cap if that is lower, and in the first case an assignment of that cost."""
        tables: dict[int, np.ndarray] = {}
        choices: dict[int, np.ndarray] = {}
        for variable, bucket in self._buckets.items():
            tables[variable], choices[variable] = self._fill(bucket, list(map(tables.pop, bucket.children)), workers)
        cost = sum(int(table[0]) for table in tables.values())  # one table of one row is left of each component
        return min(cost, self._cap), self._recover_model(choices)

    def _recover_model(self, choices: dict[int, np.ndarray]) -> np.ndarray:
        """In the reverse order, each variable's choice depends only on values that are known."""
        values = [1] * (len(self._buckets) + 1)
        for variable, bucket in self._turn.paced(reversed(self._buckets.items())):
            row = sum(1 << bit for bit, other in enumerate(bucket.remaining) if values[other] > 0)
            byte, bit = divmod(row, 8)
            is_true = (choices[variable][byte] >> bit) & 1
            values[variable] = 1 if is_true else -1
        return np.array(values, np.int8)

    def _fill(self, bucket: Bucket, tables: list[np.ndarray], workers: Workers) -> tuple[np.ndarray, np.ndarray]:
        """Return the bucket's table, and a bit for each row that says whether its variable is then true."""
        least = np.empty(bucket.rows, self._entry)
        choices = np.empty((bucket.rows + 7) // 8, np.uint8)
        fields = self._native_fields(bucket, tables)  # which keeps the arrays alive that `native` points to
        fields.update(least=pointer(least), choices=pointer(choices))
        native = ffi.new("sos_bucket *", fields)
        blocks = max(bucket.rows >> lib.SOS_BLOCK_BITS, 1)

        def fill(first: int) -> None:
            workers.turn.checkpoint()
            checked(lib.sos_fill_bucket(native, first, min(first + _BLOCKS_IN_A_SLICE, blocks)))

        workers.each(fill, range(0, blocks, _BLOCKS_IN_A_SLICE))
        return least, choices

    def _native_fields(self, bucket: Bucket, tables: list[np.ndarray]) -> dict[str, Any]:
        """Return the inputs of an `sos_bucket`."""
        bit = {variable: 1 << at for at, variable in enumerate(bucket.scope)}
        table_masks = [sum(map(bit.__getitem__, self._buckets[child].remaining)) for child in bucket.children]
        clause_masks = [sum(bit[abs(literal)] for literal in clause) for clause, _ in bucket.clauses]
        falsifying = [sum(bit[-literal] for literal in clause if literal < 0) for clause, _ in bucket.clauses]
        return {
            "width": len(bucket.scope) - 1,
            "entry_size": self._entry.itemsize,
            "table_count": len(tables),
            "clause_count": len(bucket.clauses),
            "cap": self._cap,
            "tables": ffi.new("void *[]", [pointer(table) for table in tables]),
            "table_masks": ffi.new("int64_t[]", table_masks),
            "clause_masks": ffi.new("int64_t[]", clause_masks),
            "falsifying": ffi.new("int64_t[]", falsifying),
            "weights": ffi.new("int64_t[]", [weight for _, weight in bucket.clauses]),
        }


def _entry_type(cap: int) -> np.dtype:
    """Return the narrowest type that holds the sum of two capped costs."""
    if cap < 2**14:
        return np.dtype(np.int16)
    if cap < 2**30:
        return np.dtype(np.int32)
    return np.dtype(np.int64)
