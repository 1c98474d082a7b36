"""Bounded integers, as binary numbers of Boolean variables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, product

from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.formula.inequalities import Inequality

MIP_ADVICE = "try a MIP solver, such as SCIP"

_LARGEST_BOUND = 2**53  # beyond which floats skip integers


def integer_range(name: str, lowest: float, highest: float) -> range:
    """`name` is the variable's, as a message should have it."""
    for side, bound in ("lower", lowest), ("upper", highest):
        if not abs(bound) < _LARGEST_BOUND:
            raise ValueError(
                f"the integer variable {name} has no {side} bound below 2^53 in size; give it one, or {MIP_ADVICE}"
            )
    return range(math.ceil(lowest), math.floor(highest) + 1)


class Integers:
    """Integer i, counted from 1, is the least of its range plus a binary number. Each value has one spelling."""

    def __init__(self, ranges: Sequence[range]) -> None:
        self._ranges = ranges
        self._firsts = list(accumulate((max(len(values) - 1, 0).bit_length() for values in ranges), initial=1))
        self.bits = self._firsts[-1] - 1
        if self.bits > MOST_VARIABLES:
            raise ValueError(f"the variables have {self.bits} bits, which is beyond the limit of {MOST_VARIABLES}")

    def limits(self) -> Iterator[Inequality]:
        """Keep each within its range, where its bits alone do not."""
        for integer, values in enumerate(self._ranges, 1):
            if len(values).bit_count() != 1:
                yield self.substituted(Inequality((integer,), (1,), None, values.stop - 1))

    def substituted(self, inequality: Inequality) -> Inequality:
        """Put an inequality of integers into their bits."""
        literals, coefficients, constant = [], [], 0
        for integer, coefficient in zip(inequality.literals, inequality.coefficients, strict=True):
            constant += coefficient * self._ranges[integer - 1].start
            for place, bit in enumerate(self._bits_of(integer)):
                literals.append(bit)
                coefficients.append(coefficient << place)
        least = None if inequality.least is None else inequality.least - constant
        most = None if inequality.most is None else inequality.most - constant
        return Inequality(tuple(literals), tuple(coefficients), least, most)

    def expanded(self, *integers: int) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Yield the product of these integers as a sum: each term's factor, and its bits."""
        for terms in product(*map(self._terms, integers)):
            yield math.prod(factor for factor, _ in terms), tuple(sorted({bit for _, bit in terms if bit}))

    def values(self, truths: Sequence[int]) -> list[int]:
        """`truths` has a positive number for each true bit, starting with bit 1."""
        return [
            values.start + sum((truths[bit - 1] > 0) << place for place, bit in enumerate(self._bits_of(integer)))
            for integer, values in enumerate(self._ranges, 1)
        ]

    def spelling(self, integer: int, value: int) -> dict[int, int]:
        """Return 0 or 1 for each of its bits."""
        excess = value - self._ranges[integer - 1].start
        return {bit: excess >> place & 1 for place, bit in enumerate(self._bits_of(integer))}

    def _bits_of(self, integer: int) -> range:
        return range(self._firsts[integer - 1], self._firsts[integer])

    def _terms(self, integer: int) -> list[tuple[int, int]]:
        """Bit 0 stands for the constant 1."""
        terms = [(1 << place, bit) for place, bit in enumerate(self._bits_of(integer))]
        least = self._ranges[integer - 1].start
        return [(least, 0), *terms] if least else terms
