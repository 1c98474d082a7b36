"""The triangular certificate. Every bound that prunes is made here, in exact integer arithmetic.

With K = 2^exponent, every assignment x that satisfies the hard clauses has

    K cost(x) >= floor + |L z(x)|^2 + (the charges of the clauses that x falsifies).

The Gram matrix and the multipliers only suggest L and the coefficients. `floor` is then computed from those
integers as they are, so a poor or broken iterate gives a weak certificate or none, but never a false one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, lib, pointer
from pysat_sos.sos import lapack
from pysat_sos.sos.hypermetrics import Hypermetrics
from pysat_sos.sos.table import Table

_FLOAT32_EXACT = 2.0**24
_FLOAT64_EXACT = 2.0**53
_INT64_ROOM = 2.0**60


@dataclass(frozen=True)
class Certificate:
    clauses: Clauses
    order: np.ndarray  # the variable on each level; order[0] is 0
    basis: np.ndarray  # sorted by level
    factor: np.ndarray  # L: integers, held in float32
    multipliers: np.ndarray  # for each hard clause, an integer
    sums: Hypermetrics  # with positive integer multipliers
    charged: np.ndarray  # for each soft clause, whether the basis fails to express it
    charges: np.ndarray  # K times the weight of each such clause, and 0 for the others
    exponent: int
    floor: int

    @property
    def bound(self) -> Fraction:
        """A lower bound on the cost."""
        constant_square = 0 if self.basis[0].any() else int(self.factor[0, 0]) ** 2
        return (self.floor + constant_square) * Fraction(2) ** -self.exponent

    def radius(self, cost: int) -> int:
        """Return the most that the squares and charges can sum to at an assignment of at most this cost."""
        return _shifted(cost, self.exponent) - self.floor


def certify(
    table: Table, gram: np.ndarray, multipliers: np.ndarray, order: np.ndarray, sums: Hypermetrics | None = None
) -> Certificate | None:
    """Make a certificate from a full float32 Gram matrix, or None unless it is positive definite and finite.

    `gram` and all multipliers count in mean weights. It should express the soft clauses, plus multiples of the
    hard ones, less those of the odd sums, which need the whole linear basis.
    """
    clauses, sums = table.clauses, sums or Hypermetrics.none()
    levels = np.argsort(order)[table.basis]
    rows = np.argsort(np.maximum(levels[:, 0], levels[:, 1]), kind="stable").astype(np.int32)
    factor, norms = np.empty_like(gram), np.empty(2)
    if lib.sos_factor(lapack.ROUTINES, table.size, *map(pointer, (gram, rows, factor, norms))):
        return None
    lengths = np.abs(sums.terms[:, 0]) + np.count_nonzero(sums.terms[:, 1:], axis=1)
    mass = len(clauses.weights) + float(np.abs(multipliers).sum() + np.abs(sums.multipliers) @ lengths**2 / 2)
    if not math.isfinite(mass):
        return None

    # The finest scale at which the factor's sums stay exact and the polynomial's fit int64.
    finest = 0.98 * min((_FLOAT32_EXACT / norms[0]) ** 2, _FLOAT64_EXACT / norms[1], _INT64_ROOM / (mass + 1))
    log_unit = math.log2(max(clauses.total_weight, 1)) - math.log2(max(len(clauses.weights), 1))
    exponent = math.floor(math.log2(finest) - log_unit)
    scale = 2.0 ** (exponent + log_unit)

    counts = np.maximum(table.term_counts, 1)
    scaled_weights = _scaled_weights(clauses.weights, exponent)
    integer_multipliers = np.rint(multipliers * scale / counts[: clauses.hard]).astype(np.int64)
    residual = table.polynomial(np.concatenate([integer_multipliers, scaled_weights // counts[clauses.hard :]]))
    multiples = np.rint(sums.multipliers * scale).astype(np.int64)
    sums = Hypermetrics(
        sums.terms[multiples > 0], multiples[multiples > 0]
    )  # only those are sure to lower the polynomial
    if lib.sos_subtract_sums(table.native, len(sums.terms), *map(pointer, (sums.terms, sums.multipliers, residual))):
        return None
    arrays = pointer(factor), pointer(residual)
    if checked(lib.sos_subtract_squares(lapack.ROUTINES, table.native, pointer(rows), math.sqrt(scale), *arrays)):
        return None
    leftover = np.abs(residual[1:])
    if leftover.sum(dtype=float) > _INT64_ROOM:
        return None
    floor = int(residual[0]) - int(leftover.sum())
    charged = table.term_counts[clauses.hard :] == 0
    charges = np.where(charged, scaled_weights, 0)
    return Certificate(
        clauses, order, table.basis[rows], factor, integer_multipliers, sums, charged, charges, exponent, floor
    )


def _shifted(number: int, exponent: int) -> int:
    return number << exponent if exponent >= 0 else number >> -exponent


def _scaled_weights(weights: np.ndarray, exponent: int) -> np.ndarray:
    """Rounds down, which can only lower the cost that is bounded."""
    if weights.dtype != object:
        exponent = max(exponent, -63)
    return (weights << exponent if exponent >= 0 else weights >> -exponent).astype(np.int64)
