"""Hypermetric inequalities: an odd number of values +1 or -1 cannot have the sum s = 0, so (s^2 - 1) / 2 >= 0.

With three terms these are the triangle inequalities, with five the pentagonal ones, and so on. The linear basis does
not imply them, and on MAX-2-SAT and max-cut they close most of its gap.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.formula.clauses import Restriction
from pysat_sos.runtime.native import lib

MOST_TERMS: int = lib.SOS_MOST_TERMS


@dataclass(frozen=True)
class Hypermetrics:
    """Each row of `terms` is a constant, then literals of different variables, with 0 for none."""

    terms: np.ndarray
    multipliers: np.ndarray

    @classmethod
    def none(cls) -> Hypermetrics:
        return cls(np.empty((0, MOST_TERMS + 1), np.int32), np.empty(0))

    def scaled(self, factor: float) -> Hypermetrics:
        return Hypermetrics(self.terms, (self.multipliers * factor).astype(np.float32))

    def renamed(self, variables: np.ndarray) -> Hypermetrics:
        """Give each variable v the number variables[v]."""
        # Many of these may be stored, so they get the narrowest type that is safe.
        largest = int(variables.max()) + MOST_TERMS**2
        terms = self.terms.astype(np.min_scalar_type(-largest))
        terms[:, 1:] = _by_literal(variables, terms[:, 1:])
        return Hypermetrics(terms, self.multipliers)

    def restricted(self, rest: Restriction) -> Hypermetrics:
        """Move fixed variables into the constant. A sum with fewer than two variables left says nothing, and goes."""
        numbers = rest.renumbered(np.arange(len(rest.values)))
        signs = np.where(rest.values < 0, -1, 1)  # Any value will do for a variable that is gone without one.
        fixed = np.where(numbers, 0, signs)
        fixed[0] = 0
        terms = np.empty(self.terms.shape, np.int32)
        terms[:, 0] = self.terms[:, 0] + _by_literal(fixed, self.terms[:, 1:]).sum(axis=1)
        terms[:, 1:] = _by_literal(numbers, self.terms[:, 1:])
        kept = (np.count_nonzero(terms[:, 1:], axis=1) > 1) & (self.multipliers > 0)
        return Hypermetrics(terms[kept], self.multipliers[kept])


def _by_literal(by_variable: np.ndarray, literals: np.ndarray) -> np.ndarray:
    """Look each literal's variable up, and negate the result where the literal is negative."""
    table = np.concatenate([by_variable, -by_variable[:0:-1]])  # Negative indices count from the end.
    return table[literals]
