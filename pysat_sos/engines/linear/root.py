"""The root: probing, and rounds of constraints and cuts for as long as they raise the bound."""

from __future__ import annotations

from pysat_sos.engines.linear.inequalities import Inequalities
from pysat_sos.engines.linear.lasting import Probed
from pysat_sos.engines.linear.program import conflict_graph
from pysat_sos.engines.linear.relaxation import Solution
from pysat_sos.engines.linear.search import Search
from pysat_sos.engines.linear.tree import Node

_EAGER_ROWS, _EAGER_FOR_EACH_COLUMN = 1000, 1.5  # up to so many rows are in the simplex method from the start
_IDLE_SOLVES, _IDLE_SHARE = 3, 0.2
_MOST_CONSTRAINT_ROUNDS, _MOST_CUT_ROUNDS = 300, 40
_STALLED_CONSTRAINT_ROUNDS = 30
_WINDOW, _LEAST_PROGRESS = 3, 0.03  # so many rounds of cuts must close this share of the gap


def probe(search: Search) -> Probed | None:
    """Returns None if the program has no model."""
    propagator, program = search.relaxation.propagator, search.tree.program
    values = program.free_values()
    conflicts = propagator.probe(values) if propagator.propagate_all(values) else None
    return None if conflicts is None else Probed(values, conflict_graph(program.columns, conflicts))


def solve_root(search: Search, probed: Probed) -> Node | None:
    """Returns None if nothing is left to branch on."""
    tree, relaxation, program = search.tree, search.relaxation, search.tree.program
    tree.values, tree.conflicts = probed
    if not len(relaxation.rows) and 0 < len(program.rows) <= _EAGER_ROWS + _EAGER_FOR_EACH_COLUMN * program.columns:
        relaxation.add(program.rows)

    objectives: list[float] = []
    while solution := _solve_with_constraints(search):
        objectives.append(solution.objective)
        if len(objectives) > _MOST_CUT_ROUNDS or _has_stalled(objectives, tree.target):
            break
        cuts = search.separator.all_cuts(solution)
        if not len(cuts):
            break
        tree.job.stats.count("cuts", len(cuts))
        relaxation.purge(_IDLE_SOLVES, _IDLE_SHARE)
        relaxation.add(cuts)
    if solution is None:
        return None
    if len(objectives) > 1:
        relaxation.purge(solves=0, least_share=0)
        tree.pool = Inequalities.joined([program.rows, relaxation.rows.without(program.rows, program.columns)])
    tree.root_rows = relaxation.rows
    return Node(solution.bound, solution.objective, tree.values)


def _solve_with_constraints(search: Search) -> Solution | None:
    tree, relaxation = search.tree, search.relaxation
    objectives: list[float] = []
    while True:
        values = tree.values.copy()
        target = tree.target
        solution = search.solve(values) if values.all() else relaxation.solve(values, target)
        if solution is None:
            return None
        tree.values = values
        tree.root_duals = solution.duals
        tree.raise_lower(solution.bound)
        tree.offer(solution.point)
        objectives.append(solution.objective)
        earlier = objectives[-_STALLED_CONSTRAINT_ROUNDS:][0]
        has_stalled = len(objectives) >= _STALLED_CONSTRAINT_ROUNDS and solution.objective - earlier < 0.01
        if has_stalled or len(objectives) > _MOST_CONSTRAINT_ROUNDS:
            return solution
        constraints = search.separator.constraints(solution.point)
        if not len(constraints) and tree.target == target:
            return solution
        if len(constraints):
            relaxation.purge(_IDLE_SOLVES, _IDLE_SHARE)
            relaxation.add(constraints)


def _has_stalled(objectives: list[float], target: int) -> bool:
    if len(objectives) <= _WINDOW:
        return False
    gap = min(target + 1 - objectives[-1], 10 * (objectives[-1] - objectives[0]) + 1)
    return objectives[-1] - objectives[-1 - _WINDOW] < _LEAST_PROGRESS * gap
