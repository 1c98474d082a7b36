"""Finds rows that a point breaks. All of them hold for every wanted assignment, and so throughout the tree."""

from __future__ import annotations

import numpy as np

from pysat_sos.engines.linear.inequalities import NO_ROWS, Cuts, Inequalities
from pysat_sos.engines.linear.relaxation import Relaxation, Solution
from pysat_sos.engines.linear.tree import Tree
from pysat_sos.runtime.native import checked, ffi, lib, pointer

_ROOM = 5000, 500_000  # rows and terms of one round
_MOST_CONSTRAINTS = 3000  # that are added in one round
_TOLERANCE = 1e-5  # by which the simplex method may miss a row that it has
_MOST_CUTS, _LEAST_DEPTH, _MOST_PARALLEL = 200, 0.005, 0.9
_CLIQUE_WORK, _CYCLE_WORK = 3_000_000, 1_000_000
_MOST_GOMORY, _MOST_GOMORY_ENTRIES = 50, 500_000
_LONGEST_CUT, _LONGEST_SHARE = 100, 0.15  # terms, and further ones for each column


class Separator:
    """It serves one relaxation."""

    def __init__(self, tree: Tree, relaxation: Relaxation) -> None:
        self._tree = tree
        self._relaxation = relaxation
        self._program = relaxation.program
        self._cuts = Cuts(*_ROOM)
        self._next_source = ffi.new("int32_t *")

    def constraints(self, point: np.ndarray) -> Inequalities:
        """Return broken rows of the pool, and inequalities of parities and cycles. A model breaks none of them."""
        program, cuts, pool = self._program, self._cuts, self._tree.pool
        broken = pool.broken(point, _MOST_CONSTRAINTS, _TOLERANCE)
        cuts.clear()
        if len(program.parities):
            checked(lib.sos_separate_parities(program.columns, program.parities.native, pointer(point), cuts.native))
        if program.graph and not len(cuts):
            arguments = program.graph.native, pointer(point), _CYCLE_WORK, self._next_source, cuts.native
            checked(lib.sos_separate_cycles(*arguments))
        if not len(cuts):
            return pool.taken(broken) if len(broken) else NO_ROWS
        return Inequalities.joined([pool.taken(broken), cuts.found()])

    def cuts(self, solution: Solution, with_gomory: bool) -> Inequalities:
        """The simplex method must still have this solution's basis."""
        program, cuts, point = self._program, self._cuts, pointer(solution.point)
        rows, values = self._relaxation.rows.native, pointer(self._tree.values)
        cuts.clear()
        checked(lib.sos_separate_cliques(self._tree.conflicts, point, _CLIQUE_WORK, cuts.native))
        checked(lib.sos_separate_covers(program.columns, program.knapsacks.native, values, point, cuts.native))
        if len(program.parities):
            checked(lib.sos_separate_parity_sums(program.columns, program.parities.native, point, cuts.native))
        combinatorial = len(cuts)
        checked(lib.sos_separate_zero_halves(program.columns, rows, values, point, cuts.native))
        if with_gomory:
            inverse = self._inverse_rows(solution)
            arguments = values, point, len(inverse), pointer(inverse), cuts.native
            checked(lib.sos_separate_gomory(program.columns, rows, *arguments))
        if not len(cuts):
            return NO_ROWS
        found = cuts.found()
        is_sparse = found.lengths <= _LONGEST_CUT + _LONGEST_SHARE * program.columns
        is_sparse[:combinatorial] = True
        found = found.taken(np.flatnonzero(is_sparse))
        return found.taken(found.broken(solution.point, _MOST_CUTS, _LEAST_DEPTH, _MOST_PARALLEL))

    def _inverse_rows(self, solution: Solution) -> np.ndarray:
        """For the most fractional columns."""
        fractional = solution.fractional()
        most = min(_MOST_GOMORY, _MOST_GOMORY_ENTRIES // max(len(self._relaxation.rows), 1))
        chosen = fractional[np.argsort(np.abs(solution.point[fractional] - 0.5))[:most]]
        return self._relaxation.simplex.inverse_rows(chosen)
