"""The PRSM's affine step: the nearest Gram matrix that expresses the soft clauses, plus any multiples of the
hard ones and of the rows. The matrix and the multipliers are found jointly (the paper's section 8)."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pysat_sos.runtime.native import lib, pointer
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.bands import Band, bands
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.row_terms import RowTerms
from pysat_sos.sos.table import Table

_MOST_MULTIPLIERS = 3000  # or twice the size of the basis; later hard clauses get none
_ROWS_AT_ONCE = 256


class Projection:
    """Works on scaled matrices, whose entry (i, j) stands for scale[i] scale[j] times itself.

    The bound that a Gram matrix gives is the polynomial's constant less its trace. Either the bound is pinned
    to a target, or the trace has a fixed multiplier (the paper's 1 / beta).
    """

    def __init__(
        self, table: Table, scale: np.ndarray, pinned: bool, forms: Forms | None = None, workers: Workers | None = None
    ) -> None:
        clauses = table.clauses
        self.table = table
        self.scale = scale
        self.pinned = pinned
        self._workers = workers or Workers(1)
        self._bands = bands(table.size, self._workers)
        self.multipliers = np.zeros(clauses.hard)
        self.trace_multiplier = 0.0
        self.bound = 0.0  # holds only once the matrix is semidefinite
        coefficients = np.concatenate([self.multipliers, clauses.relative_weights()])
        self.wanted = table.polynomial(coefficients / np.maximum(table.term_counts, 1)).astype(np.float32)
        self.spread = max(float(np.linalg.norm(self.wanted[1:])), 0.5)  # the cost's standard deviation
        norms = np.zeros(table.groups, np.float32)
        lib.sos_group_norms(table.native, pointer(scale), pointer(norms))
        self._trace_norm = float(norms[0])
        self._inverse_norms = 1 / norms
        has_hard_terms = table.term_starts[clauses.hard] > 0
        self._hard_terms = _HardTerms(table, self._inverse_norms, pinned) if has_hard_terms else None
        assert pinned or not forms
        self.row_terms = RowTerms(table, forms, self._inverse_norms) if forms and len(forms.chosen) else None

    def step(
        self, gram: np.ndarray, cone: np.ndarray, dual: np.ndarray, steps: tuple[float, float], target: float
    ) -> None:
        """Update the dual, project, and update it again. `cone` ends as the next cone step's input.

        `target` is the bound if that is pinned, and otherwise the trace multiplier.
        """
        matrices = pointer(gram), pointer(cone), pointer(dual)
        layout = self.table.native, pointer(self.scale)

        def gather(band: Band) -> np.ndarray:
            sums = np.zeros_like(self.wanted) if band.top else -self.wanted
            lib.sos_project_gather(*layout, *matrices, steps[0], pointer(sums), *band)
            return sums

        excess, *others = self._workers.steadfast().map(gather, self._bands)
        for sums in others:
            excess += sums
        if self.row_terms:  # The two kinds of multipliers take turns, each from the other's last values.
            self.row_terms.subtract_from(excess)
        if self._hard_terms:
            self.multipliers = self._hard_terms.absorb(excess, target)
        if self.row_terms:
            self.row_terms.absorb(excess, target)
        if self.pinned:
            self.bound = target
            self.trace_multiplier = (float(excess[0]) + target) / self._trace_norm
        else:
            self.bound = target * self._trace_norm - float(excess[0])
            self.trace_multiplier = target
        excess *= self._inverse_norms
        excess[0] = self.trace_multiplier

        def apply(band: Band) -> None:
            lib.sos_project_apply(*layout, pointer(excess), *matrices, steps[1], *band)

        self._workers.steadfast().each(apply, self._bands)


class _HardTerms:
    """The weighted least-squares problem for the multipliers, factorised once.

    Clauses that share a variable are coupled, so the normal matrix fills in, and a dense Cholesky is fastest.
    """

    def __init__(self, table: Table, inverse_norms: np.ndarray, pinned: bool) -> None:
        from scipy import sparse

        self._hard = table.clauses.hard
        most = max(_MOST_MULTIPLIERS, 2 * table.size)
        self._chosen = np.flatnonzero(table.term_counts[: self._hard])[:most]

        # A row of `_terms` is a chosen clause's polynomial, over the groups that occur. The constant is the first.
        count = self._chosen[-1] + 1
        term_counts = table.term_counts[:count]
        end = table.term_starts[count]
        self._groups, columns = np.unique(table.term_groups[:end], return_inverse=True)
        entries = table.term_signs[:end] / np.repeat(term_counts, term_counts)
        self._terms = sparse.csr_matrix((entries, columns, table.term_starts[: count + 1]))[self._chosen]

        self._pinned = pinned
        self._weights = inverse_norms[self._groups].astype(float)
        if not pinned:
            self._weights[0] = 0  # The bound is free to absorb any constant.
        weighted = (self._terms @ sparse.diags(self._weights)).T.tocsr()
        normal = np.empty((len(self._chosen),) * 2)
        for top in range(0, len(normal), _ROWS_AT_ONCE):
            band = slice(top, top + _ROWS_AT_ONCE)
            (self._terms[band] @ weighted).toarray(out=normal[band])
        # Implied clauses can be linearly dependent. A proximal term picks a solution and biases no fixed point.
        self._damping = 1e-6 * float(normal.diagonal().max()) + 1e-12
        normal.flat[:: len(normal) + 1] += self._damping
        self._factor = cho_factor(normal.T, overwrite_a=True, check_finite=False)
        self._last = np.zeros(len(normal))

    def absorb(self, excess: np.ndarray, target: float) -> np.ndarray:
        """Choose the multipliers, and subtract their polynomial from `excess`."""
        weighted_excess = excess[self._groups] * self._weights
        if self._pinned:
            weighted_excess[0] += target * self._weights[0]
        else:
            weighted_excess[0] = target
        right_side = self._terms @ weighted_excess + self._damping * self._last
        self._last = cho_solve(self._factor, right_side, check_finite=False)
        excess[self._groups] -= self._last @ self._terms
        multipliers = np.zeros(self._hard)
        multipliers[self._chosen] = self._last
        return multipliers
