"""The triangular certificate. Every bound that prunes is made here, in exact integer arithmetic.

With K = 2^exponent, every assignment x that obeys the hard clauses and the rows has

    K cost(x) >= floor + |L z(x)|^2 + (the charges of the clauses that x falsifies).

The Gram matrix and the multipliers only suggest L and the coefficients. `floor` is then computed from those
integers as they are, so a poor or broken iterate gives a weak certificate or none, but never a false one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.dense_rows import NO_ROWS
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, pointer
from pysat_sos.sos.hypermetrics import Hypermetrics
from pysat_sos.sos.row_products import RowProducts
from pysat_sos.sos.table import Table

MOST_ROWS_WITHOUT_LAPACK = 320

_NO_PRODUCTS = RowProducts.none(NO_ROWS)
_FLOAT32_EXACT = 2.0**24
_FLOAT64_EXACT = 2.0**53
_INT64_ROOM = 2.0**60
_ROOM_FOR_ROUNDING = 0.98  # Rounding the factor to integers may lengthen its rows.


@dataclass(frozen=True)
class Certificate:
    clauses: Clauses
    order: np.ndarray  # the variable on each level; order[0] is 0
    basis: np.ndarray  # sorted by level
    factor: np.ndarray  # L: integers, held in float32
    multipliers: np.ndarray  # for each hard clause, an integer
    sums: Hypermetrics  # with positive integer multipliers
    products: RowProducts  # in integers
    charged: np.ndarray  # for each soft clause, whether the basis fails to express it
    charges: np.ndarray  # K times the weight of each such clause, and 0 for the others
    exponent: int
    floor: int

    @property
    def unit(self) -> Fraction:
        """The cost that 1 stands for: 1 / K."""
        return Fraction(2) ** -self.exponent

    @property
    def bound(self) -> Fraction:
        """A lower bound on the cost."""
        constant_square = 0 if self.basis[0].any() else int(self.factor[0, 0]) ** 2
        return (self.floor + constant_square) * self.unit

    def radius(self, cost: int) -> int:
        """Return the most that the squares and charges can sum to at an assignment of at most this cost."""
        return _shifted(cost, self.exponent) - self.floor


def certify(
    table: Table,
    gram: np.ndarray,
    multipliers: np.ndarray,
    order: np.ndarray,
    sums: Hypermetrics | None = None,
    products: RowProducts = _NO_PRODUCTS,
) -> Certificate | None:
    """Make a certificate from a full float32 Gram matrix, or None unless it is positive definite and finite.

    `gram` and all multipliers count in mean weights. It should express the soft clauses, plus multiples of the
    hard ones and the `products` of the rows, less multiples of the hypermetric inequalities `sums`. The last two need
    the whole linear basis.
    """
    clauses = table.clauses
    if sums is None:
        sums = Hypermetrics.none()
    rows = _rows_by_level(table.basis, order)
    factor = np.empty_like(gram)
    norms = np.empty(2)
    routines = _routines(table.size)
    status = lib.sos_factor(routines, table.size, pointer(gram), pointer(rows), pointer(factor), pointer(norms))
    if status != lib.SOS_OK:
        return None
    mass = _coefficient_mass(clauses, multipliers, sums)
    if products.rows:
        mass += products.mass()
    if not math.isfinite(mass):
        return None
    exponent, scale = _finest_scale(clauses, norms[0], norms[1], mass)

    # The residual starts as K times the cost, plus multiples of the hard clauses.
    term_counts = np.maximum(table.term_counts, 1)
    scaled_weights = _scaled_weights(clauses.weights, exponent)
    integer_multipliers = np.rint(multipliers * scale / term_counts[: clauses.hard]).astype(np.int64)
    soft_coefficients = scaled_weights // term_counts[clauses.hard :]
    residual = table.polynomial(np.concatenate([integer_multipliers, soft_coefficients]))

    if products.rows:
        products = products.rounded(scale)
        products.add_to(residual, table)

    sums = _with_integer_multipliers(sums, scale)
    status = lib.sos_subtract_hypermetrics(
        table.native, len(sums.terms), pointer(sums.terms), pointer(sums.multipliers), pointer(residual)
    )
    if status != lib.SOS_OK:
        return None
    status = lib.sos_subtract_squares(
        routines, table.native, pointer(rows), math.sqrt(scale), pointer(factor), pointer(residual)
    )
    if checked(status) != lib.SOS_OK:
        return None

    # A monomial is +1 or -1, so each coefficient that is left lowers the constant by at most its absolute value.
    leftover = np.abs(residual[1:])
    if leftover.sum(dtype=float) > _INT64_ROOM:
        return None
    charged = table.term_counts[clauses.hard :] == 0
    return Certificate(
        clauses=clauses,
        order=order,
        basis=table.basis[rows],
        factor=factor,
        multipliers=integer_multipliers,
        sums=sums,
        products=products,
        charged=charged,
        charges=np.where(charged, scaled_weights, 0),
        exponent=exponent,
        floor=int(residual[0]) - int(leftover.sum()),
    )


def _routines(size: int) -> Any:
    if size <= MOST_ROWS_WITHOUT_LAPACK:
        return ffi.new("sos_lapack *", {"isa": instruction_set()})
    from pysat_sos.sos import lapack

    return lapack.ROUTINES


def _rows_by_level(basis: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Sort the basis's rows by the level of each monomial's last variable."""
    levels = np.argsort(order)[basis]
    last_levels = np.maximum(levels[:, 0], levels[:, 1])
    return np.argsort(last_levels, kind="stable").astype(np.int32)


def _coefficient_mass(clauses: Clauses, multipliers: np.ndarray, sums: Hypermetrics) -> float:
    """Bound the sum of the polynomial's absolute coefficients, in mean weights."""
    lengths = np.abs(sums.terms[:, 0]) + np.count_nonzero(sums.terms[:, 1:], axis=1)
    of_inequalities = np.abs(sums.multipliers) @ lengths**2 / 2
    return len(clauses.weights) + float(np.abs(multipliers).sum() + of_inequalities)


def _finest_scale(clauses: Clauses, largest_row_norm: float, squares: float, mass: float) -> tuple[int, float]:
    """Return the largest exponent at which the factor's sums stay exact and the polynomial's fit int64.

    The second result is what a mean weight then becomes.
    """
    limits = (_FLOAT32_EXACT / largest_row_norm) ** 2, _FLOAT64_EXACT / squares, _INT64_ROOM / (mass + 1)
    finest = _ROOM_FOR_ROUNDING * min(limits)
    log_mean_weight = math.log2(max(clauses.total_weight, 1)) - math.log2(max(len(clauses.weights), 1))
    exponent = math.floor(math.log2(finest) - log_mean_weight)
    return exponent, 2.0 ** (exponent + log_mean_weight)


def _with_integer_multipliers(sums: Hypermetrics, scale: float) -> Hypermetrics:
    """Keep only the positive multiples, since only they are sure to lower the polynomial."""
    multiples = np.rint(sums.multipliers * scale).astype(np.int64)
    positive = multiples > 0
    return Hypermetrics(sums.terms[positive], multiples[positive])


def _shifted(number: int, exponent: int) -> int:
    return number << exponent if exponent >= 0 else number >> -exponent


def _scaled_weights(weights: np.ndarray, exponent: int) -> np.ndarray:
    """Multiply by 2^exponent and round down, which can only lower the cost that is bounded."""
    if exponent >= 0:
        return (weights << exponent).astype(np.int64)
    if weights.dtype != object:
        exponent = max(exponent, -63)  # A shift must be shorter than the word.
    return (weights >> -exponent).astype(np.int64)
