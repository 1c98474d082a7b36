"""Rows in a certificate: each is multiplied by a linear form, which generalises its products with single variables.

A row says that |a'z| <= h. For any integers u and m >= 0, and with r = h u - m a,

    h (a'z)(u'z) = m (a'z)^2 + (a'z)(r'z),  so that  (a'z)(u'z) <= m h + |r|_1.

The cost may be raised by the left side, if it is lowered by the right. With h = 0 that is free for every u, and m is 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.sos.table import Table


class RowProducts(NamedTuple):
    """Floats in mean weights, or once `rounded`, integers."""

    rows: DenseRows
    factors: np.ndarray  # u, by row
    squares: np.ndarray  # m

    @classmethod
    def none(cls, rows: DenseRows) -> RowProducts:
        return cls(rows, np.zeros(rows.coefficients.shape), np.zeros(len(rows.least)))

    def mass(self) -> float:
        """Bound the sum of the absolute values of all that `add_to` computes."""
        norms = np.abs(self.rows.centred()).sum(axis=1) + self.rows.widths
        return float(norms @ (2 * np.abs(self.factors).sum(axis=1) + np.abs(self.squares)))

    def rounded(self, scale: float) -> RowProducts:
        squares = np.where(self.rows.widths > 0, np.maximum(self.squares, 0), 0)
        return RowProducts(self.rows, *(np.rint(scale * each).astype(np.int64) for each in (self.factors, squares)))

    def add_to(self, residual: np.ndarray, table: Table) -> None:
        """Add a polynomial that no feasible assignment makes positive. The table must have the whole linear basis."""
        forms, widths = self.rows.centred(), self.rows.widths
        products = forms.T @ self.factors
        lower = np.tril_indices(len(products), -1)
        groups = table.pair_group[lower]
        assert (groups > 0).all()
        residual[groups] += (products + products.T)[lower]
        remainders = widths[:, None] * self.factors - self.squares[:, None] * forms
        residual[0] += np.trace(products) - self.squares @ widths - np.abs(remainders).sum()
