"""Triangle inequalities: 1 + ab + ac + bc >= 0 for any three values +1 or -1.

The linear basis does not imply them, and on MAX-2-SAT and max-cut they close most of its gap.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pysat_sos.formula.clauses import Restriction


@dataclass(frozen=True)
class Triangles:
    """Each row of `members` is a variable or 0 for the constant, then two literals, by rising variable."""

    members: np.ndarray
    multipliers: np.ndarray

    @classmethod
    def none(cls) -> Triangles:
        return cls(np.empty((0, 3), np.int32), np.empty(0))

    def scaled(self, factor: float) -> Triangles:
        return Triangles(self.members, self.multipliers * factor)

    def renamed(self, variables: np.ndarray) -> Triangles:
        """Give each variable v the number variables[v], which must rise with v."""
        return Triangles(variables[np.abs(self.members)] * np.sign(self.members), self.multipliers)

    def restricted(self, rest: Restriction) -> Triangles:
        """Let the constant stand in for a fixed variable. A triangle with two constants says nothing, and goes."""
        variables = np.abs(self.members)
        numbers = rest.renumbered(variables)
        signs = np.where((self.members < 0) != (rest.values[variables] < 0), np.int32(-1), np.int32(1))
        keys = np.sort(2 * numbers + (signs < 0), axis=1)
        kept = keys[:, 1] > 1
        keys = keys[kept] ^ (keys[kept, :1] & 1)  # negating all three changes nothing
        return Triangles((keys >> 1) * (1 - 2 * (keys & 1)), self.multipliers[kept])

    def sides(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the two variables and the sign of each product, with a row for each triangle."""
        one, two = self.members[:, [0, 0, 1]], self.members[:, [1, 2, 2]]
        return np.abs(one), np.abs(two), np.where((one < 0) != (two < 0), -1, 1)
