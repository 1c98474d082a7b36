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
        """Return broken rows of the pools, and the broken inequalities of parities or else of cycles."""
        program, cuts = self._program, self._cuts
        found = []
        for pool in self._tree.pool, self._tree.recent_cuts:
            broken = pool.broken(point, _MOST_CONSTRAINTS, _TOLERANCE) if len(pool) else ()
            if len(broken):
                found.append(pool.taken(np.asarray(broken)))
        cuts.clear()
        if len(program.parities):
            checked(lib.sos_separate_parities(program.columns, program.parities.native, pointer(point), cuts.native))
        if program.graph and not len(cuts):
            arguments = program.graph.native, pointer(point), _CYCLE_WORK, self._next_source, cuts.native
            checked(lib.sos_separate_cycles(*arguments))
        if len(cuts):
            found.append(cuts.found())
        return Inequalities.joined(found) if found else NO_ROWS

    def structural_cuts(self, point: np.ndarray) -> Inequalities:
        """Return cliques, covers and cuts from sums of parities, which are cheap enough for any node."""
        self._separate_structures(point)
        return _deepest(self._cuts.found(), point) if len(self._cuts) else NO_ROWS

    def all_cuts(self, solution: Solution) -> Inequalities:
        """Also round combinations of rows. The simplex method must still have this solution's basis."""
        self._separate_structures(solution.point)
        structural = len(self._cuts)
        columns, inverse = self._program.columns, self._inverse_rows(solution)
        given = columns, self._relaxation.rows.native, pointer(self._tree.values_for_cuts), pointer(solution.point)
        checked(lib.sos_separate_zero_halves(*given, self._cuts.native))
        checked(lib.sos_separate_gomory(*given, len(inverse), pointer(inverse), self._cuts.native))
        found = self._cuts.found()
        is_sparse = found.lengths <= _LONGEST_CUT + _LONGEST_SHARE * columns
        is_sparse[:structural] = True
        return _deepest(found.taken(np.flatnonzero(is_sparse)), solution.point)

    def _separate_structures(self, point: np.ndarray) -> None:
        program, cuts, values = self._program, self._cuts.native, pointer(self._tree.values_for_cuts)
        self._cuts.clear()
        checked(lib.sos_separate_cliques(self._tree.conflicts, pointer(point), _CLIQUE_WORK, cuts))
        if len(program.knapsacks):
            checked(lib.sos_separate_covers(program.columns, program.knapsacks.native, values, pointer(point), cuts))
        if len(program.parities):
            checked(lib.sos_separate_parity_sums(program.columns, program.parities.native, pointer(point), cuts))

    def _inverse_rows(self, solution: Solution) -> np.ndarray:
        """For the most fractional columns."""
        fractional = solution.fractional()
        most = min(_MOST_GOMORY, _MOST_GOMORY_ENTRIES // max(len(self._relaxation.rows), 1))
        chosen = fractional[np.argsort(np.abs(solution.point[fractional] - 0.5))[:most]]
        return self._relaxation.simplex.inverse_rows(chosen)


def _deepest(cuts: Inequalities, point: np.ndarray) -> Inequalities:
    return cuts.taken(cuts.broken(point, _MOST_CUTS, _LEAST_DEPTH, _MOST_PARALLEL))
