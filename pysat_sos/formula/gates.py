"""Auxiliary variables that stand for the long terms of a polynomial."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause


class Gate(NamedTuple):
    """A variable that is true if an odd number of its inputs is, or else if all are.

    A problem's gates are its last variables. Each stands only in hard clauses that define gates, and in soft unit
    clauses. The inputs of a parity may be earlier parities.
    """

    inputs: Clause
    is_parity: bool

    def definition(self, output: int) -> list[Clause]:
        if self.is_parity:
            return list(against_parity((*self.inputs, output), is_odd=True))
        return [(*(-variable for variable in self.inputs), output), *((variable, -output) for variable in self.inputs)]


def against_parity(variables: Sequence[int], is_odd: bool) -> Iterator[Clause]:
    """Yield clauses of which exactly one is false if the number of true variables has this parity, and else none."""
    *others, last = variables
    for literals in product(*[(variable, -variable) for variable in others]):
        are_others_odd = sum(literal < 0 for literal in literals) % 2 == 1
        yield *literals, last if are_others_odd == is_odd else -last
