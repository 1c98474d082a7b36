"""The kernel's wide integers, which cross to C as high * 2^62 + low."""

from array import array
from collections.abc import Sequence
from typing import Any

from pysat_sos.formula.at_most import positive_terms
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.native import ffi, lib

LIMIT: int = 2 ** lib.sos_weight_bits()

_LOW_BITS = 62
_LOW_MASK = 2**_LOW_BITS - 1
_MOST_OF_AN_ARRAY = 2**63 * 2**31
_INT64 = ffi.typeof("int64_t[]")


def fits(problem: Problem) -> bool:
    """Whether the kernel can take the problem."""
    return _weights_fit(problem.weights) and rows_fit(problem)


def rows_fit(problem: Problem) -> bool:
    return all(sum(abs(coefficient) for _, coefficient in row.terms) < LIMIT for row in problem.rows)


def _weights_fit(weights: Sequence[int]) -> bool:
    if isinstance(weights, array) and _MOST_OF_AN_ARRAY <= LIMIT:
        return True
    return bool((weights.sum() if hasattr(weights, "sum") else sum(weights)) < LIMIT)


def split(number: int) -> tuple[int, int]:
    return number & _LOW_MASK, number >> _LOW_BITS


def joined(parts: Any) -> int:
    return int((parts.high << _LOW_BITS) + parts.low)


def split_all(numbers: Sequence[int]) -> tuple[Any, Any]:
    """Return the arrays of the low parts and of the high ones."""
    if isinstance(numbers, array):
        return ffi.from_buffer(_INT64, numbers), ffi.NULL
    listed = [int(number) for number in numbers]
    return [number & _LOW_MASK for number in listed], [number >> _LOW_BITS for number in listed]


def as_native_row(limit: AtMost) -> tuple[int, list[int], list[tuple[int, int]], tuple[int, int]]:
    """Return the arguments of `sos_cdcl_add_row`, whose coefficients must be positive."""
    terms, bound = positive_terms(limit)
    return len(terms), list(terms), list(map(split, terms.values())), split(max(bound, -1))
