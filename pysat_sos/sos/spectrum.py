"""Estimates of a large symmetric matrix's extreme eigenvalues. They steer, and never decide."""

import numpy as np
from scipy.linalg import blas, eigh_tridiagonal


def lanczos(
    matrix: np.ndarray, start: np.ndarray, steps: int, scale: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the Ritz values, and as rows the Ritz vectors, of diag(scale) matrix diag(scale).

    The matrix is float32, and only its lower triangle is read.
    """
    vectors = np.zeros((min(steps, len(matrix)), len(matrix)), np.float32)
    diagonal = []
    off_diagonal = []
    vector = start / np.linalg.norm(start)
    for step in range(len(vectors)):
        vectors[step] = vector
        vector = scale * blas.ssymv(1.0, matrix.T, scale * vector)
        diagonal.append(float(vector @ vectors[step]))
        length = np.linalg.norm(vector)
        earlier = vectors[: step + 1]
        for _ in range(2):  # One pass of Gram-Schmidt does not keep float32 vectors orthogonal.
            vector -= (earlier @ vector) @ earlier
        off_diagonal.append(float(np.linalg.norm(vector)))
        if not np.isfinite(length):
            raise np.linalg.LinAlgError("the matrix is not finite")
        if off_diagonal[-1] <= 1e-5 * length:  # The vectors span an invariant subspace.
            break
        vector /= off_diagonal[-1]
    values, mixes = eigh_tridiagonal(np.array(diagonal), np.array(off_diagonal[:-1]))
    return values, mixes.T.astype(np.float32) @ vectors[: len(values)]
