"""The rows as a semidefinite program takes them: linear forms that are 0, or from -1 to 1. These only steer."""

from __future__ import annotations

import numpy as np

from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.sos.row_products import RowProducts

_THIN = 0.02  # A row whose width is below this share of a typical coefficient counts as an equality.
_LEAST_ROOM = 32  # for inequalities, beside one for each variable; the tightest get it
_DEPENDENT = 1e-9  # a singular value, over the largest


class Forms:
    """The equalities come first. `chosen` has the row of each form."""

    def __init__(self, rows: DenseRows) -> None:
        self.rows = rows
        sizes = np.abs(rows.coefficients).sum(axis=1)
        typical = sizes / np.maximum(np.count_nonzero(rows.coefficients, axis=1), 1)
        is_thin = rows.widths <= _THIN * typical
        equalities = np.flatnonzero(rows.can_break & is_thin)
        ranged = np.flatnonzero(rows.can_break & ~is_thin)
        tightest_first = np.argsort(rows.widths[ranged] / sizes[ranged], kind="stable")
        self.ranged = ranged[tightest_first[: rows.coefficients.shape[1] + _LEAST_ROOM]]
        self.equalities = len(equalities)
        self.chosen = np.concatenate([equalities, self.ranged])
        self._units = np.concatenate([typical[equalities], rows.widths[self.ranged]])
        self.coefficients = rows.centred()[self.chosen] / self._units[:, None]

    def products(self, factors: np.ndarray, multipliers: np.ndarray) -> RowProducts:
        """Return the equalities times these linear forms, and the other forms' squares times their multipliers."""
        products = RowProducts.none(self.rows)
        of_ranged = multipliers[:, None] * self.coefficients[self.equalities :]
        products.factors[self.chosen] = np.concatenate([factors, of_ranged]) / self._units[:, None]
        products.squares[self.ranged] = multipliers / self._units[self.equalities :]
        return products

    def definite(self, gram: np.ndarray, multipliers: np.ndarray, stiffness: float) -> tuple[np.ndarray, RowProducts]:
        """Add the squares to a matrix, and make one that is definite where the equalities hold definite everywhere.

        A point then gets the value of the nearest one that obeys them, plus `stiffness` times its squared distance.
        """
        equalities, ranged = np.split(self.coefficients, [self.equalities])
        matrix = gram + (ranged.T * multipliers) @ ranged
        steps = np.zeros(equalities.shape)  # by equality: the shortest move that changes it by 1, and no other
        if self.equalities:
            steps[:, 1:] = np.linalg.pinv(equalities[:, 1:], _DEPENDENT).T
        pulled = steps @ matrix
        halves = ((pulled + stiffness * steps) @ steps.T) @ equalities / 2 - pulled
        change = equalities.T @ halves
        return (matrix + change + change.T).astype(np.float32), self.products(2 * halves, multipliers)
