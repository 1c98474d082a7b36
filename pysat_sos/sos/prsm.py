"""The Peaceman-Rachford splitting method (the paper's section 7), with or without a barrier."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.native import lib, pointer
from pysat_sos.sos.cone import ConeStep
from pysat_sos.sos.projection import Projection
from pysat_sos.sos.table import Table

PAPER_STEPS = (0.5, 0.9 * (1 + 5**0.5) / 2)
REFLECTION_STEPS = (0.95, 1.0)  # a barrier makes the problem strictly convex, so nearly full reflections converge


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

    `aim` is the bound to reach if `pinned`, and otherwise the price of the trace, 1 / beta.
    `softness` is 2 sqrt(mu / beta). Both may change between iterations.
    """

    def __init__(
        self, table: Table, scale: np.ndarray, cone_step: ConeStep, steps: tuple[float, float], pinned: bool
    ) -> None:
        self.table = table
        self.scale = scale
        self.cone_step = cone_step
        self.projection = Projection(table, scale, pinned)
        self.aim = self.softness = 0.0
        self.iterations = 0
        self._steps = steps
        self.gram, self.dual, self._cone = (np.zeros((table.size, table.size), np.float32) for _ in range(3))

    def start(self) -> None:
        """Make `gram` express the formula, starting from whatever `gram` and `dual` hold."""
        np.add(self.gram, self.dual, out=self._cone)
        if not self.projection.pinned:
            self._cone.flat[:: self.table.size + 1] += self.aim * self.scale**2  # which the step takes off again
        self.projection.step(self.gram, self._cone, self.dual, (0, 0), self.aim)

    def iterate(self) -> None:
        self.cone_step(self._cone, self.softness)
        self.projection.step(self.gram, self._cone, self.dual, self._steps, self.aim)
        self.iterations += 1
        if not np.isfinite(self._cone.diagonal()).all():
            raise np.linalg.LinAlgError("the iteration has diverged")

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
        return block / max(float(block.diagonal().mean()), 1e-30)

    def iterates(self) -> Iterates:
        packed = self.dual.T.astype(np.float16, order="C")
        np.copyto(packed, self.gram, where=np.tri(len(packed), dtype=bool))
        return Iterates(
            self.table.basis, self.scale, packed, (self.gram.diagonal().copy(), self.dual.diagonal().copy())
        )

    def take_over(self, iterates: Iterates, rows: np.ndarray, signs: np.ndarray) -> None:
        """Start from other iterates, whose row i is signs[i] times our row rows[i], or is dropped if that is -1.

        Gram rows that meet are added, which keeps the matrix feasible. Dual rows are moments, and are averaged.
        """
        from scipy import sparse

        kept = np.flatnonzero(rows >= 0)
        rows, ratios = rows[kept], iterates.scale[kept] / self.scale[rows[kept]]
        factors = signs[kept] * ratios, signs[kept] / ratios / np.bincount(rows)[rows]
        for mine, theirs, factor in zip((self.gram, self.dual), iterates.unpack(), factors, strict=True):
            merge = sparse.csr_matrix((factor.astype(np.float32), (rows, kept)), (len(mine), len(theirs)))
            mine[...] = merge @ (merge @ theirs).T
