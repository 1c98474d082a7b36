"""Hands a program over moment matrices to SCS."""

import numpy as np
from scipy import sparse

_ACCURACY = 1e-7


def minimise(
    entries: np.ndarray, objective: np.ndarray, equal: sparse.spmatrix, at_least: sparse.spmatrix, margin: bool = False
) -> np.ndarray | None:
    """Minimise objective @ y where y[0] = 1, equal @ y = 0, at_least @ y >= 0 and y[entries] is semidefinite.

    With `margin`, y has one more unknown, which is taken off the diagonal. Returns None if there is no such y.
    """
    try:
        import scs
    except ImportError as error:
        raise ImportError("this relaxation needs SCS: pip install 'pysat-sos[relaxations]'") from error

    rows, columns = np.triu_indices(len(entries))  # SCS packs a triangle, scaled to keep inner products
    shape = len(rows), len(objective)
    cone = sparse.csr_matrix((np.where(rows == columns, 1, 2**0.5), (range(len(rows)), entries[rows, columns])), shape)
    if margin:
        diagonal = np.flatnonzero(rows == columns)
        cone -= sparse.csr_matrix((np.ones(len(diagonal)), (diagonal, np.full(len(diagonal), shape[1] - 1))), shape)
    matrix = -sparse.vstack([sparse.eye(1, shape[1]), equal, at_least, cone])
    data = {"A": sparse.csc_matrix(matrix), "b": -np.eye(1, matrix.shape[0])[0], "c": objective}
    cones = {"z": 1 + equal.shape[0], "l": at_least.shape[0], "s": [len(entries)]}
    solution = scs.SCS(data, cones, eps_abs=_ACCURACY, eps_rel=_ACCURACY, verbose=False).solve()
    status = solution["info"]["status"]
    if not status.startswith(("solved", "infeasible")):
        raise RuntimeError(f"SCS ended with the status {status!r}")
    return solution["x"] if status.startswith("solved") else None
