"""The Peaceman-Rachford splitting method (the paper's section 7), with or without a barrier."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from pysat_sos.runtime.native import lib, pointer
from pysat_sos.runtime.turn import Cancelled
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.cone import ConeStep
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.projection import Projection
from pysat_sos.sos.table import Table

_DIVERGED = 1e12
LOWEST_VECTORS = 4  # eigenvectors that the rounding mixes


@dataclass(frozen=True)
class Iterates:
    """A PRSM's state, kept to start others from. Both triangles of one float16 matrix hold it."""

    basis: np.ndarray
    scale: np.ndarray
    packed: np.ndarray  # the Gram matrix below the diagonal, and the dual above
    diagonals: tuple[np.ndarray, np.ndarray]

    def unpack(self) -> tuple[np.ndarray, np.ndarray]:
        matrices = self.packed.astype(np.float32), self.packed.T.astype(np.float32, order="C")
        for matrix, diagonal in zip(matrices, self.diagonals, strict=True):
            lib.sos_mirror(len(matrix), pointer(matrix))
            np.fill_diagonal(matrix, diagonal)
        return matrices


class Prsm:
    """Alternates between the cone and the matrices that express the formula. All costs are in mean weights.

    `target_bound` is the bound to reach if `pinned`, and otherwise the trace multiplier, 1 / beta.
    `barrier_parameter` is 2 sqrt(mu / beta). Both may change between iterations.
    """

    def __init__(
        self,
        table: Table,
        scale: np.ndarray,
        cone_step: ConeStep,
        steps: tuple[float, float],
        pinned: bool,
        forms: Forms | None = None,
        workers: Workers | None = None,
    ) -> None:
        self.table = table
        self.scale = scale
        self._cone_step = cone_step
        self.projection = Projection(table, scale, pinned, forms, workers)
        self.target_bound = 0.0
        self.barrier_parameter = 0.0
        self.shift = 0.0  # what the last check added to the diagonal
        self.iterations = 0
        self._steps = steps
        self.gram, self.dual, self.cone = (np.zeros((table.size, table.size), np.float32) for _ in range(3))

    def start(self) -> None:
        """Make `gram` express the formula, starting from whatever `gram` and `dual` hold."""
        np.add(self.gram, self.dual, out=self.cone)
        if not self.projection.pinned:
            # The step takes this off again.
            self.cone.flat[:: self.table.size + 1] += self.target_bound * self.scale**2
        self.projection.step(self.gram, self.cone, self.dual, (0, 0), self.target_bound)

    def iterate(self) -> None:
        self.require_finite()
        try:
            self._cone_step(self.cone, self.barrier_parameter)
        except Cancelled:
            np.add(self.gram, self.dual, out=self.cone)  # as it was, so that a later solve can go on
            raise
        self.projection.step(self.gram, self.cone, self.dual, self._steps, self.target_bound)
        self.iterations += 1

    def require_finite(self) -> None:
        """LAPACK must not see NaN, on which it may fail in any way, nor numbers whose squares overflow."""
        if not -_DIVERGED < self.cone.min() <= self.cone.max() < _DIVERGED:
            raise np.linalg.LinAlgError("the iteration has diverged")

    def check(self) -> tuple[Certificate | None, np.ndarray]:
        """Return a certificate from the exact lowest eigenvalue, and the lowest eigenvectors."""
        self.require_finite()
        wanted = (0, min(LOWEST_VECTORS, self.table.size) - 1)
        values, vectors = eigh(self.gram, subset_by_index=wanted, check_finite=False)
        order = np.arange(self.table.clauses.variables + 1, dtype=np.int32)
        rounding_error = 1e-7 * float(np.abs(self.gram.diagonal()).mean()) + 1e-12
        margins = rounding_error * 4.0 ** np.arange(1, 10)  # The factorisation needs some, but each costs bound.
        for margin in margins:
            self.shift = margin - float(values[0])
            certificate = certify(self.table, self.unscaled_gram(self.shift), self.projection.multipliers, order)
            if certificate is not None:
                break
        return certificate, vectors / self.scale[:, None]

    def unscaled_gram(self, shift: np.ndarray | float) -> np.ndarray:
        """Return the full Gram matrix, with `shift` added to the diagonal of the scaled one."""
        gram = self.gram * self.scale
        gram *= self.scale[:, None]
        gram.flat[:: len(gram) + 1] += shift * self.scale**2
        lib.sos_mirror(len(gram), pointer(gram))
        return gram

    def moments(self, rows: int) -> np.ndarray:
        """Return the leading block of the moment matrix, which is the dual up to scaling."""
        block = -self.dual[:rows, :rows] / self.scale[:rows] / self.scale[:rows, None]
        lib.sos_mirror(rows, pointer(block))
        lengths = np.sqrt(np.maximum(block.diagonal(), 1e-12))
        return block / lengths / lengths[:, None]

    def iterates(self) -> Iterates:
        packed = self.dual.T.astype(np.float16, order="C")
        np.copyto(packed, self.gram, where=np.tri(len(packed), dtype=bool))
        diagonals = self.gram.diagonal().copy(), self.dual.diagonal().copy()
        return Iterates(self.table.basis, self.scale, packed, diagonals)

    def take_over(self, iterates: Iterates, rows: np.ndarray, signs: np.ndarray) -> None:
        """Start from other iterates, whose row i is signs[i] times our row rows[i], or is dropped if that is -1.

        Gram rows that meet are added, which keeps the matrix feasible. Dual rows are moments, and are averaged.
        """
        from scipy import sparse

        their_rows = np.flatnonzero(rows >= 0)
        our_rows = rows[their_rows]

        def merged(matrix: np.ndarray, factors: np.ndarray) -> np.ndarray:
            shape = self.table.size, len(matrix)
            merge = sparse.csr_matrix((factors.astype(np.float32), (our_rows, their_rows)), shape)
            return np.asarray(merge @ (merge @ matrix).T)

        ratios = iterates.scale[their_rows] / self.scale[our_rows]
        meeting = np.bincount(our_rows)[our_rows]
        gram, dual = iterates.unpack()
        self.gram[...] = merged(gram, signs[their_rows] * ratios)
        self.dual[...] = merged(dual, signs[their_rows] / ratios / meeting)
