"""Reads the models of D-Wave's dimod by their attributes, so that it need not be installed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from pysat_sos.formula.inequalities import Inequality, Tolerance
from pysat_sos.formula.integers import MIP_ADVICE, Integers, integer_range
from pysat_sos.formula.quadratic_cost import Product
from pysat_sos.formula.tables.polynomials import quadratic_of, quadratic_of_model
from pysat_sos.formula.weights import as_weight
from pysat_sos.quadratic.model import Constraint, LabelledModel

_NO_BOUND = 2**53 - 1


def model_of_bqm(bqm: Any) -> LabelledModel:
    """Its variables keep their own values: 0 and 1, or -1 and +1."""
    kind = Product.SPINS if bqm.vartype.name == "SPIN" else Product.BINARIES
    return LabelledModel([quadratic_of_model(bqm, list(bqm.variables))], kind)


class ConstrainedModel:
    """A model of dimod with constraints, over binary variables. Unless all of its own are, those are their bits."""

    def __init__(self, cqm: Any, tolerance: Tolerance) -> None:
        self._numbers = {label: number for number, label in enumerate(cqm.variables, 1)}
        self._spins = {label for label in cqm.variables if cqm.vartype(label).name == "SPIN"}
        self._integers: Integers | None = None
        self.constraints = list(_constraints(cqm))
        if all(cqm.vartype(label).name == "BINARY" for label in cqm.variables):
            self.constraints += _bounds_of_binaries(cqm)
            objective = quadratic_of_model(cqm.objective, list(cqm.variables))
        else:
            self._integers = integers = Integers([_range_of(cqm, label) for label in cqm.variables])
            inequalities = [integers.substituted(self._inequality(*each, tolerance)) for each in self.constraints]
            limits = [limit for inequality in (*inequalities, *integers.limits()) for limit in inequality.limits()]
            self.constraints = [(dict(zip(bits, numbers, strict=True)), "<=", most) for bits, numbers, most in limits]
            objective = quadratic_of(self._objective_of_bits(cqm.objective, integers), "the objective")
        self.model = LabelledModel([objective], Product.BINARIES)

    def encoded(self, state: dict[Hashable, int]) -> dict[Hashable, int]:
        if self._integers is None:
            return state
        bits: dict[Any, int] = {}
        for label, value in state.items():
            if label not in self._numbers:
                raise ValueError(f"{label!r} is not a variable of the model")
            bits |= self._integers.spelling(self._numbers[label], int(value > 0 if label in self._spins else value))
        return bits

    def decoded(self, assignment: dict[Hashable, int]) -> dict[Hashable, int]:
        if self._integers is None:
            return assignment
        values = self._integers.values([assignment[bit] for bit in range(1, self._integers.bits + 1)])
        return {x: 2 * value - 1 if x in self._spins else value for x, value in zip(self._numbers, values, strict=True)}

    def _inequality(
        self, linear: dict[Hashable, float], relation: str, bound: float, tolerance: Tolerance
    ) -> Inequality:
        """A spin is twice its integer, less 1."""
        labels = [label for label in linear if linear[label]]
        given = Inequality.of([(float(linear[x]), self._numbers[x]) for x in labels], relation, float(bound), tolerance)
        terms = list(zip(labels, given.coefficients, strict=True))
        shift = sum(coefficient for label, coefficient in terms if label in self._spins)
        coefficients = tuple(coefficient * (2 if label in self._spins else 1) for label, coefficient in terms)
        least, most = (None if limit is None else limit + shift for limit in (given.least, given.most))
        return Inequality(given.literals, coefficients, least, most)

    def _objective_of_bits(self, objective: Any, integers: Integers) -> dict[tuple[int, ...], Fraction]:
        terms = [((), objective.offset), *(((label,), bias) for label, bias in objective.linear.items())]
        expansion: defaultdict[tuple[int, ...], Fraction] = defaultdict(Fraction)
        expansion.update({(bit,): Fraction() for bit in range(1, integers.bits + 1)})
        for labels, bias in *terms, *objective.quadratic.items():
            exact = Fraction(as_weight(bias, "a bias of the objective"))
            for choice in product(*map(self._as_integer, labels)):
                coefficient = exact * math.prod(factor for factor, _ in choice)
                for factor, bits in integers.expanded(*(integer for _, integer in choice if integer)):
                    expansion[bits] += coefficient * factor
        return dict(expansion)

    def _as_integer(self, label: Hashable) -> list[tuple[int, int]]:
        """Return a variable as a sum of factors times integers, of which integer 0 is the constant 1."""
        return [(2, self._numbers[label]), (-1, 0)] if label in self._spins else [(1, self._numbers[label])]


def _range_of(cqm: Any, label: Hashable) -> range:
    kind, lowest, highest = cqm.vartype(label).name, cqm.lower_bound(label), cqm.upper_bound(label)
    if kind == "REAL":
        raise ValueError(
            f"the variable {label!r} is REAL, and only binary and bounded integer ones are supported; {MIP_ADVICE}"
        )
    if kind == "SPIN":
        return range(int(lowest > -1), 1 + int(highest >= 1))
    # dimod gives an integer without a bound the largest one that it has.
    lowest, highest = (math.copysign(math.inf, x) if abs(x) >= _NO_BOUND else x for x in (lowest, highest))
    return integer_range(repr(label), lowest, highest)


def _bounds_of_binaries(cqm: Any) -> Iterator[Constraint]:
    for label in cqm.variables:
        if cqm.lower_bound(label) > 0:
            yield {label: 1}, ">=", cqm.lower_bound(label)
        if cqm.upper_bound(label) < 1:
            yield {label: 1}, "<=", cqm.upper_bound(label)


def _constraints(cqm: Any) -> Iterator[Constraint]:
    for label, constraint in cqm.constraints.items():
        if not constraint.lhs.is_linear() or constraint.lhs.is_soft():
            raise ValueError(
                f"constraint {label!r} is quadratic or soft, and only linear, hard ones are supported; {MIP_ADVICE}"
            )
        yield dict(constraint.lhs.linear), constraint.sense.value, constraint.rhs - constraint.lhs.offset
