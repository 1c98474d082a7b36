"""Parities: recovered from their clauses, and added up along the chains into which an encoding has cut them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pysat_sos.engines.linear.inequalities import starts_of
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, lib, pointer
from pysat_sos.runtime.turn import Turn

_LONGEST_RECOVERED = 6


class Parities:
    """Of each list of columns, an odd number is true if `is_odd`, and otherwise an even number."""

    def __init__(self, starts: np.ndarray, columns: np.ndarray, is_odd: np.ndarray) -> None:
        self.starts = starts
        self.columns = columns
        self.is_odd = is_odd
        self.native: Any = ffi.new("sos_parities *", (len(is_odd), *map(pointer, (starts, columns, is_odd))))

    @classmethod
    def of_tables(cls, tables: Sequence[tuple[np.ndarray, np.ndarray]]) -> Parities:
        """Each table has a row of columns for each parity, and whether those are odd."""
        lengths = np.concatenate([np.full(len(columns), columns.shape[1]) for columns, _ in tables])
        columns = np.concatenate([columns.ravel() for columns, _ in tables]).astype(np.int32)
        return cls(starts_of(lengths), columns, np.concatenate([is_odd for _, is_odd in tables]).astype(np.int8))

    def __len__(self) -> int:
        return len(self.is_odd)

    def renumbered(self, numbers: np.ndarray) -> Parities:
        return Parities(self.starts, numbers[self.columns], self.is_odd)


class Chains:
    """The parities without their links: the spare columns that occur in at most two of them."""

    def __init__(self, given: Parities, is_spare: np.ndarray) -> None:
        self._given = given
        is_link = is_spare.astype(np.int8)
        room = Parities(np.empty_like(given.starts), np.empty_like(given.columns), np.empty_like(given.is_odd))
        steps = np.empty((len(given), 2), np.int32)
        count = lib.sos_merge_parities(len(is_link) - 1, given.native, pointer(is_link), room.native, pointer(steps))
        self._steps = steps[: checked(count)]
        merged = room.native.count
        self.merged = Parities(room.starts[: merged + 1], room.columns[: room.starts[merged]], room.is_odd[:merged])

    def restore_links(self, values: np.ndarray) -> None:
        """If the values obey the merged parities, make them obey the given ones."""
        lib.sos_restore_links(self._given.native, pointer(self._steps), len(self._steps), pointer(values))


def recover_parities(clauses: Clauses, turn: Turn) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
    """Return tables for `Parities.of_tables`, and which hard clauses those replace."""
    is_replaced = np.zeros(clauses.hard, bool)
    tables = []
    for length in turn.paced(range(2, _LONGEST_RECOVERED + 1)):
        chosen = np.flatnonzero(clauses.lengths[: clauses.hard] == length)
        if len(chosen) >= 2 ** (length - 1):
            variables, is_odd, is_member = _parities_among(
                clauses.literals[clauses.starts[chosen, None] + range(length)]
            )
            tables.append((variables, is_odd))
            is_replaced[chosen[is_member]] = True
    return tables, is_replaced


def _parities_among(clauses: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A parity is all clauses on its variables with an even number of negations, or all with an odd number."""
    length = clauses.shape[1]
    codes = np.sort(2 * np.abs(clauses).astype(np.int64) + (clauses < 0), axis=1)
    variables, is_negated = codes >> 1, codes & 1
    patterns = is_negated @ (1 << np.arange(length))
    is_odd = 1 - is_negated.sum(axis=1) % 2  # the clause rules out that just its negated variables are true

    scopes = np.column_stack([variables, is_odd])
    order = np.lexsort(scopes.T)
    starts_group = np.append(True, (scopes[order[1:]] != scopes[order[:-1]]).any(axis=1))
    firsts = np.flatnonzero(starts_group)
    present = np.bitwise_or.reduceat(np.uint64(1) << patterns[order].astype(np.uint64), firsts)
    needed = [sum(1 << pattern for pattern in range(2**length) if pattern.bit_count() % 2 != odd) for odd in (0, 1)]
    is_whole = present == np.array(needed, np.uint64)[is_odd[order[firsts]]]

    is_member = np.empty(len(clauses), bool)
    is_member[order] = is_whole[np.cumsum(starts_group) - 1]
    chosen = order[firsts[is_whole]]
    return variables[chosen], is_odd[chosen], is_member
