"""Clauses in two flat arrays of the standard library, which C can read and which need no NumPy."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from pysat_sos.runtime.native import checked, ffi, flatten, lib

Clause = tuple[int, ...]
Values = Any  # a buffer of int8, by variable: +1 for true and -1 for false, after a leading +1

KEPT, DROPPED_EMPTY = lib.SOS_KEPT, lib.SOS_DROPPED_EMPTY  # what `tidied` did to a clause that is no tautology

_INT32, _INT8 = ffi.typeof("int32_t[]"), ffi.typeof("int8_t[]")
_BLOCK = 4096  # clauses that are made into lists at once
_PIECE = 30_000  # and that C takes in one call


class ClauseList:
    """Clause c is literals[starts[c] : starts[c + 1]]. The arrays never change, so threads may share them."""

    __slots__ = "_literals", "_starts", "literals", "starts"

    def __init__(self, starts: array[int], literals: array[int]) -> None:
        self.starts, self.literals = starts, literals
        self._starts, self._literals = ffi.from_buffer(_INT32, starts), ffi.from_buffer(_INT32, literals)

    @classmethod
    def of(cls, clauses: Sequence[Sequence[int]]) -> ClauseList:
        """Raises TypeError or OverflowError unless each clause is a collection of 32-bit integers."""
        if not len(clauses):
            return NO_CLAUSES
        if flat := flatten(clauses):
            return cls(array("i", flat[0]), array("i", flat[1]))
        starts = array("i", [0, *accumulate(map(len, clauses))])
        return cls(starts, array("i", [*chain.from_iterable(clauses)]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Clause:
        return tuple(self.literals[self.starts[index] : self.starts[index + 1]])

    def __iter__(self) -> Iterator[Clause]:
        return map(tuple, chain.from_iterable(self.blocks()))

    def __add__(self, other: ClauseList) -> ClauseList:
        count = len(other.starts) - 1
        if not count or len(self.starts) == 1:
            return other if count else self
        if len(self.literals) + len(other.literals) >= 2**31:
            raise ValueError("the formula has more literals than the limit of 2147483647")
        both = ClauseList(self.starts + other.starts[1:], self.literals + other.literals)
        lib.sos_shift(count, other._starts + 1, len(self.literals), both._starts + len(self.starts))
        return both

    @classmethod
    def joined(cls, parts: Sequence[ClauseList]) -> ClauseList:
        """Like their sum, but in n log n steps."""
        if len(parts) == 1:
            return parts[0]
        half = len(parts) // 2
        return cls.joined(parts[:half]) + cls.joined(parts[half:])

    def first(self, count: int) -> ClauseList:
        return ClauseList(self.starts[: count + 1], self.literals[: self.starts[count]])

    def since(self, first: int) -> ClauseList:
        if not first:
            return self
        base = self.starts[first]
        rest = ClauseList(self.starts[first:], self.literals[base:])
        lib.sos_shift(len(rest.starts), self._starts + first, -base, rest._starts)
        return rest

    def survey(self, variables: int, most_scopes: int) -> tuple[int, int, int]:
        """Count the variables that occur, those that do so with both signs, and the clauses' different sets of them."""
        counts = ffi.new("sos_survey *")
        checked(lib.sos_survey_clauses(variables, len(self), self._starts, self._literals, most_scopes, counts))
        return counts.used, counts.torn, counts.scopes

    def __reduce__(self) -> tuple[Any, ...]:
        return ClauseList, (self.starts, self.literals)

    def with_clause(self, clause: Clause) -> ClauseList:
        starts, literals = self.starts[:], self.literals[:]
        literals.extend(clause)
        starts.append(len(literals))
        return ClauseList(starts, literals)

    def blocks(self, first: int = 0) -> Iterator[list[list[int]]]:
        """Yield the clauses from `first` on as new lists, some thousands at a time."""
        for at in range(first, len(self), _BLOCK):
            yield self.lists(at, at + _BLOCK)

    def native(self) -> tuple[int, Any, Any]:
        """Return its count, starts and literals for C."""
        return len(self.starts) - 1, self._starts, self._literals

    def pieces(self, first: int = 0) -> Iterator[tuple[int, tuple[int, Any, Any]]]:
        """Yield the clauses from `first` on for C: where each piece ends, and its count, starts and literals."""
        count = len(self.starts) - 1
        for at in range(first, count, _PIECE):
            end = min(at + _PIECE, count)
            yield end, (end - at, self._starts + at, self._literals)

    def lists(self, first: int = 0, end: int = 2**31) -> list[list[int]]:
        starts = self.starts[first : end + 1]
        base = starts[0]
        literals = self.literals[base : starts[-1]].tolist()
        return [literals[start:stop] for start, stop in pairwise([at - base for at in starts] if base else starts)]

    def highest_variable(self) -> int:
        """Negative if some literal is 0."""
        return int(lib.sos_highest_variable(len(self.literals), self._literals))

    def is_tidy(self, variables: int) -> bool:
        """Whether no clause is empty or has a variable twice."""
        return bool(checked(lib.sos_is_tidy(variables, len(self.starts) - 1, self._starts, self._literals)))

    def tidied(self, variables: int, drop_empty: bool) -> tuple[ClauseList, bytearray]:
        """Drop repeated literals and tautologies. Also returns what became of each clause."""
        copy, fates = ClauseList(self.starts[:], self.literals[:]), bytearray(len(self))
        arrays = copy._starts, copy._literals, drop_empty, ffi.from_buffer(_INT8, fates)
        count = checked(lib.sos_tidy(variables, len(self), *arrays))
        return ClauseList(copy.starts[: count + 1], copy.literals[: copy.starts[count]]), fates

    def falsified(self, values: Values, most: int = 2**31) -> list[int]:
        """Return the indices of the first clauses that a full assignment falsifies."""
        if not (count := len(self.starts) - 1):
            return []
        most = min(most, count)
        found = ffi.new(_INT32, most)
        length = lib.sos_falsified(count, self._starts, self._literals, ffi.from_buffer(_INT8, values), most, found)
        return ffi.unpack(found, length) if length else []


NO_CLAUSES = ClauseList(array("i", [0]), array("i"))


def signed_literals(values: Values, variables: int) -> list[int]:
    """Return the true literal of each of the first variables."""
    literals = ffi.new(_INT32, variables)
    lib.sos_signed_literals(variables, ffi.from_buffer(_INT8, values), literals)
    return memoryview(ffi.buffer(literals)).cast("i").tolist() if variables else []


def values_of(literals: Iterable[int], variables: int) -> array[int]:
    """Return the assignment in which the positive ones of these literals are true, and all else is false."""
    values = array("b", [-1]) * (variables + 1)
    values[0] = 1
    for literal in literals:
        if 0 < literal <= variables:
            values[literal] = 1
    return values
