"""Exact arithmetic on weights of any numeric type."""

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

Weight = int | float | Decimal | Fraction
Exact = int | Fraction


def as_weight(number: Any, role: str) -> Weight:
    """Return a finite number as one of Python's own types, with its value unchanged."""
    if type(number) is int:
        return number
    if isinstance(number, numbers.Integral):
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


def exact(weight: Weight) -> Exact:
    return weight if isinstance(weight, int) else Fraction(weight)


def common_type(types: Iterable[type]) -> type:
    """Return the type in which a sum of weights of these types is reported."""
    kinds = set(types) - {int}
    return kinds.pop() if len(kinds) == 1 else Fraction if kinds else int


def as_type(value: Exact, kind: type, round_down: bool = False) -> Weight:
    """Express a cost in the weights' type. Only a float can be inexact."""
    if kind is float:
        nearest = float(value)
        return math.nextafter(nearest, -math.inf) if round_down and nearest > value else nearest
    if kind is Decimal:
        places = 0
        while 10**places % value.denominator:
            places += 1
        sign, digits, _ = Decimal(int(value * 10**places)).as_tuple()
        return Decimal((sign, digits, -places))
    return Fraction(value) if kind is Fraction else int(value)
