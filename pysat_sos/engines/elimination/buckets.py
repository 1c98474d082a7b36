"""Dechter's bucket elimination along a given order."""

from __future__ import annotations

from itertools import chain, repeat
from typing import NamedTuple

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


class Elimination:
    """Costs are cut off at `cap`, which a hard clause costs too. Those below it are exact."""

    def __init__(self, clauses: Clauses, order: list[int], cap: int, turn: Turn) -> None:
        self._cap = cap
        self._turn = turn
        self._entry = np.dtype(np.int16 if cap < 2**14 else np.int32 if cap < 2**30 else np.int64)
        self._buckets = buckets = {variable: Bucket([], [], []) for variable in turn.paced(order)}
        position = {variable: at for at, variable in enumerate(order)}.__getitem__
        problem = clauses.as_problem()
        weights = chain(repeat(cap, len(problem.hard)), problem.weights)
        for block in turn.paced(chain(problem.hard.blocks(), problem.soft.blocks())):
            for clause in block:
                weight = min(next(weights), cap)
                buckets[min(map(abs, clause), key=position)].clauses.append((tuple(clause), weight))
        for variable, bucket in turn.paced(buckets.items()):
            scope = {variable, *(abs(x) for clause, _ in bucket.clauses for x in clause)}
            scope.update(*(buckets[child].scope[:-1] for child in bucket.children))
            bucket.scope.extend(sorted(scope, key=position, reverse=True))
            if len(scope) > 1:
                buckets[bucket.scope[-2]].children.append(variable)

    def peak_bytes(self) -> int:
        """A table is freed once it has been added to the next. Only a bit for each row stays, to recover the model."""
        held = peak = 0
        for bucket in self._turn.paced(self._buckets.values()):
            held += (8 * self._entry.itemsize + 1) * _rows(bucket) // 8
            peak = max(peak, held)
            held -= sum(self._entry.itemsize * _rows(self._buckets[child]) for child in bucket.children)
        return peak

    def solve(self, workers: Workers) -> tuple[int, np.ndarray]:
        """Return the least cost, or the cap if that is lower, and in the first case an assignment of that cost."""
        tables: dict[int, np.ndarray] = {}
        choices: dict[int, np.ndarray] = {}
        for variable, bucket in self._buckets.items():
            tables[variable], choices[variable] = self._fill(bucket, list(map(tables.pop, bucket.children)), workers)
        values = [1] * (len(self._buckets) + 1)
        for variable, bucket in self._turn.paced(reversed(self._buckets.items())):
            row = sum(1 << bit for bit, other in enumerate(bucket.scope[:-1]) if values[other] > 0)
            values[variable] = 1 if choices[variable][row // 8] >> row % 8 & 1 else -1
        return min(sum(int(table[0]) for table in tables.values()), self._cap), np.array(values, np.int8)

    def _fill(self, bucket: Bucket, tables: list[np.ndarray], workers: Workers) -> tuple[np.ndarray, np.ndarray]:
        bit, rows = {variable: 1 << at for at, variable in enumerate(bucket.scope)}, _rows(bucket)
        columns = [
            [sum(map(bit.__getitem__, self._buckets[child].scope[:-1])) for child in bucket.children],
            [sum(bit[abs(x)] for x in clause) for clause, _ in bucket.clauses],
            [sum(bit[-x] for x in clause if x < 0) for clause, _ in bucket.clauses],
            [weight for _, weight in bucket.clauses],
        ]
        least, choices = np.empty(rows, self._entry), np.empty(-(-rows // 8), np.uint8)
        sizes = len(bucket.scope) - 1, self._entry.itemsize, len(tables), len(bucket.clauses), self._cap
        arrays = ffi.new("void *[]", list(map(pointer, tables))), *(ffi.new("int64_t[]", x) for x in columns)
        native = ffi.new("sos_bucket *", (*sizes, *arrays, pointer(least), pointer(choices)))
        blocks = max(rows >> lib.SOS_BLOCK_BITS, 1)

        def fill(first: int) -> None:
            workers.turn.checkpoint()
            checked(lib.sos_fill_bucket(native, first, min(first + _BLOCKS_IN_A_SLICE, blocks)))

        workers.each(fill, range(0, blocks, _BLOCKS_IN_A_SLICE))
        return least, choices


def _rows(bucket: Bucket) -> int:
    return 1 << len(bucket.scope) - 1
