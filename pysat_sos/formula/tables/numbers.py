"""Arrays of numbers of any type, with their exact values."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.formula.scaled_floats import ScaledFloats, exact_float_sum
from pysat_sos.formula.weights import Exact, Weight, as_integers, as_type, as_weight, common_type

Describe = Callable[[int], str]  # names the number at an index, for a message

_INT64_BITS = 58  # integers whose magnitudes add up to less stay within int64 when they are doubled and repeated
_LARGEST_FLOAT = 1e300  # beyond, a sum may not be a float
_MOST_OBJECTS = 100_000  # more floats than these are not turned into Python's integers
_EXACT_IN_FLOAT = 2**53
_ROUNDING = 1e-12  # of a computation in float64 that should have given equal results, relative to the largest number
_SINGLE_ROUNDING = 1e-6


class Numbers(NamedTuple):
    """Number i is `array[i] / denominator`. The array holds int64, float64 or Python's integers."""

    array: np.ndarray
    kind: type = int  # in which a sum is reported
    denominator: int = 1
    rounding: float = _ROUNDING

    @classmethod
    def of(cls, values: Collection[Any], describe: Describe) -> Numbers:
        """Check a flat array or any collection. The result may share the array, and never changes it."""
        if isinstance(values, np.ndarray):
            return cls._of_array(values, describe)
        types = set(map(type, values))
        if types <= {float, np.float64}:
            return cls._of_array(np.fromiter(values, np.float64, len(values)), describe) if types else cls.ones(0)
        if types <= {int, bool, float, np.int64, np.int32, np.float64}:
            try:
                floats = np.fromiter(values, np.float64, len(values))
            except OverflowError:
                return cls._of_objects(values, describe)
            if np.abs(floats).max() < _EXACT_IN_FLOAT:
                is_integral = types.isdisjoint((float, np.float64))
                return cls._of_array(floats.astype(np.int64) if is_integral else floats, describe)
        return cls._of_objects(values, describe)

    @classmethod
    def ones(cls, count: int) -> Numbers:
        return cls(np.ones(count, np.int64))

    @classmethod
    def _of_array(cls, array: np.ndarray, describe: Describe) -> Numbers:
        if array.dtype.kind in "biu":
            return cls(narrowest(array))
        if array.dtype.kind != "f" or array.dtype.itemsize > 8:
            return cls.of(array.tolist(), describe)
        floats = array.astype(np.float64, copy=False)
        largest = max(floats.max(initial=0), -floats.min(initial=0))
        if not np.isfinite(largest):
            index = int(np.argmin(np.isfinite(floats)))
            raise ValueError(f"{describe(index)} is {floats[index]}, which is not finite")
        if largest >= _LARGEST_FLOAT:
            return cls._of_objects(list(map(Fraction, floats.tolist())), describe)
        return cls(floats, float, rounding=_ROUNDING if array.dtype.itemsize == 8 else _SINGLE_ROUNDING)

    @classmethod
    def _of_objects(cls, values: Collection[Any], describe: Describe) -> Numbers:
        weights: list[Weight] = []
        for index, value in enumerate(values):
            try:
                weights.append(as_weight(value, ""))
            except (TypeError, ValueError) as error:
                raise type(error)(f"{describe(index)}{error}") from None
        kind = common_type(map(type, weights))
        integers, denominator = as_integers(weights, kind, 1)
        return cls(narrowest(np.array(integers, object)), kind, denominator)

    @classmethod
    def joined(cls, parts: list[Numbers]) -> Numbers:
        parts = [part for part in parts if len(part.array)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        kind = common_type(part.kind for part in parts)
        floats = [part._as_floats() for part in parts] if any(part.array.dtype == np.float64 for part in parts) else []
        if floats and all(array is not None for array in floats):
            return cls(np.concatenate(floats), kind)  # type: ignore[arg-type]
        exact = [part.in_integers() for part in parts]
        denominator = math.lcm(*(part.denominator for part in exact))
        arrays = [_times(part.array, denominator // part.denominator) for part in exact]
        return cls(narrowest(np.concatenate(arrays)), kind, denominator)

    def _as_floats(self) -> np.ndarray | None:
        """Returns None unless floats hold these numbers exactly."""
        if self.array.dtype == np.float64:
            return self.array
        if self.denominator == 1 and np.abs(self.array).max() < _EXACT_IN_FLOAT:
            return self.array.astype(np.float64)
        if len(self.array) > _MOST_OBJECTS or np.abs(self.array).max() >= int(_LARGEST_FLOAT) * self.denominator:
            return None
        exact = [Fraction(numerator, self.denominator) for numerator in self.array.tolist()]
        floats = list(map(float, exact))
        return np.array(floats) if floats == exact else None

    def chosen(self, indices: Any) -> Numbers:
        return self._replace(array=self.array[indices])

    def negated(self) -> Numbers:
        return self._replace(array=-self.array)

    def value(self, index: int) -> Weight:
        return as_type(self.chosen([index]).total(), self.kind)

    def total(self) -> Exact:
        numerator = exact_float_sum(self.array) if self.array.dtype == np.float64 else int(self.array.sum())
        return numerator if self.denominator == 1 else Fraction(numerator, self.denominator)

    def as_integers(self) -> tuple[np.ndarray | ScaledFloats, int]:
        """Return the numerators over a common denominator, and that."""
        if self.array.dtype != np.float64:
            return self.array, self.denominator
        power = _INT64_BITS - int(np.frexp(np.abs(self.array).sum())[1])
        sample = self.array[:1000]
        if power >= 0 and _are_integers(sample, power) and _are_integers(self.array, power):
            integers = np.ldexp(self.array, power).astype(np.int64)
            bits = int(np.bitwise_or.reduce(integers, initial=0)) | 1 << power
            spare = (bits & -bits).bit_length() - 1
            return integers >> min(spare, 63), 2 ** (power - spare)
        scaled = ScaledFloats.of(self.array)
        return scaled if len(scaled) > _MOST_OBJECTS else scaled.as_objects(), 2**scaled.power

    def summable(self) -> Numbers:
        """Return the same numbers in integers, whose sums are exact, unless they are too many floats."""
        return self if len(self.array) > _MOST_OBJECTS else self.in_integers()

    def in_integers(self) -> Numbers:
        integers, denominator = self.as_integers()
        array = integers.as_objects() if isinstance(integers, ScaledFloats) else integers
        return self._replace(array=array, denominator=denominator)


def narrowest(integers: np.ndarray) -> np.ndarray:
    """Return int64 if no sum can overflow that, and otherwise Python's integers."""
    largest = max(int(integers.max(initial=0)), -int(integers.min(initial=0)))
    fits = largest * len(integers) < 2**_INT64_BITS
    if not fits and largest < 2**_INT64_BITS:
        fits = np.abs(integers.astype(np.float64)).sum() < 2**_INT64_BITS
    return integers.astype(np.int64 if fits else object, copy=False)


def _times(integers: np.ndarray, factor: int) -> np.ndarray:
    return integers if factor == 1 else integers.astype(object) * factor


def _are_integers(floats: np.ndarray, power: int) -> bool:
    scaled = np.ldexp(floats, power)
    return bool((scaled == np.floor(scaled)).all())
