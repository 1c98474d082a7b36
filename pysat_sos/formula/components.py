"""Splits clauses into groups that share no variable."""

from collections.abc import Iterator

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import lib, pointer


def component_labels(clauses: Clauses) -> np.ndarray:
    """Label each variable with the lowest variable of its component."""
    labels = np.empty(clauses.variables + 1, np.int32)
    lib.sos_label_components(clauses.native, pointer(labels))
    return labels


def parts_of(clauses: Clauses, groups: list[np.ndarray]) -> Iterator[Clauses]:
    """Yield the clauses of each group of sorted variables, renumbered from 1. Groups must be of whole components."""
    group_of, numbers = np.zeros((2, clauses.variables + 1), np.int32)
    for index, variables in enumerate(groups):
        group_of[variables], numbers[variables] = index, np.arange(1, len(variables) + 1)
    owners = group_of[np.abs(clauses.literals[clauses.starts[:-1]])]
    by_owner = np.argsort(owners, kind="stable")
    for variables, chosen in zip(
        groups, np.split(by_owner, np.cumsum(np.bincount(owners, minlength=len(groups)))), strict=False
    ):
        lengths = clauses.lengths[chosen]
        starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        literals = clauses.literals[np.repeat(clauses.starts[chosen] - starts[:-1], lengths) + np.arange(starts[-1])]
        weights = clauses.weights[chosen[chosen >= clauses.hard] - clauses.hard]
        yield Clauses(len(variables), starts, np.sign(literals) * numbers[np.abs(literals)], weights)
