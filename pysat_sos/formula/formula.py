"""A private copy of the caller's formula, clause for clause, against which every model is priced."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from pysat_sos.formula.weights import Exact, Weight, as_weight, common_type, exact

Clause = tuple[int, ...]

MOST_VARIABLES = 50_000_000


class Formula:
    """Hard clauses and weighted soft clauses. It only ever grows."""

    def __init__(self) -> None:
        self.variables = 0
        self.hard: list[Clause] = []
        self.soft: list[Clause] = []
        self.weights: list[Weight] = []
        self.weight_type: type = int

    @classmethod
    def of(cls, source: Any) -> Formula:
        """Copy a PySAT WCNF, or a CNF, whose clauses are all soft with weight 1."""
        if hasattr(source, "wght"):
            hard, soft, weights = source.hard, source.soft, source.wght
        elif hasattr(source, "clauses"):
            hard, soft, weights = [], source.clauses, [1] * len(source.clauses)
        else:
            raise TypeError(f"expected a PySAT WCNF or CNF, not {type(source).__name__}; see read_formula for files")
        if len(soft) != len(weights):
            raise ValueError(f"the formula has {len(soft)} soft clauses but {len(weights)} weights")
        formula = cls()
        formula.grow_to(operator.index(source.nv))
        formula.hard = formula.adopt(hard, "hard clause")
        formula.soft = formula.adopt(soft, "soft clause")
        formula.weights = [as_weight(weight, "the weight of a soft clause") for weight in weights]
        formula.weight_type = common_type(map(type, formula.weights))
        return formula

    def grow_to(self, variables: int) -> None:
        if variables > MOST_VARIABLES:
            raise ValueError(f"variable {variables} is beyond the limit of {MOST_VARIABLES}")
        self.variables = max(self.variables, variables)

    def adopt(self, clauses: Iterable[Iterable[int]], role: str) -> list[Clause]:
        """Check and copy clauses, and take note of their variables."""
        copies = [as_literals(clause, role) for clause in clauses]
        self.grow_to(max(map(abs, chain.from_iterable(copies)), default=0))
        return copies

    def falsified(self, model: Sequence[int]) -> list[int]:
        """Return the indices of the soft clauses that a full model falsifies."""
        true = set(model)
        return [index for index, clause in enumerate(self.soft) if true.isdisjoint(clause)]

    def cost(self, model: Sequence[int]) -> Exact | None:
        """Return a full model's exact cost, or None if it breaks a hard constraint."""
        if any(map(set(model).isdisjoint, self.hard)):
            return None
        return sum(exact(self.weights[index]) for index in self.falsified(model))


def as_literals(literals: Iterable[int], role: str) -> Clause:
    try:
        clause = tuple(map(operator.index, literals))
    except TypeError:
        raise TypeError(f"{role} {literals!r} is not a collection of integers") from None
    if 0 in clause:
        raise ValueError(f"{role} {list(clause)} holds 0, which is not a literal")
    return clause
