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

    # SCS wants b - Ay in a product of cones: first zeros, then numbers that are not negative, then a matrix.
    first_unknown = sparse.eye(1, len(objective))
    matrix = -sparse.vstack([first_unknown, equal, at_least, _packed_triangle(entries, len(objective), margin)])
    right_side = np.zeros(matrix.shape[0])
    right_side[0] = -1  # which makes y[0] = 1
    data = {"A": sparse.csc_matrix(matrix), "b": right_side, "c": objective}
    cones = {"z": 1 + equal.shape[0], "l": at_least.shape[0], "s": [len(entries)]}
    solution = scs.SCS(data, cones, eps_abs=_ACCURACY, eps_rel=_ACCURACY, verbose=False).solve()
    status = solution["info"]["status"]
    if not status.startswith(("solved", "infeasible")):
        raise RuntimeError(f"SCS ended with the status {status!r}")
    return solution["x"] if status.startswith("solved") else None


def _packed_triangle(entries: np.ndarray, unknowns: int, margin: bool) -> sparse.spmatrix:
    """Return the map from y to the matrix as SCS packs it: one triangle, scaled so that inner products are kept."""
    rows, columns = np.triu_indices(len(entries))
    places = np.arange(len(rows))
    shape = len(places), unknowns
    on_diagonal = rows == columns
    scales = np.where(on_diagonal, 1, 2**0.5)
    packed = sparse.csr_matrix((scales, (places, entries[rows, columns])), shape)
    if margin:
        last_unknown = np.full(len(entries), unknowns - 1)
        packed -= sparse.csr_matrix((np.ones(len(entries)), (places[on_diagonal], last_unknown)), shape)
    return packed
