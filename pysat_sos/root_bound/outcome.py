"""What `bound` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from pysat_sos.formula.weights import Weight, as_type


@dataclass(frozen=True)
class Bound:
    value: float  # no model costs less
    basis_size: int
    model: list[int] | None  # the best feasible rounding
    cost: Weight | None  # of the model
    history: list[float]  # the best value certified up to each iteration
    basis: list[tuple[int, ...]] = field(repr=False)  # the monomials that index both matrices
    gram: np.ndarray = field(repr=False)  # cost(x) is about value + z(x)' gram z(x) at every feasible x
    moments: np.ndarray = field(repr=False)  # the dual matrix, with a unit diagonal
    hard_clauses: int = 0  # the given and the implied ones


def as_float(value: Fraction) -> float:
    """Round down, so that a bound stays valid."""
    try:
        return float(as_type(value, float, round_down=True))
    except OverflowError:
        return math.nextafter(math.inf, 0) if value > 0 else -math.inf
