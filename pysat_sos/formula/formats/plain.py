"""Collects a file's clauses in flat arrays. C reads the plain lines, which are nearly all."""

from __future__ import annotations

from array import array
from decimal import Decimal
from typing import Any

from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.runtime.native import ffi, lib

_ROOM = 2**17  # entries, which is more than half of the longest block's characters
_new_uncleared = ffi.new_allocator(should_clear_after_alloc=False)


class _Growing:
    def __init__(self) -> None:
        self.starts, self.literals = array("i", [0]), array("i")

    def append(self, literals: list[int]) -> None:
        if len(self.literals) + len(literals) >= 2**31:
            raise ValueError("the formula has more literals than the limit of 2147483647")
        self.literals.extend(literals)
        self.starts.append(len(self.literals))

    def extend(self, new: Any) -> None:
        if new.count:
            self.starts.frombytes(ffi.buffer(new.ends, 4 * new.count))
            self.literals.frombytes(ffi.buffer(new.literals, 4 * new.length))

    def finished(self) -> ClauseList:
        return ClauseList(self.starts, self.literals)


class Collector:
    def __init__(self) -> None:
        self.hard, self.soft = _Growing(), _Growing()
        self.weights: Any = array("q")  # or a list, once a weight does not fit
        self._buffers = [_new_uncleared(f"{kind}[]", _ROOM) for kind in ["int32_t"] * 4 + ["int64_t"]]
        self._reading = reading = ffi.new("sos_reading *", {"weighted": 1, "most_variables": MOST_VARIABLES})
        reading.hard.ends, reading.hard.literals, reading.soft.ends, reading.soft.literals, reading.weights = (
            self._buffers
        )

    def set_header(self, weighted: bool, top: int | Decimal | None) -> None:
        self._reading.weighted = weighted
        self._reading.has_top = top is not None and top <= 2**64 - 1
        if top is not None and self._reading.has_top:
            self._reading.top = max(top.__ceil__(), 0)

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
        reading.hard.base, reading.soft.base = len(self.hard.literals), len(self.soft.literals)
        if lib.sos_read_plain(lines.encode(), len(lines), reading):
            return False
        self.hard.extend(reading.hard)
        self.soft.extend(reading.soft)
        self.weights.extend(array("q", ffi.buffer(reading.weights, 8 * reading.soft.count)[:]))
        return True
