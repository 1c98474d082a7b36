"""Hands a PRSM's iterates down the tree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.formula.clauses import Restriction
from pysat_sos.sos.prsm import Iterates, Prsm

_DELETED = -1  # in place of a row's new number


@dataclass(frozen=True)
class WarmStart:
    iterates: Iterates
    variables: np.ndarray  # the root's number for each variable of the iterates

    def image(self, rest: Restriction) -> tuple[np.ndarray, np.ndarray]:
        """Return what each row's monomial becomes at a node further down, and with which sign."""
        pairs = self.variables[self.iterates.basis]
        monomials = np.sort(rest.renumbered(pairs), axis=1)
        signs = np.where(rest.values[pairs] < 0, -1, 1).prod(axis=1)
        return monomials, signs

    def load(self, prsm: Prsm, rest: Restriction, merge: bool) -> None:
        """Rows that hold a fixed variable are merged into the rows that they become, or else deleted."""
        pairs, signs = self.image(rest)
        rows = prsm.table.row_of[pairs[:, 0], pairs[:, 1]]
        if not merge:
            has_lost_a_variable = np.count_nonzero(pairs, axis=1) < np.count_nonzero(self.iterates.basis, axis=1)
            rows[has_lost_a_variable] = _DELETED
        prsm.take_over(self.iterates, rows, signs)
