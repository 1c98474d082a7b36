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
_HARD_WEIGHT = 2.0  # in mean weights
_UNPLACED_SHARE = 0.3  # of a tie, which counts before the other variable has been placed
_FALL_CENTRE = 0.86  # of the early count: the level whose earliness is a half
_FALL_WIDTH = 6  # levels


def guess_levels(clauses: Clauses) -> np.ndarray:
    """Guess each variable's level: next comes the one most strongly tied to those already placed."""
    size = clauses.variables + 1
    weights = np.concatenate([np.full(clauses.hard, _HARD_WEIGHT), clauses.relative_weights()])
    coefficients = weights / 2.0 ** np.minimum(clauses.lengths, 64)  # of each term of a clause's polynomial
    by_literal = np.repeat(coefficients, clauses.lengths) * np.sign(clauses.literals)
    bias = np.bincount(np.abs(clauses.literals), by_literal, size)
    ties = _ties(clauses, coefficients)
    score = bias**2 + _UNPLACED_SHARE * ties.sum(axis=1)
    score[0] = np.inf  # The constant comes first.
    levels = np.empty(size, int)
    for level in range(size):
        best = int(np.argmax(score))
        levels[best] = level
        score += ties[best]
        score[best] = -np.inf
    return levels


def _ties(clauses: Clauses, coefficients: np.ndarray) -> np.ndarray:
    """Return, for each pair of variables, the squared coefficients of their common clauses and of their product."""
    size = clauses.variables + 1
    pairs, owners = literal_pairs(clauses, LONGEST_EXPRESSED)
    slots = np.abs(pairs) @ np.array([size, 1])

    def summed_by_pair(terms: np.ndarray) -> np.ndarray:
        return np.bincount(slots, terms, size**2).reshape(size, size)

    shared = summed_by_pair(coefficients[owners] ** 2)
    signed = summed_by_pair(coefficients[owners] * np.sign(pairs).prod(axis=1))
    return shared + shared.T + (signed + signed.T) ** 2


def early_count(variables: int) -> int:
    return min(round(_EARLY_SHARE * variables), _MOST_EARLY)


def earliness(levels: np.ndarray) -> np.ndarray:
    """Map levels to a weight that falls smoothly from 1 to 0 around the tree's widest level."""
    centre = _FALL_CENTRE * early_count(int(levels.max()))
    return (1 - np.tanh((levels - centre) / _FALL_WIDTH)) / 2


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
