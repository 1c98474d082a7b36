"""Monomial bases. A basis is an int32 array of pairs (a, b) with a < b, in which 0 is "no variable".

The constant (0, 0) comes first, then each variable (0, v), then the products.
"""

import numpy as np

from pysat_sos.formula.clauses import Clauses

MOST_LINEAR_VARIABLES = 1200  # for which the branch and bound solves a program
LONGEST_EXPRESSED = 4  # a product of two monomials has at most four variables


def linear_basis(variables: int) -> np.ndarray:
    basis = np.zeros((variables + 1, 2), np.int32)
    basis[:, 1] = np.arange(variables + 1)
    return basis


def with_pairs(variables: int, *pair_lists: np.ndarray) -> np.ndarray:
    """Return the linear basis and these pairs, in any orientation, each once."""
    pairs = np.sort(np.concatenate([linear_basis(variables), *pair_lists]), axis=1).astype(np.int64)
    keys = np.unique(pairs[:, 0] * (variables + 1) + pairs[:, 1])
    return np.column_stack(np.divmod(keys, variables + 1)).astype(np.int32)


def all_pairs(variables: np.ndarray) -> np.ndarray:
    return variables[np.column_stack(np.triu_indices(len(variables), 1))]


def literal_pairs(clauses: Clauses, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """Return every pair of literals that share a clause of at most this length, and that clause's number."""
    pairs = [np.empty((0, 2), np.int32)]
    owners = [np.empty(0, np.intp)]
    for length in np.unique(clauses.lengths[clauses.lengths <= longest]):
        chosen = np.flatnonzero(clauses.lengths == length)
        offsets = all_pairs(np.arange(length))
        pairs.append(clauses.literals[clauses.starts[chosen, None, None] + offsets].reshape(-1, 2))
        owners.append(np.repeat(chosen, len(offsets)))
    return np.concatenate(pairs), np.concatenate(owners)


def clause_pairs(clauses: Clauses, longest: int = LONGEST_EXPRESSED) -> np.ndarray:
    """Return the pairs of variables that share a clause, which make up the paper's basis SOS_p."""
    return np.abs(literal_pairs(clauses, longest)[0])


def variable_weights(clauses: Clauses) -> np.ndarray:
    """Return the weight of each variable's clauses, in mean weights. A hard clause counts as one."""
    weights = np.concatenate([np.ones(clauses.hard), clauses.relative_weights()])
    return np.bincount(np.abs(clauses.literals), np.repeat(weights, clauses.lengths), clauses.variables + 1)
