"""The decoder's variable order. Its tree is small when the early levels have heavy pivots."""

import numpy as np
from scipy.linalg import solve_triangular

from pysat_sos.runtime.native import checked, instruction_set, lib, pointer
from pysat_sos.sos.table import Table

_CAREFUL_LEVELS = 48  # the tree is widest above this depth; below, one ranking serves
_ABSENT = 1e12  # the variance of a monomial that the basis lacks


def linear_order(moments: np.ndarray) -> np.ndarray:
    """Order the variables of the linear basis, given a multiple of the Gram matrix's inverse."""
    order = np.empty(len(moments), np.int32)
    checked(lib.sos_linear_order(instruction_set(), len(moments), pointer(moments), pointer(order)))
    return order


def greedy_order(table: Table, inverse: np.ndarray) -> np.ndarray:
    """Order the variables of any basis: next comes the one whose rows would add the most squares.

    `inverse` is the Gram matrix's full inverse. A level's diagonal block of L'L is the inverse of its rows'
    covariance given the earlier rows, which a partial Cholesky factorisation keeps up to date.
    """
    eliminated = np.empty((0, table.size), np.float32)
    order, left = [0], np.arange(1, table.clauses.variables + 1)
    # Only a variable's products with placed variables can be rows of its level.
    blocks = np.zeros((len(left), _CAREFUL_LEVELS, _CAREFUL_LEVELS), np.float32)
    new_rows = table.row_of[0, :1]
    while len(left):
        fresh = _eliminate(inverse, eliminated, new_rows[new_rows >= 0])
        eliminated = np.concatenate([eliminated, fresh])
        rows, depth = table.row_of[left[:, None], order], len(order)
        current = blocks[:, :depth, :depth]
        loadings = fresh.T[rows]
        current -= loadings @ loadings.transpose(0, 2, 1)
        newest = inverse[rows[:, -1]] - eliminated[:, rows[:, -1]].T @ eliminated
        current[:, -1, :] = current[:, :, -1] = np.take_along_axis(newest, rows, axis=1)

        present = rows >= 0
        covariances = np.where(present[:, :, None] & present[:, None, :], current, _ABSENT * np.eye(depth))
        weights = np.trace(np.linalg.inv(covariances), axis1=1, axis2=2)
        if depth == _CAREFUL_LEVELS:
            order += left[np.argsort(-weights)].tolist()
            break
        best = int(np.argmax(weights))
        order.append(int(left[best]))
        new_rows, left, blocks = rows[best], np.delete(left, best), np.delete(blocks, best, axis=0)
    return np.array(order, np.int32)


def _eliminate(inverse: np.ndarray, eliminated: np.ndarray, rows: np.ndarray) -> np.ndarray:
    covariances = inverse[rows] - eliminated[:, rows].T @ eliminated
    if not len(rows):
        return covariances
    return solve_triangular(np.linalg.cholesky(covariances[:, rows]), covariances, lower=True, check_finite=False)
