"""A quadratic cost in arrays: its exact value, and its clauses."""

from __future__ import annotations

from array import array
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.formula.clause_list import ClauseList, Values
from pysat_sos.formula.formula import WeightedClauses
from pysat_sos.formula.scaled_floats import ScaledFloats
from pysat_sos.formula.tables.entries import Entries
from pysat_sos.formula.tables.numbers import Numbers
from pysat_sos.formula.weights import Exact, Weight, packed


class Product(Enum):
    """What a coefficient multiplies."""

    BINARIES = auto()  # 1 if both variables are true, and otherwise 0
    SPINS = auto()  # +1 if they are equal, and otherwise -1
    DIFFERENCE = auto()  # 1 if they differ, and otherwise 0


class Terms(NamedTuple):
    """Coefficients of pairs of variables. Variable 0 is always true: a linear term has it once, a constant twice."""

    ones: np.ndarray
    twos: np.ndarray
    coefficients: Numbers

    @classmethod
    def linear(cls, variables: np.ndarray, coefficients: Numbers) -> Terms:
        return cls(np.zeros(len(variables), np.int32), variables, coefficients)

    @classmethod
    def constant(cls, value: Weight) -> Terms:
        values = [value] if value else []
        return cls.linear(np.zeros(len(values), np.int32), Numbers.of(values, lambda _: "the constant"))


class QuadraticCost(NamedTuple):
    """The sum of each coefficient times the product of its two variables, of which the lower is first. See `Terms`."""

    product: Product
    ones: np.ndarray
    twos: np.ndarray
    coefficients: Numbers

    @classmethod
    def of(cls, product: Product, variables: int, *parts: Terms) -> QuadraticCost:
        """Within each part, the terms of the same variables are added up."""
        merged = [Entries(range(variables + 1), *part).merged() for part in parts]
        ones = np.concatenate([part.rows for part in merged], dtype=np.int32)
        twos = np.concatenate([part.columns for part in merged], dtype=np.int32)
        return cls(product, ones, twos, Numbers.joined([part.values for part in merged]))

    @property
    def weight_type(self) -> type:
        return self.coefficients.kind

    def negated(self) -> QuadraticCost:
        return self._replace(coefficients=self.coefficients.negated())

    def value(self, values: Values) -> Exact:
        is_true = np.asarray(values) > 0
        if self.product is Product.BINARIES:
            return self.coefficients.chosen(is_true[self.ones] & is_true[self.twos]).total()
        differing = self.coefficients.chosen(is_true[self.ones] != is_true[self.twos]).total()
        return differing if self.product is Product.DIFFERENCE else self.coefficients.total() - 2 * differing

    def as_clauses(self) -> WeightedClauses:
        integers: Any
        integers, denominator = self.coefficients.as_integers()
        is_negative = self.coefficients.array < 0
        if self.product is Product.BINARIES:
            layout, always_paid = self._layout_of_binaries(is_negative), is_negative | (self.twos == 0)
            offset = int(integers[always_paid].sum())
        elif self.product is Product.DIFFERENCE:
            layout = self._layout_of_differences(is_negative)
            offset = int(integers[is_negative & (self.ones != self.twos)].sum())
        else:  # J s s = J - 2 J [they differ]
            layout = self._layout_of_differences(~is_negative)
            offset = int(integers.sum()) - 2 * int(integers[~is_negative & (self.ones != self.twos)].sum())
            integers = integers << 1
        weights = abs(integers)[layout.terms]
        return WeightedClauses(layout.clauses(), _as_weights(weights), int(weights.sum()), offset, denominator)

    def _layout_of_binaries(self, is_negative: np.ndarray) -> _Layout:
        """A gain is paid back unless both are true: by a unit clause if the first is false, or else by a pair."""
        is_product = (self.ones != self.twos) & (self.ones != 0)
        products = _indices(is_product)
        linear = _indices(~is_product & (self.twos != 0))
        gains = _indices(is_product & is_negative)
        signs = np.where(is_negative, np.int8(1), np.int8(-1))
        pairs = np.column_stack([-self.ones[products], (signs * self.twos)[products]])
        units = np.concatenate([signs[linear] * self.twos[linear], self.ones[gains]])
        return _Layout(pairs, units, np.concatenate([products, linear, gains]))

    def _layout_of_differences(self, is_rewarded: np.ndarray) -> _Layout:
        """Two clauses for each term, which keep the symmetry of negating all variables."""
        edges = _indices((self.ones != self.twos) & (self.ones != 0))
        linear = _indices((self.ones != self.twos) & (self.ones == 0))
        others = np.where(is_rewarded, self.twos, -self.twos)
        pairs = np.empty((len(edges), 2, 2), np.int32)
        pairs[:, 0, 0] = self.ones[edges]
        pairs[:, 0, 1] = others[edges]
        np.negative(pairs[:, 0], out=pairs[:, 1])
        return _Layout(pairs.reshape(-1, 2), -others[linear], np.concatenate([np.repeat(edges, 2), linear]))


class _Layout(NamedTuple):
    pairs: np.ndarray  # clauses of two literals
    units: np.ndarray
    terms: np.ndarray  # of which each clause, the pairs first, has its weight

    def clauses(self) -> ClauseList:
        in_pairs, size = self.pairs.size, self.pairs.size + len(self.units)
        if size >= 2**31:
            raise ValueError("the formula has more literals than the limit of 2147483647")
        starts = _flat("i", np.arange(0, in_pairs, 2, dtype=np.int32), np.arange(in_pairs, size + 1, dtype=np.int32))
        return ClauseList(starts, _flat("i", self.pairs, self.units))


def _indices(mask: np.ndarray) -> np.ndarray:
    return np.flatnonzero(mask).astype(np.int32)


def _flat(typecode: str, *parts: np.ndarray) -> array[int]:
    flat = array(typecode)
    for part in parts:
        flat.frombytes(np.ascontiguousarray(part, typecode).ravel().view(np.uint8).data)
    return flat


def _as_weights(integers: np.ndarray | ScaledFloats) -> ScaledFloats | array[int] | list[int]:
    if isinstance(integers, ScaledFloats):
        return integers
    return packed(integers.tolist()) if integers.dtype == object else _flat("q", integers)  # type: ignore[return-value]
