"""One thread's part of the branch and cut."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pysat_sos.engines.linear.branching import Brancher, Choice, branch_on
from pysat_sos.engines.linear.relaxation import Relaxation, Solution
from pysat_sos.engines.linear.separation import Separator
from pysat_sos.engines.linear.tree import Node, Tree
from pysat_sos.runtime.turn import Turn

_MOST_ROUNDS, _MOST_ROUNDS_IF_INTEGRAL = 4, 100  # of adding constraints at one node
_CUT_ROUNDS = 3
_SHORTEST_CUT_INTERVAL, _LONGEST_CUT_INTERVAL = 4, 64  # in nodes
_IDLE_SOLVES, _IDLE_SHARE = 30, 0.25  # after which rows leave the simplex method, once they are so many
_NARROWING = 0.8  # columns leave it once at most this share would be left
_SHORTEST_PLUNGE, _LONGEST_PLUNGE = 3, 200
_PLUNGE_GAP = 0.5  # a plunge ends once it has lost this share of the gap


class Search:
    def __init__(self, tree: Tree, turn: Turn) -> None:
        self.tree = tree
        self.relaxation = Relaxation(tree.program, turn)
        tree.simplexes.append(self.relaxation.simplex)
        self.separator = Separator(tree, self.relaxation)
        self._turn = turn
        self._brancher = Brancher(self.relaxation, tree.pseudo_costs)
        self._tightened_for: int | None = None  # the target
        self._nodes_to_cuts = self._cut_interval = _SHORTEST_CUT_INTERVAL

    def plunge(self, node: Node) -> Sequence[Node]:
        """Go down from a node while that looks promising, and return the nodes that are left open below it."""
        left_open: list[Node] = []
        first = node.bound
        for depth in range(_LONGEST_PLUNGE):
            if not self._catch_up():
                return []
            children = self.expand(node)
            if not children:
                return left_open
            *others, node = children
            left_open += others
            is_costly = node.estimate > first + _PLUNGE_GAP * (self.tree.target + 1 - first)
            if depth >= _SHORTEST_PLUNGE and is_costly:
                break
        return [*left_open, node]

    def _catch_up(self) -> bool:
        """Draw the root's conclusions from a new target. Returns False if nothing is wanted any longer."""
        tree, target = self.tree, self.tree.target
        if target == self._tightened_for:
            return True
        values = tree.values.copy()
        if self.relaxation.tighten(tree.root_duals, values, target) is None:
            return False
        self._tightened_for = target
        tree.values = values  # another thread's may be lost, and comes back with the next target
        self._narrow(values)
        return True

    def _narrow(self, values: np.ndarray) -> None:
        """These values must hold for all wanted assignments."""
        simplex = self.relaxation.simplex
        if np.count_nonzero(values[1:] >= 0) <= _NARROWING * simplex.width:
            simplex.delete_false_columns(values)

    def expand(self, node: Node) -> list[Node]:
        """Return the node's children, with the one in which the column is true last."""
        tree, propagator = self.tree, self.relaxation.propagator
        self._turn.checkpoint()
        values = self._within_root(node.values) if node.bound <= tree.target else None
        if values is None:
            return []
        tree.nodes += 1
        tree.job.stats.count("linear_nodes")
        branch, cut_rounds = node.branch, self._cut_rounds()
        while solution := self.solve(values):
            if branch:
                tree.pseudo_costs.observe(branch, solution.objective)
                branch = None
            if cut_rounds and self._add_cuts(solution):
                cut_rounds -= 1
                continue
            choice = self._brancher.choose(values, solution, tree.target)
            if isinstance(choice, Choice):
                return self._children(values, solution, choice, max(node.bound, solution.bound))
            if not propagator.decide(values, choice):
                break
        if branch:  # it was pruned at once, which counts as twice the expected gain
            tree.pseudo_costs.observe(branch, min(tree.target + 1, 2 * node.estimate - branch.parent_objective))
        return []

    def solve(self, values: np.ndarray) -> Solution | None:
        """Solve under the constraints that matter, and offer a model. Returns None if nothing is left to branch on."""
        tree, relaxation = self.tree, self.relaxation
        for rounds in range(1, _MOST_ROUNDS_IF_INTEGRAL + 1):
            target = tree.target
            solution = None if values.all() else relaxation.solve(values, target)
            if values.all():  # perhaps in conflict, which the offer finds out
                tree.offer((values > 0).astype(float))
                return None
            if solution is None:
                return None
            is_integral = not len(solution.fractional())
            if rounds >= (_MOST_ROUNDS_IF_INTEGRAL if is_integral else _MOST_ROUNDS):
                break
            constraints = self.separator.constraints(solution.point)
            if len(constraints):
                relaxation.purge(_IDLE_SOLVES, _IDLE_SHARE)
                relaxation.add(constraints)
            elif not (is_integral and tree.offer(solution.point) and tree.target < target):
                break
        return solution

    def _add_cuts(self, solution: Solution) -> bool:
        cuts = self.separator.structural_cuts(solution.point)
        if len(cuts):
            self.relaxation.purge(_IDLE_SOLVES, _IDLE_SHARE)
            self.relaxation.add(cuts)
            self.tree.remember(cuts)
            self._nodes_to_cuts = self._cut_interval = _SHORTEST_CUT_INTERVAL
        return len(cuts) > 0

    def _cut_rounds(self) -> int:
        """Return how many rounds the next node gets."""
        self._nodes_to_cuts -= 1
        if self._nodes_to_cuts > 0:
            return 0
        self._cut_interval = min(2 * self._cut_interval, _LONGEST_CUT_INTERVAL)  # unless it finds some
        self._nodes_to_cuts = self._cut_interval
        return _CUT_ROUNDS

    def _within_root(self, given: np.ndarray) -> np.ndarray | None:
        """Return a copy of a node's values, with what has been fixed for good since it was made."""
        lasting, values = self.tree.values, given.copy()
        new = ((lasting != given) & (lasting != 0)).nonzero()[0]
        if not len(new):
            return values
        if values[new].any():
            return None
        values[new] = lasting[new]
        return values if self.relaxation.propagator.propagate(values, (new * values[new]).astype(np.int32)) else None

    def _children(self, values: np.ndarray, solution: Solution, choice: Choice, bound: int) -> list[Node]:
        children = []
        for literal, gain in zip((-choice.column, choice.column), choice.gains, strict=True):
            child = values.copy()
            if self.relaxation.propagator.decide(child, literal):
                children.append(Node(bound, solution.objective + gain, child, branch_on(literal, solution)))
        return children
