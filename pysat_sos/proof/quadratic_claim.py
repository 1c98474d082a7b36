"""The checker's own view of a quadratic cost: its merged terms, as the clauses that docs/proofs.md prescribes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pysat_sos.proof.claim import Claim, require
from pysat_sos.proof.matching import matching

Polynomial = dict[tuple[int, ...], Fraction]  # coefficients by the sorted variables of their monomials

_MOST_UNIT_BITS = 10**6


class _Clauses(NamedTuple):
    """A formula, in the shape of PySAT's."""

    nv: int
    soft: list[list[int]]
    wght: list[int]
    hard: list[list[int]]


class QuadraticClaim(Claim):
    """The file's cost is `constant` plus `granule` times the claim's. The variables are the proof's."""

    def __init__(self, cost: Any, kind: str, labels: Sequence[Any], header: dict[str, Any]) -> None:
        """`cost` has the reader's arrays, `kind` is "qubo", "ising" or "maxcut", and `labels` are the file's."""
        names = header["variables"]
        require(isinstance(names, list) and all(isinstance(name, str | None) for name in names), "a name is no text")
        self.denominator_of_proof = int(header["denominator"], 16)
        require(0 < self.denominator_of_proof < 1 << _MOST_UNIT_BITS, "the denominator is out of range")

        polynomial = _merged(cost, kind)
        if kind == "ising":
            polynomial = _in_differences(polynomial)
        self.constant = polynomial.pop((), Fraction())
        used = sorted({variable for monomial in polynomial for variable in monomial})
        renamed = matching({variable: str(labels[variable - 1]) for variable in used}, names)

        # Any two costs differ by a multiple of the granule, whatever the unit in which the solver has counted.
        self.granule = _greatest_common_divisor(list(polynomial.values()))
        as_clauses = _clauses_of_product if kind == "qubo" else _clauses_of_difference
        formula = _Clauses(len(names), [], [], [])
        for monomial, coefficient in polynomial.items():
            variables = sorted(renamed[variable] for variable in monomial)
            for clause, weight in as_clauses(variables, int(coefficient / self.granule)):
                formula.soft.append(clause)
                formula.wght.append(weight)
        super().__init__(formula)
        self.unit = self.granule * self.denominator_of_proof

    def cost_of(self, weight: int) -> Fraction:
        return self.constant + self.granule * super().cost_of(weight)


def _merged(cost: Any, kind: str) -> Polynomial:
    """In the reader's terms, variable 0 is always true."""
    numbers = cost.coefficients
    sums: Polynomial = defaultdict(Fraction)
    for one, two, numerator in zip(cost.ones.tolist(), cost.twos.tolist(), numbers.array.tolist(), strict=True):
        if one == two and kind == "maxcut":  # No cut holds a loop.
            continue
        variables = set() if one == two and kind == "ising" else {one, two} - {0}
        sums[tuple(sorted(variables))] += Fraction(numerator) / numbers.denominator
    return {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}


def _in_differences(of_spins: Polynomial) -> Polynomial:
    """A product of two spins is 1, less 2 if they differ. A single spin is its product with +1."""
    differences = {monomial: -2 * coefficient for monomial, coefficient in of_spins.items()}
    differences[()] = sum(of_spins.values(), Fraction())
    return differences


def _greatest_common_divisor(numbers: list[Fraction]) -> Fraction:
    numerator = math.gcd(*(number.numerator for number in numbers))
    return Fraction(numerator or 1, math.lcm(*(number.denominator for number in numbers)))


def _clauses_of_product(variables: list[int], weight: int) -> Iterator[tuple[list[int], int]]:
    """The weight is paid if all variables are true. `Claim` makes a negative one positive."""
    yield [-variable for variable in variables], weight


def _clauses_of_difference(variables: list[int], weight: int) -> Iterator[tuple[list[int], int]]:
    """The weight is paid if the two variables differ, or if the only one is false."""
    if len(variables) == 1:
        yield variables, weight
        return
    one, two = variables
    if weight > 0:
        yield [one, -two], weight
        yield [-one, two], weight
    else:
        yield [], weight
        yield [one, two], -weight
        yield [-one, -two], -weight
