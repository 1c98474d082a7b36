"""What a reformulation is. Only a child ledger calls its methods, so there is one way to lift an answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.problem import Problem


class Model(NamedTuple):
    values: Values
    cost: int


class Reformulation(ABC):
    """A new problem that stands for an old one. For every target t and every bound b:

    - If the old problem has a model that costs at most t, the new one has one that costs at most project_target(t).
    - If no model of the new problem costs less than b, none of the old one costs less than lift_bound(b).
    - lift_bound(project_target(t) + 1) > t, so closing the new problem closes the old one.

    One that `needs_ties` only relaxes the cost. Its own optimum need not be the old problem's, so a search must offer
    every model within the target, and an offer does not lower that target by itself.
    """

    problem: Problem  # the new one
    needs_ties = False

    @abstractmethod
    def lift_model(self, model: Model) -> Model | None:
        """Return a model of the old problem with its exact cost, if this one gives any."""

    @abstractmethod
    def lift_bound(self, bound: int) -> int: ...

    @abstractmethod
    def project_model(self, values: Values) -> Values | None:
        """Return a like assignment of the new problem, if one is at hand. It need not be feasible."""

    @abstractmethod
    def project_target(self, target: int) -> int: ...

    def origins(self) -> Mapping[int, int]:
        """Return the old numbers of the new variables that have one, so that a subproblem means the same in both.

        Lifting keeps their values. So does the model that an old one has in the new problem, within the target.
        """
        return {}


class Simplification(Reformulation):
    """Each model of the new problem extends to one of the old, which costs `incurred` more."""

    incurred = 0

    @abstractmethod
    def extend(self, values: Values) -> Values: ...

    def lift_model(self, model: Model) -> Model:
        return Model(self.extend(model.values), model.cost + self.incurred)

    def lift_bound(self, bound: int) -> int:
        return bound + self.incurred

    def project_target(self, target: int) -> int:
        return target - self.incurred


class Chain(Simplification):
    """Several simplifications, each of the problem that the one before has left."""

    def __init__(self, steps: Sequence[Simplification]) -> None:
        self._steps = steps
        self.problem = steps[-1].problem
        self.incurred = sum(step.incurred for step in steps)

    def extend(self, values: Values) -> Values:
        for step in reversed(self._steps):
            values = step.extend(values)
        return values

    def project_model(self, values: Values) -> Values | None:
        for step in self._steps:
            values = None if values is None else step.project_model(values)
        return values

    def origins(self) -> Mapping[int, int]:
        origins = self._steps[0].origins()
        for step in self._steps[1:]:
            origins = {new: origins[old] for new, old in step.origins().items() if old in origins}
        return origins
