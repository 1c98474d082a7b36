"""The PRSM's affine step: the nearest Gram matrix that expresses the soft clauses, plus any multiples of the
hard ones. The matrix and the multipliers are found jointly (the paper's section 8)."""

import numpy as np

from pysat_sos.native import lib, pointer
from pysat_sos.sos.table import Table


class Projection:
    """Works on scaled matrices, whose entry (i, j) stands for scale[i] scale[j] times itself.

    The bound that a Gram matrix gives is the polynomial's constant less its trace. Either the bound is pinned
    to a target, or the trace has a price (the paper's 1 / beta).
    """

    def __init__(self, table: Table, scale: np.ndarray, pinned: bool) -> None:
        clauses = table.clauses
        self.table = table
        self.scale = scale
        self.pinned = pinned
        self.multipliers = np.zeros(clauses.hard)
        self.price = 0.0
        self.bound = 0.0  # holds only once the matrix is semidefinite
        coefficients = np.concatenate([self.multipliers, clauses.relative_weights()])
        self.wanted = table.polynomial(coefficients / np.maximum(table.term_counts, 1)).astype(np.float32)
        norms = np.zeros(table.groups, np.float32)
        lib.sos_group_norms(table.native, pointer(scale), pointer(norms))
        self._trace_norm = float(norms[0])
        self._inverse_norms = 1 / norms
        self._hard_terms = _HardTerms(table, self._inverse_norms, pinned) if table.term_starts[clauses.hard] else None

    def step(
        self, gram: np.ndarray, cone: np.ndarray, dual: np.ndarray, steps: tuple[float, float], aim: float
    ) -> None:
        """Update the dual, project, and update it again. `cone` ends as the next cone step's input.

        `aim` is the bound if that is pinned, and otherwise the price.
        """
        matrices = pointer(gram), pointer(cone), pointer(dual)
        excess = -self.wanted
        lib.sos_project_gather(self.table.native, pointer(self.scale), *matrices, steps[0], pointer(excess))
        if self._hard_terms:
            self.multipliers = self._hard_terms.absorb(excess, aim)
        self.bound = aim if self.pinned else aim * self._trace_norm - float(excess[0])
        self.price = (float(excess[0]) + aim) / self._trace_norm if self.pinned else aim
        excess *= self._inverse_norms
        excess[0] = self.price
        lib.sos_project_apply(self.table.native, pointer(self.scale), pointer(excess), *matrices, steps[1])


class _HardTerms:
    """The weighted least-squares problem for the multipliers, factorised once."""

    def __init__(self, table: Table, inverse_norms: np.ndarray, pinned: bool) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        hard, end = table.clauses.hard, table.term_starts[table.clauses.hard]
        counts = table.term_counts[:hard]
        self._groups, columns = np.unique(table.term_groups[:end], return_inverse=True)  # the constant is first
        entries = table.term_signs[:end] / np.repeat(counts, counts)
        self._terms = sparse.csr_matrix((entries, columns, table.term_starts[: hard + 1]))
        self._pinned = pinned
        self._weights = inverse_norms[self._groups].astype(float)
        self._weights[0] *= pinned
        # The constant is in every clause, so it is kept out of the sparse matrix and added as a rank-one term.
        others = self._terms[:, 1:]
        normal = others @ sparse.diags(self._weights[1:]) @ others.T
        # Implied clauses can be linearly dependent. A proximal term picks a solution and biases no fixed point.
        self._damping = 1e-6 * float(normal.diagonal().max())
        damped = (normal + self._damping * sparse.identity(hard)).tocsc()
        self._solve = splu(damped, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
        self._constants = self._terms[:, 0].toarray().ravel()
        self._response = self._solve(self._constants)
        self._multipliers = np.zeros(hard)

    def absorb(self, excess: np.ndarray, aim: float) -> np.ndarray:
        """Choose the multipliers, and subtract their polynomial from `excess`."""
        pull = excess[self._groups] * self._weights
        pull[0] = pull[0] + aim * self._weights[0] if self._pinned else aim
        solution = self._solve(self._terms @ pull + self._damping * self._multipliers)
        weight, constants = self._weights[0], self._constants
        solution -= self._response * (weight * (constants @ solution) / (1 + weight * (constants @ self._response)))
        excess[self._groups] -= solution @ self._terms
        self._multipliers = solution
        return solution
