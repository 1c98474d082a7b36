"""The PRSM's cone step: each eigenvalue w becomes (w + sqrt(w^2 + barrier^2)) / 2.

`barrier` is the PRSM's barrier parameter. If it is 0, this is the paper's projection onto the semidefinite cone.
Otherwise it is the proximal step of a log-determinant barrier. Steps work in place on lower triangles in float32.
"""

import math
from collections.abc import Callable

import numpy as np

from pysat_sos.runtime.native import lib, pointer
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack, rough
from pysat_sos.sos.bands import Band, bands
from pysat_sos.sos.spectrum import lanczos

ConeStep = Callable[[np.ndarray, float], None]

_LEAST_REACH = 4  # of the rational fit, in barrier parameters
_COLD_LANCZOS_STEPS = 12
_WARM_LANCZOS_STEPS = 6
_RADIUS_MARGIN = 1.05


def exact_step(matrix: np.ndarray, barrier: float, workers: Workers | None = None) -> None:
    """The cone step by an eigendecomposition: X becomes the sum of f(w) v v', with f as above."""
    least = -math.inf if barrier else 0  # A projection needs only the positive eigenvalues.
    values, vectors = lapack.eigen_rows(matrix, workers, least=least)
    mapped = (values + np.hypot(values.astype(float), barrier)) / 2
    vectors *= np.sqrt(mapped[:, None]).astype(np.float32)
    lapack.outer_lower(vectors, matrix, workers)


class RationalStep:
    """The cone step with the square root replaced by a rational function of the matrix's square.

    It costs one product and an inversion for each pole, and the inversions run side by side.
    The error slightly changes the objective, but not what the Gram matrix expresses.

    Row i's barrier is 1 + emphasis[i] times as heavy: X becomes (X + sqrt(X^2 + barrier^2 (I + diag(emphasis)))) / 2.
    """

    def __init__(self, emphasis: np.ndarray, poles: int, workers: Workers) -> None:
        size = len(emphasis)
        self._emphasis = emphasis
        self.poles = poles
        self._workers = workers
        self._random = np.random.default_rng(0)
        self._extreme = np.zeros(size, np.float32)  # the sum of the last step's outermost eigenvectors
        self._workspaces: np.ndarray | None = None

    def release(self) -> None:
        """Give the workspaces' memory back until the next step."""
        self._workspaces = None

    def __call__(self, matrix: np.ndarray, barrier: float) -> None:
        size = len(matrix)
        reach = math.sqrt((self._spectral_radius(matrix) / barrier) ** 2 + self._emphasis.max())
        shifts, weights = _fit_root(self.poles, max(reach, _LEAST_REACH))
        constant_weight, linear_weight, *pole_weights = weights
        needed = 1 + min(self.poles, self._workers.size)
        if self._workspaces is None or len(self._workspaces) < needed:
            self.release()
            self._workspaces = np.zeros((needed, size, size), np.float32)
        square, *workspaces = self._workspaces
        rough.square_lower(matrix, square, self._workers)
        square.flat[:: size + 1] += self._emphasis * barrier**2
        cores_each = max(self._workers.turn.cores // self.poles, 1)

        def inverse(pole: int) -> np.ndarray:
            shifted = workspaces[pole % len(workspaces)]
            shifted[...] = square
            shifted.flat[:: size + 1] += shifts[pole] * barrier**2
            rough.invert_lower(shifted, cores_each)
            return shifted

        keep = 0.5
        terms = [(linear_weight / barrier / 2, square)]
        with lapack.blas_threads(cores_each, size):
            for first in range(0, self.poles, len(workspaces)):
                self._workers.turn.checkpoint()
                poles = range(first, min(first + len(workspaces), self.poles))
                for pole, term in zip(poles, self._workers.steadfast().map(inverse, poles), strict=True):
                    terms.append((pole_weights[pole] * barrier**3 / 2, term))
                self._blend(keep, matrix, terms)
                keep = 1
                terms = []
        matrix.flat[:: size + 1] += constant_weight * barrier / 2

    def _blend(self, keep: float, matrix: np.ndarray, terms: list[tuple[float, np.ndarray]]) -> None:
        """Multiply the matrix by `keep`, and add the terms with their weights."""

        def blend(band: Band) -> None:
            for index, (weight, term) in enumerate(terms):
                lib.sos_blend(len(matrix), 1 if index else keep, pointer(matrix), weight, pointer(term), *band)

        self._workers.steadfast().each(blend, bands(len(matrix), self._workers))

    def _spectral_radius(self, matrix: np.ndarray) -> float:
        """Estimate it a little too high, since the fit is unstable beyond its range."""
        noise = self._random.standard_normal(len(matrix), np.float32) / np.float32(4 * len(matrix) ** 0.5)
        steps = _WARM_LANCZOS_STEPS if self._extreme.any() else _COLD_LANCZOS_STEPS
        values, vectors = lanczos(matrix, self._extreme + noise, steps)
        self._extreme = vectors[0] + vectors[-1]
        return _RADIUS_MARGIN * float(np.abs(values).max())


def _fit_root(poles: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Fit sqrt(t + 1) by w_0 + w_1 t + sum of w_{i+2} / (t + shift_i), for sqrt(t) up to `reach`.

    Return the shifts, which are spaced geometrically, and the weights w, which come from least squares.
    """
    nearest = 1 + 5 / poles**2
    positions = (np.arange(poles) + 0.5) / poles
    shifts = (nearest * (1.1 * reach / nearest) ** positions) ** 2
    t = np.geomspace(0.6, reach, 100)[:, None] ** 2
    importance = 1 / np.sqrt(1 + t / 10**2)  # Few eigenvalues lie beyond 10.
    design = np.hstack([np.ones_like(t), t, 1 / (t + shifts)]) * importance
    norms = np.linalg.norm(design, axis=0)  # The columns differ by orders of magnitude.
    solution = np.linalg.lstsq(design / norms, np.sqrt(t + 1) * importance, rcond=None)[0]
    return shifts, solution[:, 0] / norms
