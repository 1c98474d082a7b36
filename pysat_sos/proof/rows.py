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

    def chosen(self, mask: np.ndarray) -> Rows:
        return Rows(self.entries[mask], self.weights[mask], self.numbers[mask])


def by_length(weighted: Iterable[tuple[list[int], int]]) -> list[Rows]:
    """The rows are numbered from 0."""
    groups = defaultdict(list)
    for number, (row, weight) in enumerate(weighted):
        groups[len(row)].append((row, weight, number))
    columns = (zip(*group, strict=True) for group in groups.values())
    return [Rows(np.array(rows, np.int64), np.array(weights, object), np.array(at)) for rows, weights, at in columns]


def by_literal(by_variable: np.ndarray, literals: np.ndarray) -> np.ndarray:
    return np.sign(literals) * by_variable[np.abs(literals)]


def restricted(clauses: list[Rows], values: np.ndarray) -> tuple[int, list[Rows]]:
    """Return the weight that these values of +1, -1 or 0 falsify, and what is left of the undecided clauses."""
    paid, left = 0, []
    for rows in clauses:
        truth = by_literal(values, rows.entries)
        lengths = np.where((truth > 0).any(axis=1), -1, np.count_nonzero(truth == 0, axis=1))
        paid += sum(rows.weights[lengths == 0])
        for length in np.unique(lengths[lengths > 0]):
            part = rows.chosen(lengths == length)
            left.append(part._replace(entries=part.entries[truth[lengths == length] == 0].reshape(-1, length)))
    return paid, left
