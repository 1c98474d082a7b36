"""The floor of a leaf: the least that its polynomial can be, once the squares are taken out."""

import itertools
from collections.abc import Iterator

import numpy as np

from pysat_sos._checker import ffi, lib
from pysat_sos.proof.rows import Rows

Terms = Iterator[tuple[np.ndarray, np.ndarray]]  # rows of at most four literals, and their products' coefficients


def floor_of(basis: np.ndarray, columns: np.ndarray, clauses: list[Rows], sums: list[Rows], variables: int) -> int:
    """Subtract |Lz|^2 from the polynomial, and return its constant less all other absolute coefficients."""
    keys, coefficients = [], []
    for literals, factors in itertools.chain(_square_terms(basis, columns), _clause_terms(clauses), _sum_terms(sums)):
        levels = np.sort(np.abs(literals), axis=1)
        for place in range(levels.shape[1] - 1):  # x x = 1
            levels[levels[:, place] == levels[:, place + 1], place : place + 2] = 0
        keys.append(np.sort(levels, axis=1)[:, ::-1] @ (variables + 1) ** np.arange(levels.shape[1], dtype=np.int64))
        coefficients.append(np.where((literals < 0).sum(axis=1) % 2, -factors, factors))
    by_key = np.argsort(monomials := np.concatenate(keys))
    starts = np.flatnonzero(np.diff(monomials[by_key], prepend=-1))
    residual = np.add.reduceat(np.concatenate(coefficients)[by_key], starts)  # the squares have a constant term
    return int(residual[0]) - int(np.abs(residual[1:]).sum())


def _square_terms(basis: np.ndarray, columns: np.ndarray) -> Terms:
    gram = np.empty(len(basis) * (len(basis) + 1) // 2, np.int64)
    lib.check_gram(len(basis), ffi.from_buffer("int32_t[]", columns), ffi.from_buffer("int64_t[]", gram))
    (i, j), factors = np.tril_indices(len(basis)), basis if basis[:, 0].any() else basis[:, 1:]
    yield np.hstack([factors[i], factors[j]]), np.where(i == j, -1, -2) * gram


def _clause_terms(clauses: list[Rows]) -> Terms:
    """2^length times "the clause is false" is the product of (1 - literal)."""
    for literals, weights, _ in clauses:
        coefficients = weights.astype(np.int64)
        for chosen in itertools.product((False, True), repeat=literals.shape[1]):
            yield -literals[:, np.array(chosen, bool)], coefficients


def _sum_terms(sums: list[Rows]) -> Terms:
    """Each is a constant and literals, whose sum s is odd. So subtracting (s^2 - 1) / 2 can only lower a value."""
    for rows, weights, _ in sums:
        length, multipliers = rows.shape[1], weights.astype(np.int64)
        yield rows[:, :0], -multipliers * ((rows[:, 0] ** 2 + length - 2) // 2)
        for i, j in itertools.combinations(range(length), 2):
            yield (rows[:, [i, j]], -multipliers) if i else (rows[:, [j]], -multipliers * rows[:, 0])
