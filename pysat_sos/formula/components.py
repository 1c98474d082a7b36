"""Splits clauses into groups that share no variable."""

import numpy as np

from pysat_sos.formula.clauses import Clauses


def component_labels(clauses: Clauses) -> np.ndarray:
    """Label each variable with the lowest variable of its component. No clause may be empty."""
    labels = np.arange(clauses.variables + 1)
    members = np.abs(clauses.literals)
    firsts = np.repeat(members[clauses.starts[:-1]], clauses.lengths)
    while len(differing := np.flatnonzero(labels[members] != labels[firsts])):
        members, firsts = members[differing], firsts[differing]
        one, two = labels[members], labels[firsts]
        labels[np.maximum(one, two)] = np.minimum(one, two)  # hook roots under lower roots
        while not np.array_equal(shorter := labels[labels], labels):
            labels = shorter
    return labels


def part_of(clauses: Clauses, variables: np.ndarray) -> Clauses:
    """Return the clauses of these sorted variables, renumbered from 1. They must make up whole components."""
    numbers = np.zeros(clauses.variables + 1, np.int32)
    numbers[variables] = np.arange(1, len(variables) + 1)
    renumbered = np.sign(clauses.literals) * numbers[np.abs(clauses.literals)]
    chosen = renumbered[clauses.starts[:-1]] != 0
    starts = np.concatenate([[0], np.cumsum(clauses.lengths[chosen])]).astype(np.int32)
    return Clauses(len(variables), starts, renumbered[renumbered != 0], clauses.weights[chosen[clauses.hard :]])
