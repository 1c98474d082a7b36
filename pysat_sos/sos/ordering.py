"""The decoder's variable order. Its tree is small when the early levels have heavy pivots."""

import numpy as np
from scipy.linalg import solve_triangular

from pysat_sos.sos.table import Table

_CAREFUL_LEVELS = 48  # the tree is widest above this depth; below, one ranking serves
_ABSENT = 1e12  # the variance of a monomial that the basis lacks


def greedy_order(table: Table, inverse: np.ndarray) -> np.ndarray:
    """Order the variables of any basis: next comes the one whose rows would add the most squares.

    `inverse` is the Gram matrix's full inverse. A level's diagonal block of L'L is the inverse of its rows'
    covariance given the earlier rows, which a partial Cholesky factorisation keeps up to date.
    """
    eliminated = np.empty((0, table.size), np.float32)  # the factor's rows so far
    order = [0]
    unplaced = np.arange(1, table.clauses.variables + 1)
    # Only a variable's products with placed variables can be rows of its level. These are their covariances.
    blocks = np.zeros((len(unplaced), _CAREFUL_LEVELS, _CAREFUL_LEVELS), np.float32)
    new_rows = table.row_of[0, :1]
    while len(unplaced):
        fresh = _eliminate(inverse, eliminated, new_rows[new_rows >= 0])
        eliminated = np.concatenate([eliminated, fresh])

        # Condition each block on the new level, and border it by the product with that level's variable.
        depth = len(order)
        rows = table.row_of[unplaced[:, None], order]
        current = blocks[:, :depth, :depth]
        loadings = fresh.T[rows]
        current -= loadings @ loadings.transpose(0, 2, 1)
        border = np.take_along_axis(_conditional_covariances(inverse, eliminated, rows[:, -1]), rows, axis=1)
        current[:, -1, :] = border
        current[:, :, -1] = border

        weights = _level_weights(current, rows >= 0)
        if depth == _CAREFUL_LEVELS:
            order += unplaced[np.argsort(-weights)].tolist()
            break
        best = int(np.argmax(weights))
        order.append(int(unplaced[best]))
        new_rows = rows[best]
        unplaced = np.delete(unplaced, best)
        blocks = np.delete(blocks, best, axis=0)
    return np.array(order, np.int32)


def _level_weights(blocks: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Return the trace of each block's inverse, over the rows that the basis has."""
    both_present = present[:, :, None] & present[:, None, :]
    covariances = np.where(both_present, blocks, _ABSENT * np.eye(present.shape[1]))
    return np.asarray(np.trace(np.linalg.inv(covariances), axis1=1, axis2=2))


def _conditional_covariances(inverse: np.ndarray, eliminated: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return these rows of the Schur complement that the eliminated ones leave."""
    return np.asarray(inverse[rows] - eliminated[:, rows].T @ eliminated)


def _eliminate(inverse: np.ndarray, eliminated: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return what these rows add to the partial Cholesky factor."""
    covariances = _conditional_covariances(inverse, eliminated, rows)
    if not len(rows):
        return covariances
    return solve_triangular(np.linalg.cholesky(covariances[:, rows]), covariances, lower=True, check_finite=False)
