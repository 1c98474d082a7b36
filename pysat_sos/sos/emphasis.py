"""Shapes a quadratic program for the decoder, before any Gram matrix exists.

The decoder's tree is widest after about half of the variables, so only the rows of those variables shrink it.
They are guessed from the clauses, given all their pairs, and favoured wherever the Gram matrix has slack to spend.
"""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.sos.basis import LONGEST_EXPRESSED, all_pairs, clause_pairs, literal_pairs, with_pairs

_EARLY_SHARE = 0.49
_MOST_EARLY = 48
_SCALE_BY_DEGREE = np.array([3, 1.7, 1])
_EARLY_BOOST = 0.5


def guess_levels(clauses: Clauses) -> np.ndarray:
    """Guess each variable's level: next comes the one most strongly tied to those already placed."""
    order = clauses.variables + 1
    weights = np.concatenate([np.full(clauses.hard, 2.0), clauses.relative_weights()]) / 2.0 ** np.minimum(
        clauses.lengths, 64
    )
    bias = np.bincount(np.abs(clauses.literals), np.repeat(weights, clauses.lengths) * np.sign(clauses.literals), order)
    pairs, owners = literal_pairs(clauses, LONGEST_EXPRESSED)
    slots = np.abs(pairs) @ np.array([order, 1])
    shared = np.bincount(slots, weights[owners] ** 2, order**2).reshape(order, order)
    signed = np.bincount(slots, weights[owners] * np.sign(pairs).prod(axis=1), order**2).reshape(order, order)
    ties = shared + shared.T + (signed + signed.T) ** 2
    score = bias**2 + 0.3 * ties.sum(axis=1)
    score[0] = np.inf
    levels = np.empty(order, int)
    for level in range(order):
        best = int(np.argmax(score))
        levels[best] = level
        score += ties[best]
        score[best] = -np.inf
    return levels


def early_count(variables: int) -> int:
    return min(round(_EARLY_SHARE * variables), _MOST_EARLY)


def earliness(levels: np.ndarray) -> np.ndarray:
    """Map levels to a weight that falls smoothly from 1 to 0 around the tree's widest level."""
    return (1 - np.tanh((levels - 0.93 * early_count(int(levels.max()))) / 6)) / 2


def early_rows(basis: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the earliness of each row, which is that of its last variable."""
    return earliness(levels)[basis].min(axis=1).astype(np.float32)


def decoding_basis(clauses: Clauses, levels: np.ndarray) -> np.ndarray:
    early = np.argsort(levels)[1 : early_count(clauses.variables) + 1]
    return with_pairs(clauses.variables, clause_pairs(clauses), all_pairs(early))


def degree_scale(basis: np.ndarray) -> np.ndarray:
    """Rows of low degree carry larger entries, and the PRSM converges faster when they are evened out."""
    return _SCALE_BY_DEGREE[np.count_nonzero(basis, axis=1)].astype(np.float32)


def decoding_scale(basis: np.ndarray, levels: np.ndarray) -> np.ndarray:
    boost = np.sqrt((1 + _EARLY_BOOST * earliness(levels)) / (1 + _EARLY_BOOST))
    return (degree_scale(basis) * boost[basis].prod(axis=1)).astype(np.float32)
