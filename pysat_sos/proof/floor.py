"""The floor of a leaf: the least that its polynomial can be, once the squares are taken out."""

import itertools
from collections.abc import Iterator

import numpy as np

from pysat_sos._checker import ffi, lib
from pysat_sos.proof.rows import Rows

Terms = Iterator[tuple[np.ndarray, np.ndarray]]  # rows of at most four literals, and their products' coefficients


def floor_of(
    basis: np.ndarray, columns: np.ndarray, clauses: list[Rows], hypermetrics: list[Rows], variables: int
) -> int:
    """Subtract |Lz|^2 from the polynomial, and return its constant less all other absolute coefficients."""
    terms = itertools.chain(_square_terms(basis, columns), _clause_terms(clauses), _hypermetric_terms(hypermetrics))
    keys = []
    coefficients = []
    for literals, factors in terms:
        keys.append(_monomial_keys(literals, variables))
        is_negated = (literals < 0).sum(axis=1) % 2 == 1
        coefficients.append(np.where(is_negated, -factors, factors))
    residual = _sums_by_key(np.concatenate(keys), np.concatenate(coefficients))
    # The squares always have a constant term, and its key is the least.
    return int(residual[0]) - int(np.abs(residual[1:]).sum())


def _monomial_keys(literals: np.ndarray, variables: int) -> np.ndarray:
    """Number each row's monomial. The digits of the key are its variables, the highest in the lowest place."""
    levels = np.abs(literals)
    levels.sort(axis=1)
    degree = levels.shape[1]
    for place in range(degree - 1):
        is_square = levels[:, place] == levels[:, place + 1]
        levels[is_square, place : place + 2] = 0  # The square of a variable is 1.
    levels.sort(axis=1)
    place_values = (variables + 1) ** np.arange(degree, dtype=np.int64)
    return levels[:, ::-1] @ place_values


def _sums_by_key(keys: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Add up the coefficients of equal keys, in the order of the keys."""
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return np.add.reduceat(coefficients[order], starts)


def _square_terms(basis: np.ndarray, columns: np.ndarray) -> Terms:
    """The terms of -|Lz|^2. An entry below the diagonal of L'L stands for its mirror image too."""
    size = len(basis)
    gram = np.empty(size * (size + 1) // 2, np.int64)
    lib.check_gram(size, ffi.from_buffer("int32_t[]", columns), ffi.from_buffer("int64_t[]", gram))
    has_products = basis[:, 0].any()
    monomials = basis if has_products else basis[:, 1:]
    i, j = np.tril_indices(size)
    yield np.hstack([monomials[i], monomials[j]]), np.where(i == j, -1, -2) * gram


def _clause_terms(clauses: list[Rows]) -> Terms:
    """2^length times "the clause is false" is the product of (1 - literal)."""
    for literals, weights, _ in clauses:
        coefficients = weights.astype(np.int64)
        for chosen in itertools.product((False, True), repeat=literals.shape[1]):
            yield -literals[:, np.array(chosen, bool)], coefficients


def _hypermetric_terms(hypermetrics: list[Rows]) -> Terms:
    """Each is a constant and literals, whose sum s is odd. So subtracting (s^2 - 1) / 2 can only lower a value."""
    for rows, weights, _ in hypermetrics:
        multipliers = weights.astype(np.int64)
        constants = rows[:, 0]
        literals = rows[:, 1:]
        length = literals.shape[1]
        no_literals = literals[:, :0]
        yield no_literals, -multipliers * ((constants**2 + length - 1) // 2)
        for i in range(length):
            yield literals[:, [i]], -multipliers * constants
        for i, j in itertools.combinations(range(length), 2):
            yield literals[:, [i, j]], -multipliers
