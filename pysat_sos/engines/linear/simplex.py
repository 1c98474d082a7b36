"""HiGHS's dual simplex method, which keeps its basis from one call to the next. Nothing that it says is trusted."""

from __future__ import annotations

import math
import time
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from pysat_sos.engines.linear.inequalities import NO_LIMIT, Inequalities, sums_by_row
from pysat_sos.runtime.turn import Turn

_LARGEST_COST = 2.0**16  # as HiGHS sees it
_SLICE_SECONDS = 0.05
_SHORTEST_SLICE = 100  # iterations; each slice has a set-up to pay for
# After each change of the rows, steepest-edge weights take a solve for each row, which cannot be interrupted.
_MOST_STEEPEST_ROWS, _CHOOSE, _DEVEX = 5000, -1, 1
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}


class Outcome(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    CUT_OFF = auto()
    UNFINISHED = auto()
    FAILED = auto()


_OUTCOMES = {
    highspy.HighsModelStatus.kOptimal: Outcome.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Outcome.INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Outcome.INFEASIBLE,
    highspy.HighsModelStatus.kObjectiveBound: Outcome.CUT_OFF,
    highspy.HighsModelStatus.kIterationLimit: Outcome.UNFINISHED,
}


class Simplex:
    """Its arguments and answers are in the program's own columns and units."""

    def __init__(self, costs: np.ndarray, turn: Turn) -> None:
        self.iterations = 0
        self.seconds = 0.0  # of the processor
        self._turn = turn
        self._highs: Any = highspy._core._Highs()  # without the modelling layer, whose cycles would keep its memory
        self._options: dict[str, object] = {}
        for name, value in _OPTIONS.items():
            self._set(name, value)
        self._slice = _SHORTEST_SLICE
        self._values = np.zeros(len(costs) - 1, np.int8)  # by HiGHS's column, as its bounds stand
        self._columns = np.arange(1, len(costs))  # the program's, for each of HiGHS's
        self._places = np.arange(-1, len(costs) - 1, dtype=np.int32)  # the other way; -1 for one that is false for good
        self._row_scales = np.zeros(0)
        self._total_cost = float(np.abs(costs).sum()) + 1
        self._cost_unit = max(float(np.abs(costs).max()) / _LARGEST_COST, 1)
        count = len(self._columns)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, self._places[1:], costs[1:] / self._cost_unit)

    @property
    def width(self) -> int:
        return len(self._columns)

    def add_rows(self, rows: Inequalities) -> None:
        """Each is scaled so that its coefficients are near 1."""
        if self.width < len(self._places) - 1:
            rows = rows.with_terms(self._places[rows.columns] >= 0)
        lengths = rows.lengths
        scales = np.maximum(lengths, 1) / np.maximum(sums_by_row(rows.starts, np.abs(rows.coefficients)), 1)
        least = np.where(rows.least == -NO_LIMIT, -math.inf, rows.least * scales)
        most = np.where(rows.most == NO_LIMIT, math.inf, rows.most * scales)
        entries = rows.starts[:-1], self._places[rows.columns], rows.coefficients * np.repeat(scales, lengths)
        self._highs.addRows(len(rows), least, most, len(rows.columns), *entries)
        self._row_scales = np.append(self._row_scales, scales)

    def delete_rows(self, rows: np.ndarray) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._row_scales = np.delete(self._row_scales, rows)

    def delete_false_columns(self, values: np.ndarray) -> None:
        """They must be false in all later values."""
        is_false = values[self._columns] < 0
        self._highs.deleteCols(int(is_false.sum()), np.flatnonzero(is_false).astype(np.int32))
        self._places[self._columns] = -1
        self._columns = self._columns[~is_false]
        self._values = self._values[~is_false]
        self._places[self._columns] = np.arange(self.width)

    def solve(self, values: np.ndarray, cutoff: float = math.inf, iterations: float = math.inf) -> Outcome:
        """Stop once the objective exceeds the cutoff. Works in slices, with a checkpoint before each."""
        self._fix(values[self._columns])
        self._set("objective_bound", cutoff / self._cost_unit)
        self._set(
            "simplex_dual_edge_weight_strategy", _DEVEX if len(self._row_scales) > _MOST_STEEPEST_ROWS else _CHOOSE
        )
        last = self.iterations + iterations
        while True:
            self._turn.checkpoint()
            outcome = self._run(int(min(self._slice, last - self.iterations)))
            if outcome is not Outcome.UNFINISHED or self.iterations >= last:
                return outcome

    def objective(self) -> float:
        objective = float(self._highs.getObjectiveValue()) * self._cost_unit
        return objective if abs(objective) <= self._total_cost else -self._total_cost

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """Return a point within 0 and 1, and a multiplier for each row."""
        solution = self._highs.getSolution()
        point = np.zeros(len(self._places))
        point[self._columns] = np.fmin(np.fmax(_numbers(solution.col_value, self.width), 0), 1)
        return point, self._unscaled(solution.row_dual) * self._cost_unit

    def ray(self) -> np.ndarray:
        """Return multipliers that should show the rows to be infeasible."""
        _, has_ray, ray = self._highs.getDualRay()
        return self._unscaled(ray if has_ray else ())

    def inverse_rows(self, columns: np.ndarray) -> np.ndarray:
        """Return the multipliers that give the tableau's row for each of these columns, if it is basic."""
        places = np.flatnonzero(np.isin(self._basis(), self._places[columns]))
        rows = [self._unscaled(self._highs.getBasisInverseRow(int(place))[1]) for place in places]
        return np.array(rows).reshape(len(rows), len(self._row_scales))

    def basic_rows(self) -> np.ndarray:
        """Return those that can be deleted without harm to the basis."""
        basis = self._basis()
        return -1 - basis[basis < 0]

    def saved_basis(self) -> Any:
        return self.width, self._highs.getBasis()

    def restore_basis(self, saved: Any) -> None:
        """The rows must be the same as then. With other columns, this does nothing."""
        width, basis = saved
        if width == self.width and basis.valid:
            self._highs.setBasis(basis)

    def _basis(self) -> np.ndarray:
        """A column has its place in it, and row r has -1 - r."""
        status, basis = self._highs.getBasicVariables()
        return np.asarray(basis if status == highspy.HighsStatus.kOk else (), np.int32)

    def _unscaled(self, multipliers: Any) -> np.ndarray:
        return _numbers(multipliers, len(self._row_scales)) * self._row_scales

    def _fix(self, values: np.ndarray) -> None:
        changed = (values != self._values).nonzero()[0].astype(np.int32)
        if len(changed):
            new = values[changed]
            self._highs.changeColsBounds(len(changed), changed, (new > 0).astype(float), (new >= 0).astype(float))
            self._values = values

    def _run(self, iterations: int) -> Outcome:
        self._set("simplex_iteration_limit", iterations)
        started = time.thread_time()
        self._highs.run()
        seconds = time.thread_time() - started
        self.seconds += seconds
        outcome = _OUTCOMES.get(self._highs.getModelStatus(), Outcome.FAILED)
        if outcome is not Outcome.UNFINISHED:
            self.iterations += max(self._highs.getInfoValue("simplex_iteration_count")[1], 0) + 1
            return outcome
        self.iterations += iterations
        if iterations == self._slice:
            pace = _SLICE_SECONDS / max(seconds, _SLICE_SECONDS / 2)
            self._slice = max(int(pace * iterations), _SHORTEST_SLICE)
        return outcome

    def _set(self, name: str, value: object) -> None:
        if self._options.get(name) != value:
            self._options[name] = value
            self._highs.setOptionValue(name, value)


def _numbers(given: Any, count: int) -> np.ndarray:
    """After a failure, HiGHS may have none."""
    return np.asarray(given, float) if len(given) == count else np.zeros(count)
