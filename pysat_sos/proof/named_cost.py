"""A quadratic cost in the form that a proof is about. The writer knows it by its class."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.formula import WeightedClauses
from pysat_sos.formula.quadratic_cost import Product, QuadraticCost, Terms
from pysat_sos.formula.weights import Exact

_KINDS = {Product.BINARIES: "qubo", Product.SPINS: "ising", Product.DIFFERENCE: "maxcut"}


class NamedCost(NamedTuple):
    """It has one term for each monomial, so its clauses do not depend on how the caller has split them."""

    merged: QuadraticCost
    kind: str  # a format of graphs and matrices that has this objective
    names: list[str]

    @classmethod
    def of(cls, cost: QuadraticCost, labels: Iterable[Hashable], kind: str | None = None) -> NamedCost:
        names = _names(labels)
        ones = cost.ones
        if cost.product is Product.BINARIES:  # a square is a linear term
            ones = np.where(ones == cost.twos, 0, ones)
        terms = Terms(ones, cost.twos, cost.coefficients.in_integers())  # Sums of floats would not be exact.
        return cls(QuadraticCost.of(cost.product, len(names), terms), kind or _KINDS[cost.product], names)

    def value(self, values: Values) -> Exact:
        return self.merged.value(values)

    def as_clauses(self) -> WeightedClauses:
        return self.merged.as_clauses()


def _names(labels: Iterable[Hashable]) -> list[str]:
    label_of: dict[str, Hashable] = {}
    for label in labels:
        name = str(label)
        if name in label_of:
            raise ValueError(f"a proof names variables by their text, which {label_of[name]!r} and {label!r} share")
        label_of[name] = label
    return list(label_of)
