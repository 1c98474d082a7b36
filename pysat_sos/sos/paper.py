"""The paper's numerical choices (its section 7): PRSM parameters, the eigenvalue estimate and the rounding."""

import warnings
from functools import partial

import numpy as np

from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.cone import exact_step
from pysat_sos.sos.prsm import LOWEST_VECTORS, Prsm
from pysat_sos.sos.table import Table

_STEPS = (0.5, 0.9 * (1 + 5**0.5) / 2)
_ROUNDINGS = 64


class PaperPrsm(Prsm):
    """No barrier, no scaling, and beta = 2 s / 5."""

    def __init__(self, table: Table, workers: Workers) -> None:
        scale = np.ones(table.size, np.float32)
        super().__init__(table, scale, partial(exact_step, workers=workers), _STEPS, pinned=False)
        self.target_bound = 5 / (2 * table.size)  # The bound is not pinned, so this is the trace multiplier.
        self._guess = np.random.default_rng(0).standard_normal((table.size, LOWEST_VECTORS), np.float32)

    def estimated_bound(self) -> float:
        """Estimate the bound by LOBPCG. It errs high, and only says when an exact check is worth making."""
        from scipy.sparse.linalg import lobpcg  # slow to import, and only the preset needs it

        self.require_finite()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a few iterations have not converged
            values, self._guess = lobpcg(self.unscaled_gram(0), self._guess, largest=False, maxiter=20)
        return self.projection.bound + self.table.size * float(values.min())


def round_eigenvectors(table: Table, vectors: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return assignments, one to a row, from random mixes of the Gram matrix's lowest eigenvectors."""
    products = vectors[table.basis[:, 0] > 0]
    _, rotation = np.linalg.eigh(products.T @ products)
    mixes = rotation @ random.standard_normal((vectors.shape[1], _ROUNDINGS))
    rows = table.row_of[0]
    by_variable = np.where(rows[:, None] >= 0, vectors[rows], 0)  # A listed basis may lack some variables.
    positive = (by_variable @ mixes).T >= 0
    agrees_with_constant = positive == positive[:, :1]
    return np.ascontiguousarray(np.where(agrees_with_constant, np.int8(1), np.int8(-1)))
