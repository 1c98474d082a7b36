"""Turns a linear constraint over any numbers into limits over integers."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.weights import Exact, Weight, exact

RELATIONS = "<=", ">=", "=="

_TINY = Fraction(1, 10**9)
_ROUNDING = Fraction(1, 2**50)  # a few units in the last place of a float
_SHORT_DIGITS, _SHORT_SINGLE_DIGITS, _SMALL_DENOMINATOR = 12, 6, 1000


class Tolerance(NamedTuple):
    """By how much a constraint may be missed, unless all its numbers are integers."""

    absolute: float | None = None  # None is tiny: 1e-9, or less where the numbers are small
    relative: float = 0  # of the bound


class Inequality(NamedTuple):
    """least <= the sum of the coefficients of the true literals <= most, in integers. None is no limit."""

    literals: tuple[int, ...]
    coefficients: tuple[int, ...]
    least: int | None
    most: int | None

    @classmethod
    def of(
        cls,
        terms: Sequence[tuple[Weight, int]],
        relation: str,
        bound: Weight,
        tolerance: Tolerance,
        spins: bool = False,
    ) -> Inequality:
        """`terms` are coefficients and literals. A false literal counts 0, or with `spins` -1.

        The relation may also be "<" or ">", which take no tolerance.
        """
        terms = [term for term in terms if term[0]]
        (*coefficients, side), slack = _meant([coefficient for coefficient, _ in terms] + [bound], tolerance)
        if spins:  # s = 2 x - 1
            side += sum(coefficients)
            coefficients = [2 * coefficient for coefficient in coefficients]
        denominator = math.lcm(*[coefficient.denominator for coefficient in coefficients])
        integers = [int(coefficient * denominator) for coefficient in coefficients]
        common = math.gcd(*integers) or 1

        def rounded_down(limit: Exact) -> int:
            return limit * denominator // common

        least = most = None
        if relation in (">=", "=="):
            least = -rounded_down(slack - side)
        if relation in ("<=", "=="):
            most = rounded_down(side + slack)
        if relation == ">":
            least = rounded_down(side) + 1
        if relation == "<":
            most = -rounded_down(-side) - 1
        assert least is not None or most is not None
        return cls(tuple([literal for _, literal in terms]), tuple([c // common for c in integers]), least, most)

    def limits(self) -> list[AtMost]:
        limits = []
        if self.most is not None:
            limits.append(AtMost(self.literals, self.coefficients, self.most))
        if self.least is not None:
            limits.append(AtMost(self.literals, tuple(-c for c in self.coefficients), -self.least))
        return limits


def _meant(numbers: list[Weight], tolerance: Tolerance) -> tuple[list[Exact], Exact]:
    """Return the numbers that a constraint's author meant, with the bound last, and by how much it may be missed."""
    integers: list[Any] = list(map(int, numbers))
    if integers == numbers:
        return integers, 0
    if tolerance.absolute == 0 and not tolerance.relative:
        return list(map(exact, numbers)), 0
    simple = [_simple(number) if isinstance(number, float) else exact(number) for number in numbers]
    meant = [exact(given) if number is None else number for given, number in zip(numbers, simple, strict=True)]
    if tolerance.absolute is not None:
        return meant, _as_written(tolerance.absolute) + _as_written(tolerance.relative) * abs(Fraction(meant[-1]))
    sizes = [abs(Fraction(value)) for value in meant]
    rounding = _ROUNDING * sum(size for size, number in zip(sizes, simple, strict=True) if number is None)
    return meant, _TINY * min(max(sizes), Fraction(1)) + rounding


def _simple(number: float) -> Exact | None:
    """Return the short decimal or the small fraction from which this float was rounded, if there is one."""
    if number.is_integer():
        return int(number)
    short = f"{number:.{_SHORT_DIGITS}g}"
    if abs(float(short) - number) <= 2 * math.ulp(number):
        return Fraction(short)
    short = f"{number:.{_SHORT_SINGLE_DIGITS}g}"
    if abs(number) < 1e5 and struct.unpack("f", struct.pack("f", float(short)))[0] == number:  # it was a float32
        return Fraction(short)
    fraction = Fraction(number).limit_denominator(_SMALL_DENOMINATOR)
    return fraction if abs(number) < 1e5 and abs(float(fraction) - number) <= 2 * math.ulp(number) else None


def _as_written(number: float) -> Exact:
    return Fraction(Decimal(repr(float(number))))
