"""The rows' multipliers in the PRSM's affine step, which is a weighted least-squares problem for them."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pysat_sos.sos.forms import Forms
from pysat_sos.sos.row_products import RowProducts
from pysat_sos.sos.table import Table

_MOST_PRODUCTS = 3000  # later equalities get no multipliers
_SWEEPS = 3  # of coordinate descent over the multipliers that must not be negative


class RowTerms:
    """An equality has a multiplier for its product with 1 and with each variable. A form y has one for y^2 - 1."""

    def __init__(self, table: Table, forms: Forms, inverse_norms: np.ndarray) -> None:
        from scipy import sparse

        self._forms = forms
        size = table.clauses.variables + 1
        self._groups, by_pair = np.unique(np.maximum(table.pair_group, 0), return_inverse=True)
        by_pair = by_pair.reshape(size, size)  # A variable's square is the constant, which is the first.
        self._weights = inverse_norms[self._groups].astype(float)

        equalities = forms.coefficients[: min(forms.equalities, _MOST_PRODUCTS // size)]
        which, variables = np.nonzero(equalities)
        products = (which[:, None] * size + np.arange(size)).ravel()
        entries = np.repeat(equalities[which, variables], size)
        shape = equalities.size, len(self._groups)
        self._products = sparse.csr_matrix((entries, (products, by_pair[variables].ravel())), shape)
        normal = (self._products @ sparse.diags(self._weights) @ self._products.T).toarray()
        # The products of several equalities are linearly dependent.
        normal.flat[:: len(normal) + 1] += 1e-6 * normal.diagonal().max(initial=0) + 1e-12
        self._factor = cho_factor(normal, check_finite=False) if len(normal) else None
        self._factors = np.zeros(equalities.size)

        ranged = forms.coefficients[forms.equalities :]
        self._squares = np.zeros((len(ranged), len(self._groups)))
        for square, form in zip(self._squares, ranged, strict=True):
            square += np.bincount(by_pair.ravel(), np.outer(form, form).ravel())
            square[0] -= 1
        self._normal = (self._squares * self._weights) @ self._squares.T
        self._multipliers = np.zeros(len(ranged))

    def subtract_from(self, excess: np.ndarray) -> None:
        """Subtract the polynomial of the present multipliers."""
        excess[self._groups] -= self._factors @ self._products + self._multipliers @ self._squares

    def absorb(self, excess: np.ndarray, target: float) -> None:
        """Improve the multipliers, and subtract what that adds to their polynomial. The bound is pinned at `target`."""
        left = excess[self._groups].astype(float)
        left[0] += target
        if self._factor:
            step = cho_solve(self._factor, self._products @ (self._weights * left), check_finite=False)
            self._factors += step
            left -= step @ self._products
        slopes = self._squares @ (self._weights * left)
        before = self._multipliers.copy()
        for form in list(range(len(slopes))) * _SWEEPS:
            change = max(slopes[form] / (self._normal[form, form] + 1e-12), -self._multipliers[form])
            self._multipliers[form] += change
            slopes -= change * self._normal[form]
        left -= (self._multipliers - before) @ self._squares
        left[0] -= target
        excess[self._groups] = left

    def products(self) -> RowProducts:
        factors = np.zeros(self._forms.coefficients[: self._forms.equalities].shape)
        factors.flat[: len(self._factors)] = self._factors
        return self._forms.products(factors, self._multipliers)
