"""Weighted rows of integers, in one array for each length, so that a leaf's many clauses cost little time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Rows(NamedTuple):
    entries: np.ndarray
    weights: np.ndarray  # of Python's integers
    numbers: np.ndarray

    @property
    def length(self) -> int:
        return self.entries.shape[1]

    def chosen(self, mask: np.ndarray) -> Rows:
        return Rows(self.entries[mask], self.weights[mask], self.numbers[mask])


def by_length(weighted: Iterable[tuple[list[int], int]]) -> list[Rows]:
    """The rows are numbered from 0."""
    groups = defaultdict(list)
    for number, (row, weight) in enumerate(weighted):
        groups[len(row)].append((row, weight, number))
    arrays = []
    for group in groups.values():
        rows, weights, numbers = zip(*group, strict=True)
        arrays.append(Rows(np.array(rows, np.int64), np.array(weights, object), np.array(numbers)))
    return arrays


def by_literal(by_variable: np.ndarray, literals: np.ndarray) -> np.ndarray:
    """Look up each literal's variable, and negate the entry for a negative literal."""
    return np.sign(literals) * by_variable[np.abs(literals)]


def restricted(clauses: list[Rows], values: np.ndarray) -> tuple[int, list[Rows]]:
    """Return the weight that these values of +1, -1 or 0 falsify, and what is left of the undecided clauses."""
    incurred = 0
    undecided = []
    for rows in clauses:
        truth = by_literal(values, rows.entries)
        is_free = truth == 0
        is_unsatisfied = ~(truth > 0).any(axis=1)
        free_counts = np.count_nonzero(is_free, axis=1)
        incurred += sum(rows.weights[is_unsatisfied & (free_counts == 0)])
        for length in np.unique(free_counts[is_unsatisfied & (free_counts > 0)]):
            has_length = is_unsatisfied & (free_counts == length)
            part = rows.chosen(has_length)
            free_literals = part.entries[is_free[has_length]].reshape(-1, length)
            undecided.append(part._replace(entries=free_literals))
    return incurred, undecided
