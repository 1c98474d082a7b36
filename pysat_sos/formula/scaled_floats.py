"""Millions of floats as exact integers, without a Python object for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

_MANTISSA_BITS = 53
_LOW_BITS = 27  # the halves of a block's mantissas add up without rounding in float64
_BLOCK = 2**16


class ScaledFloats(Sequence[int]):
    """The integers `floats * 2^power`. Its methods are those of a NumPy array that the weights need."""

    def __init__(self, floats: np.ndarray, power: int) -> None:
        self.floats = floats
        self.power = power

    @classmethod
    def of(cls, floats: np.ndarray) -> ScaledFloats:
        """Choose a power that makes all these finite floats integers."""
        smallest = np.abs(floats).min(initial=np.inf, where=floats != 0)
        exponent = int(np.frexp(smallest)[1])
        return cls(floats, max(_MANTISSA_BITS - exponent, 0))

    def __len__(self) -> int:
        return len(self.floats)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.floats[index]
        return ScaledFloats(chosen, self.power) if chosen.ndim else self._integer(chosen)

    def __iter__(self) -> Iterator[int]:
        blocks = (self[first : first + _BLOCK].as_objects() for first in range(0, len(self), _BLOCK))
        return chain.from_iterable(blocks)

    def __abs__(self) -> ScaledFloats:
        return ScaledFloats(np.abs(self.floats), self.power)

    def __lshift__(self, bits: int) -> ScaledFloats:
        return ScaledFloats(self.floats, self.power + bits)

    def __rshift__(self, bits: int) -> np.ndarray:
        """Round down. The results must fit int64."""
        integers = np.empty(len(self), np.int64)
        for first in range(0, len(self), _BLOCK):
            block = slice(first, first + _BLOCK)
            integers[block] = np.floor(np.ldexp(self.floats[block], self.power - bits))
        return integers

    def min(self) -> int:
        return self._integer(self.floats.min())

    def max(self) -> int:
        return self._integer(self.floats.max())

    def sum(self) -> int:
        return self._integer(exact_float_sum(self.floats))

    def as_objects(self) -> np.ndarray:
        """Return an array of Python's integers."""
        fractions, exponents = np.frexp(self.floats)
        mantissas = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
        shifts = np.where(mantissas == 0, 0, exponents - _MANTISSA_BITS + self.power)
        assert shifts.min(initial=0) >= 0
        return np.asarray(mantissas.astype(object) << shifts.astype(object))

    def _integer(self, number: float | Fraction) -> int:
        numerator, denominator = number.as_integer_ratio()
        return (numerator << self.power) // denominator


def exact_float_sum(floats: np.ndarray) -> Fraction:
    """Add up the mantissas of each exponent apart, which needs no rounding."""
    lowest_exponent = -1100
    total = 0
    for first in range(0, len(floats), _BLOCK):
        fractions, exponents = np.frexp(floats[first : first + _BLOCK])
        lows, highs = np.modf(np.ldexp(fractions, _MANTISSA_BITS - _LOW_BITS))
        places = exponents - lowest_exponent
        high_sums = np.bincount(places, highs)
        low_sums = np.bincount(places, np.ldexp(lows, _LOW_BITS))
        for place in np.flatnonzero((high_sums != 0) | (low_sums != 0)).tolist():
            total += ((int(high_sums[place]) << _LOW_BITS) + int(low_sums[place])) << place
    return Fraction(total, 2 ** (_MANTISSA_BITS - lowest_exponent))
