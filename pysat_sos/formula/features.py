"""What a problem is like. Each feature is computed once, when it is first asked for.

A *grade* runs from 0 to 1, and changes little when the problem changes little. Only what an engine needs in order to
be right, such as a quadratic cost, is true or false. The features up to `stalling` need no NumPy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row, joined
from pysat_sos.runtime.caching import cached_property

if TYPE_CHECKING:
    import numpy as np

    from pysat_sos.formula.clauses import Clauses
    from pysat_sos.formula.ising import Ising
    from pysat_sos.formula.row_arrays import RowArrays

SMALL_VARIABLES = 400  # up to these, the branch and bound may well finish a dense problem
LONGEST_SHORT_ROW = 3  # an inequality of so few terms does better as clauses than as a row

_SAMPLED_WEIGHTS = 20_000


def ramp(value: float, at_zero: float, at_one: float) -> float:
    """Return a grade that is linear between these two values, which may be in either order."""
    return min(max((value - at_zero) / (at_one - at_zero), 0.0), 1.0)


def between(at_zero: float, at_one: float, grade: float) -> float:
    """Interpolate two positive numbers geometrically."""
    return float(at_zero ** (1 - grade) * at_one**grade)


class Features:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def size(self) -> int:
        """The number of literals and of the rows' terms."""
        return self.problem.size + self.problem.row_terms

    @property
    def is_constrained(self) -> bool:
        return bool(len(self.problem.hard) or self.problem.rows)

    @property
    def degree(self) -> float:
        """The soft clauses for each variable."""
        return len(self.problem.soft) / max(self.problem.variables, 1)

    @property
    def smallness(self) -> float:
        return ramp(self.problem.variables, 1.25 * SMALL_VARIABLES, SMALL_VARIABLES)

    @property
    def bulk(self) -> float:
        """At 1, it is so large that each further copy, and each pass over it, tells."""
        return ramp(self.size, 8e5, 1.2e6)

    @property
    def pairwise(self) -> float:
        """At 1, the soft clauses have two literals at most, on average."""
        soft = self.problem.soft
        return ramp(len(soft.literals) / max(len(soft), 1), 2.1, 2)

    @cached_property
    def density(self) -> float:
        """At 1, the soft clauses outnumber the rest, pull most variables both ways, and tie each to many others."""
        problem = self.problem
        outnumbering = ramp(self.degree, 2.5, 3) * ramp(len(problem.soft) / max(len(problem.hard), 1), 1.6, 2)
        if not outnumbering:
            return 0.0
        used, torn, scopes = problem.soft.survey(problem.variables, most_scopes=3 * problem.variables)
        tearing = ramp(torn / used, 0.25, 1 / 3)
        tying = ramp(scopes / problem.variables, 2, 2.5)  # the many rows of one table count once
        if not len(problem.hard):
            tying = max(tying, self.pairwise)
        return outnumbering * tearing * tying * (1 - self._hardness_in_disguise())

    @property
    def matrix(self) -> float:
        """At 1, it is a quadratic cost too large to prove, and too dense to simplify or to search by its clauses."""
        return 0.0 if self.is_constrained else self.pairwise * (1 - self.smallness) * ramp(self.degree, 50, 100)

    @property
    def stalling(self) -> float:
        """At 1, OLL is likely to stall. Large circuits that are all soft are dense too, but are its home ground."""
        return max(self.density * max(self.smallness, self.pairwise), self.squaring * self.pairwise)

    @cached_property
    def clauses(self) -> Clauses:
        """The problem's clauses in NumPy arrays, without its rows."""
        from pysat_sos.formula.clauses import Clauses

        return Clauses.of(self.problem)

    @cached_property
    def rows(self) -> RowArrays:
        from pysat_sos.formula.row_arrays import RowArrays

        return RowArrays(self.problem.rows)

    @cached_property
    def ising(self) -> Ising:
        """The quadratic part of the cost."""
        from pysat_sos.formula.ising import Ising

        return Ising.of(self.clauses)

    @cached_property
    def longest_clause(self) -> int:
        return int(self.clauses.lengths.max(initial=0))

    @cached_property
    def is_quadratic(self) -> bool:
        """Whether `ising` is the whole problem."""
        return not self.is_constrained and self.has_quadratic_cost

    @cached_property
    def has_quadratic_cost(self) -> bool:
        return self.clauses.lengths[self.clauses.hard :].max(initial=0) <= 3 and self.ising.is_whole

    @property
    def tightness(self) -> float:
        """At 1, it is dense or quadratic, so that sums of squares bound it well."""
        return 1.0 if self.density == 1 or self.is_quadratic else max(self.density, self.squaring)

    @property
    def provability(self) -> float:
        """At 1, a good model is found at once, and the time is for the branch and bound."""
        return self.smallness * self.tightness if self.smallness else 0.0

    @cached_property
    def short_share(self) -> float:
        """Of the clauses, those that the linear basis expresses."""
        return 1.0 if self.is_quadratic else float((self.clauses.lengths <= 2).sum() / max(self.clauses.count, 1))

    @cached_property
    def is_clique(self) -> bool:
        """Whether the soft clauses are units, and each hard clause forbids a pair of them."""
        clauses = self.clauses
        if self.problem.rows or clauses.is_wide or not clauses.variables:
            return False
        if (clauses.lengths[: clauses.hard] != 2).any() or (clauses.lengths[clauses.hard :] != 1).any():
            return False
        wanted, gains = clauses.wanted_literals()
        forbidden = clauses.literals[: 2 * clauses.hard]
        return bool(gains.all() and (forbidden == -wanted[abs(forbidden) - 1]).all())

    @cached_property
    def long_rows(self) -> list[Row]:
        """The equalities, and the inequalities that are not short."""
        rows = joined(self.problem.rows)
        return [row for row in rows if len(row.terms) > LONGEST_SHORT_ROW or row.least == row.most]

    @property
    def row_entries(self) -> int:
        """The size of the long rows as a matrix."""
        return len(self.long_rows) * self.problem.variables

    @cached_property
    def squaring(self) -> float:
        """At 1, the cost is dense, and the rows are best kept whole in its sum of squares."""
        if not self.problem.rows or not self.long_rows:
            return 0.0
        return ramp(self.degree, 2, 3) * ramp(self.problem.variables, 1200, 1000) * ramp(self.row_entries, 3e5, 2e5)

    @cached_property
    def selected(self) -> int:
        """If it only asks for exactly so many of all variables, under a cost of pairs, that number; or else 0."""
        rows = joined(self.problem.rows)
        if len(rows) != 1 or len(self.problem.hard) or self.longest_clause > 2:
            return 0
        terms, least, most = rows[0]
        counts_all = len(terms) == self.problem.variables and all(coefficient == 1 for _, coefficient in terms)
        return least if counts_all and least == most and len(terms) > 1 else 0

    @cached_property
    def parts(self) -> list[np.ndarray]:
        """The variables of its independent parts, by rising size. There are none unless there are several."""
        from pysat_sos.formula.connectivity import independent_parts

        return independent_parts(self.clauses, self.rows, SMALL_VARIABLES)

    def _hardness_in_disguise(self) -> float:
        """At 1, most soft clauses have a weight that outweighs all the lighter ones together."""
        weights = self.problem.weights
        stride = len(weights) // _SAMPLED_WEIGHTS + 1
        sample = list(weights[::stride])
        heaviest = max(sample)
        heavy = sample.count(heaviest)
        lighter = (sum(sample) - heavy * heaviest) * stride
        if not lighter or lighter > 2 * heaviest:
            return 0.0
        return ramp(heavy / len(sample), 0.4, 0.5) * ramp(lighter / heaviest, 2, 1)
