"""Collects a file's clauses in flat arrays. C reads the plain lines, which are nearly all."""

from __future__ import annotations

import math
from array import array
from decimal import Decimal
from typing import Any

from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.runtime.native import ffi, lib

_ROOM = 2**17  # entries, which is more than half of the longest block's characters
_MOST_LITERALS = 2**31 - 1
_LARGEST_PLAIN_WEIGHT = 2**64 - 1
_new_uncleared = ffi.new_allocator(should_clear_after_alloc=False)


class _GrowingClauses:
    def __init__(self) -> None:
        self.starts = array("i", [0])
        self.literals = array("i")

    def append(self, literals: list[int]) -> None:
        if len(self.literals) + len(literals) > _MOST_LITERALS:
            raise ValueError(f"the formula has more literals than the limit of {_MOST_LITERALS}")
        self.literals.extend(literals)
        self.starts.append(len(self.literals))

    def extend(self, new: Any) -> None:
        """Append an `sos_new_clauses`."""
        if new.count:
            self.starts.frombytes(ffi.buffer(new.ends, self.starts.itemsize * new.count))
            self.literals.frombytes(ffi.buffer(new.literals, self.literals.itemsize * new.length))

    def finished(self) -> ClauseList:
        return ClauseList(self.starts, self.literals)


class Collector:
    def __init__(self) -> None:
        self.hard = _GrowingClauses()
        self.soft = _GrowingClauses()
        self.weights: Any = array("q")  # or a list, once a weight does not fit
        self._buffers: list[Any] = []  # a pointer in a C structure does not keep its array alive
        self._reading = ffi.new("sos_reading *", {"weighted": 1, "most_variables": MOST_VARIABLES})
        self._reading.weights = self._new_buffer("int64_t[]")
        for clauses in self._reading.hard, self._reading.soft:
            clauses.ends = self._new_buffer("int32_t[]")
            clauses.literals = self._new_buffer("int32_t[]")

    def _new_buffer(self, kind: str) -> Any:
        buffer = _new_uncleared(kind, _ROOM)
        self._buffers.append(buffer)
        return buffer

    def set_header(self, weighted: bool, top: int | Decimal | None) -> None:
        self._reading.weighted = weighted
        self._reading.has_top = top is not None and top <= _LARGEST_PLAIN_WEIGHT
        if top is not None and self._reading.has_top:
            self._reading.top = max(math.ceil(top), 0)

    def add_soft(self, literals: list[int], weight: int | Decimal) -> None:
        self.soft.append(literals)
        try:
            self.weights.append(weight)
        except (TypeError, OverflowError):
            self.weights = [*self.weights, weight]

    def take_plain(self, lines: str) -> bool:
        """Read these lines at once, if all are plain."""
        if not lines.isascii() or len(lines) > 2 * _ROOM:
            return False
        reading = self._reading
        reading.hard.base = len(self.hard.literals)
        reading.soft.base = len(self.soft.literals)
        if lib.sos_read_plain(lines.encode(), len(lines), reading) != lib.SOS_OK:
            return False
        self.hard.extend(reading.hard)
        self.soft.extend(reading.soft)
        weights = ffi.buffer(reading.weights, ffi.sizeof("int64_t") * reading.soft.count)
        self.weights.extend(array("q", weights[:]))
        return True
