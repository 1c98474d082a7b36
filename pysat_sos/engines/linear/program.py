"""A problem as a program over 0 and 1.

Each model gives every column a value, which obeys all rows and parities. The converse need not hold, since long
coefficients are rounded. So an assignment of the columns is only a candidate, which the job checks and prices.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from pysat_sos.engines.linear.cost import LinearCost
from pysat_sos.engines.linear.inequalities import Cuts, Inequalities, terms_of
from pysat_sos.engines.linear.parities import Chains, Parities, recover_parities
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.features import Features
from pysat_sos.runtime.native import checked, ffi, lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_COVERING_WORK = 20_000_000


class Program:
    """Its columns are those of `LinearCost` that cost something or are constrained, numbered from 1."""

    def __init__(self, features: Features, turn: Turn, pinned: Collection[int] = ()) -> None:
        """The `pinned` variables get a column in any case."""
        clauses = features.clauses
        self._soft = features.problem.soft
        self._variables = clauses.variables
        self.cost = cost = LinearCost(clauses)
        tables, is_replaced = recover_parities(clauses, turn)
        knapsacks = Inequalities.of_rows(features.problem.rows)
        turn.checkpoint()
        rows = Inequalities.joined([knapsacks, *_rows_of_clauses(clauses, ~is_replaced), cost.relaxed_clauses()])
        turn.checkpoint()

        is_kept = cost.exact != 0
        is_kept[rows.columns] = True
        is_kept[list(pinned)] = True
        is_kept[[variable for row in features.problem.rows for variable in row.variables]] = True
        # Without constraints, the cycles say all that there is to say, and the sides follow from the edges.
        self._is_graph = not len(rows) and not features.is_constrained
        definitions = np.column_stack([cost.ends, cost.edge_columns])[: 0 if self._is_graph else None]
        self._chains = Chains(Parities.of_tables([*tables, (definitions, np.zeros(len(definitions)))]), ~is_kept)
        is_kept[self._chains.merged.columns] = True
        is_kept[0] = True

        self.origins = np.flatnonzero(is_kept)  # each column's number in `cost`
        self.columns = len(self.origins) - 1
        numbers = (np.cumsum(is_kept) - 1).astype(np.int32)
        self.costs = cost.rounded[self.origins]
        self.rows = rows.renumbered(numbers)
        self.knapsacks = knapsacks.renumbered(numbers)
        self.parities = self._chains.merged.renumbered(numbers)
        self.graph = _Graph(cost, is_kept[: self._variables + 1], numbers) if len(cost.ends) else None

    def free_values(self) -> np.ndarray:
        values = np.zeros(self.columns + 1, np.int8)
        values[0] = 1
        return values

    def columns_of(self, literals: Collection[int]) -> np.ndarray:
        """Their variables must be pinned."""
        given = np.array(literals, np.int32)
        return np.sign(given) * np.searchsorted(self.origins, np.abs(given))

    def has_columns_of(self, earlier: Program) -> bool:
        """Whether each column of an earlier problem's program has the same number here, and the same meaning."""
        if not np.array_equal(self.origins[: len(earlier.origins)], earlier.origins):
            return False
        if earlier.origins[-1] <= earlier._variables:
            return True
        is_same_cost = self._soft is earlier._soft and np.array_equal(self.cost.ends, earlier.cost.ends)
        return is_same_cost and self._variables == earlier._variables

    def candidate(self, point: np.ndarray) -> np.ndarray:
        """Round a point to values of the problem's variables. If it stands for a model, this is one that is as good."""
        if self._is_graph and self.graph:
            values = self.graph.sides(point)
        else:
            values = np.full(len(self.cost.exact), -1, np.int8)
            values[self.origins[point > 0.5]] = 1
            self._chains.restore_links(values)
        values[0] = 1
        return values[: self._variables + 1]

    def point_of(self, model: np.ndarray) -> np.ndarray:
        """Return the columns' values in a model, with 0 for those of long soft clauses."""
        values = np.zeros(len(self.cost.exact), np.int8)
        values[: len(model)] = model
        values[self.cost.edge_columns] = -model[self.cost.ends].prod(axis=1)
        return values[self.origins]


class _Graph:
    """Its vertices are the variables. Vertex 0 is false, so a variable's own column is its edge to that."""

    def __init__(self, cost: LinearCost, has_column: np.ndarray, numbers: np.ndarray) -> None:
        anchored = np.flatnonzero(has_column)[1:]
        self._ends = np.concatenate([cost.ends, np.column_stack([np.zeros_like(anchored), anchored])]).astype(np.int32)
        self._columns = numbers[np.concatenate([cost.edge_columns, anchored])]
        arrays = pointer(self._ends), pointer(self._columns)
        self.native: Any = ffi.new("sos_cut_graph *", (len(has_column), len(self._columns), *arrays))

    def sides(self, point: np.ndarray) -> np.ndarray:
        order = np.argsort(-np.abs(point[self._columns] - 0.5)).astype(np.int32)
        sides = np.empty(self.native.vertices, np.int8)
        checked(lib.sos_sides_of_forest(self.native, pointer(order), pointer(point), pointer(sides)))
        return sides


def conflict_graph(columns: int, pairs: np.ndarray) -> Any:
    """`pairs` has a row for each two literals that cannot both be true."""
    return owned(lib.sos_conflicts_new(columns, len(pairs), pointer(pairs)), lib.sos_conflicts_free)


def _rows_of_clauses(clauses: Clauses, is_chosen: np.ndarray) -> list[Inequalities]:
    """The chosen hard clauses of two literals are covered by at-most-one groups."""
    is_pair = clauses.lengths[: clauses.hard] == 2
    pairs = -clauses.literals[clauses.starts[np.flatnonzero(is_chosen & is_pair), None] + range(2)]
    groups = Cuts(len(pairs), 4 * len(pairs))
    checked(lib.sos_cover_by_cliques(conflict_graph(clauses.variables, pairs), _COVERING_WORK, groups.native))
    starts, terms = terms_of(clauses.starts, np.flatnonzero(is_chosen & ~is_pair))
    return [groups.found(), Inequalities.of_clauses(np.diff(starts), clauses.literals[terms])]
