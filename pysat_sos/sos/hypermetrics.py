"""Hypermetric inequalities: an odd number of values +1 or -1 cannot have the sum s = 0, so (s^2 - 1) / 2 >= 0.

With three terms these are the triangle inequalities, with five the pentagonal ones, and so on. The linear basis does
not imply them, and on MAX-2-SAT and max-cut they close most of its gap.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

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

    def renamed(self, variables: np.ndarray) -> Hypermetrics:
        """Give each variable v the number variables[v]."""
        terms = self.terms.copy()
        terms[:, 1:] = np.sign(terms[:, 1:]) * variables[np.abs(terms[:, 1:])]
        return Hypermetrics(terms, self.multipliers)
