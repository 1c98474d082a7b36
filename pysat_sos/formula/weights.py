"""Exact arithmetic on weights of any numeric type."""

import math
import numbers
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

Weight = int | float | Decimal | Fraction
Exact = int | Fraction


def as_weight(number: Any, role: str) -> Weight:
    """Return a finite number as one of Python's own types, with its value unchanged."""
    if type(number) is int or (type(number) is float and math.isfinite(number)):
        return number
    if isinstance(number, numbers.Integral) or type(number).__name__ in ("bool", "bool_"):  # NumPy's is no number
        return int(number)
    if isinstance(number, Fraction):
        return number
    if not isinstance(number, Decimal | numbers.Real):
        raise TypeError(f"{role} is {number!r}, which is not a number")
    if not (number.is_finite() if isinstance(number, Decimal) else math.isfinite(number)):
        raise ValueError(f"{role} is {number!r}, which is not finite")
    if isinstance(number, Decimal):
        return number
    return float(number) if float(number) == number else Fraction(*number.as_integer_ratio())  # type: ignore[attr-defined]


def is_infinite(weight: Any) -> bool:
    """Whether a weight makes its clause hard."""
    return weight is not None and isinstance(weight, numbers.Real | Decimal) and bool(weight == weight == math.inf)


def negated(weight: Weight) -> Weight:
    """Decimal's minus would round to 28 digits."""
    return weight.copy_negate() if isinstance(weight, Decimal) else -weight


def exact(weight: Weight) -> Exact:
    return weight if isinstance(weight, int) else Fraction(weight)


def exact_sum(weights: Iterable[Weight]) -> Exact:
    numerators: defaultdict[int, int] = defaultdict(int)  # by denominator, as sums of Fractions are slow
    for weight in weights:
        numerator, denominator = weight.as_integer_ratio()
        numerators[denominator] += numerator
    return sum(Fraction(numerator, denominator) for denominator, numerator in numerators.items())


def as_integers(weights: Sequence[Any], kind: type, denominator: int) -> tuple[Sequence[int], int]:
    """Return the weights' numerators over a common multiple of `denominator`, and that multiple."""
    if kind is int:
        return weights if denominator == 1 else packed([weight * denominator for weight in weights]), denominator
    ratios = [weight.as_integer_ratio() for weight in weights]
    common = math.lcm(denominator, *{ratio[1] for ratio in ratios})
    return packed([above * (common // below) for above, below in ratios]), common


def packed(weights: Sequence[Any]) -> Sequence[Any]:
    """Return an array of int64 if that holds the weights, and otherwise a list."""
    try:
        return weights if isinstance(weights, array) and weights.typecode == "q" else array("q", weights)
    except (TypeError, OverflowError):
        return list(weights)


def joined(first: Any, second: Any) -> Sequence[Any]:
    """Concatenate packed weights."""
    if not (first and second):
        return first or second
    return first + second if type(first) is type(second) else [*first, *second]


def replaced(weights: Any, changes: Mapping[int, Any]) -> Sequence[Any]:
    """Return a copy of packed weights, with these at their indices."""
    is_narrow = isinstance(packed(list(changes.values())), array)
    copy = weights[:] if isinstance(weights, array) and is_narrow else list(weights)
    for index, weight in changes.items():
        copy[index] = weight
    return packed(copy)


def common_type(types: Iterable[type]) -> type:
    """Return the type in which a sum of weights of these types is reported."""
    kinds = set(types) - {int}
    return kinds.pop() if len(kinds) == 1 else Fraction if kinds else int


def as_type(value: Exact, kind: type, round_down: bool = False) -> Weight:
    """Express a cost in the weights' type. Only a float can be inexact."""
    if kind is float:
        try:
            nearest = float(value)
        except OverflowError:
            nearest = math.inf if value > 0 else -math.inf
        return math.nextafter(nearest, -math.inf) if round_down and nearest > value else nearest
    if kind is Decimal:
        places = (value.denominator & -value.denominator).bit_length() - 1
        while 10**places % value.denominator:
            places += 1
        sign, digits, _ = Decimal(int(value * 10**places)).as_tuple()
        return Decimal((sign, digits, -places))
    return Fraction(value) if kind is Fraction else int(value)
