"""Reads a polynomial of any degree from a dictionary by tuples of labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.polynomial_cost import PolynomialCost
from pysat_sos.formula.quadratic_cost import Product
from pysat_sos.formula.tables.numbers import Numbers
from pysat_sos.formula.tables.polynomials import quadratic_of
from pysat_sos.options import SWITCH
from pysat_sos.quadratic.model import LabelledModel


class PolynomialModel(LabelledModel):
    def __init__(self, terms: Mapping[Any, Any], are_spins: bool) -> None:
        """Variables are numbered as their labels appear, even those whose terms cancel."""
        self._spins = are_spins
        self._is_ordered = False
        self._numbers = {}
        self._cost = _cost_of(terms, self._numbers, are_spins)  # type: ignore[assignment]


def polynomial_model(terms: Any, spins: bool) -> LabelledModel:
    if not hasattr(terms, "items"):
        raise TypeError(f"terms must be a dictionary by tuples of labels, not {type(terms).__name__}")
    are_spins = _are_spins(terms, spins)
    if not isinstance(terms, dict):
        terms = dict(terms.items())
    if not all(issubclass(kind, tuple | frozenset) for kind in set(map(type, terms))):
        key = next(key for key in terms if not isinstance(key, tuple | frozenset))
        raise TypeError(f"the keys of terms must be tuples of labels, such as ({key!r},), not {key!r}")
    if _is_plainly_quadratic(terms):
        return LabelledModel([quadratic_of(terms, "terms")], Product.SPINS if are_spins else Product.BINARIES)
    return PolynomialModel(terms, are_spins)


def _are_spins(terms: Any, spins: bool) -> bool:
    """A polynomial of dimod knows the kind of its variables."""
    if not SWITCH.accepts(spins):
        raise ValueError(f"spins must be {SWITCH.description}, not {spins!r}")
    if not hasattr(terms, "vartype"):
        return bool(spins)
    if spins and terms.vartype.name != "SPIN":
        raise ValueError(f"spins is True, but the polynomial's vartype is {terms.vartype.name}")
    return bool(terms.vartype.name == "SPIN")


def _is_plainly_quadratic(terms: Mapping[Any, Any]) -> bool:
    """`quadratic_of` takes only one constant, and would read dictionaries as the rows of a matrix."""
    has_two_constants = () in terms and frozenset() in terms
    has_rows = isinstance(next(iter(terms.values()), None), Mapping)
    return max(map(len, terms), default=0) <= 2 and not (has_two_constants or has_rows)


def _cost_of(terms: Mapping[Any, Any], numbers: dict[Hashable, int], are_spins: bool) -> PolynomialCost:
    """This adds the labels to `numbers`."""
    coefficients = Numbers.of(terms.values(), lambda at: f"the coefficient of {list(terms)[at]!r}")
    integers, denominator = coefficients.as_integers()
    sums: Counter[Clause] = Counter()
    for key, numerator in zip(terms, map(int, integers), strict=True):
        variables = [numbers.setdefault(label, len(numbers) + 1) for label in key]
        sums[_monomial(variables, are_spins)] += numerator
    numerators = {monomial: numerator for monomial, numerator in sums.items() if numerator}
    return PolynomialCost(len(numbers), are_spins, numerators, denominator, coefficients.kind)


def _monomial(variables: list[int], are_spins: bool) -> Clause:
    """The square of a binary is itself, and that of a spin is 1."""
    distinct = set(variables)
    if are_spins and len(distinct) < len(variables):
        distinct = {variable for variable, power in Counter(variables).items() if power % 2}
    return tuple(sorted(distinct))
