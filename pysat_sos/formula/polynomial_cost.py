"""A cost of any degree in binaries or spins: its exact value, and its clauses, whose size is linear in its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause, ClauseList, Values
from pysat_sos.formula.formula import WeightedClauses
from pysat_sos.formula.gates import Gate, against_parity
from pysat_sos.formula.translation import complement
from pysat_sos.formula.weights import Exact, packed

# Up to these degrees, a term's soft clauses are not much larger than its gates would be, and serve the engines better.
_MOST_SPINS_SPELT_OUT, _MOST_BINARIES_SPELT_OUT = 5, 12
_FAN_IN = 3  # of a parity gate


class PolynomialCost(NamedTuple):
    """The sum of each numerator times the product of its variables, over the denominator. A true spin is +1."""

    variables: int
    are_spins: bool
    numerators: Mapping[Clause, int]  # none is 0, and no monomial has a variable twice
    denominator: int
    weight_type: type

    def negated(self) -> PolynomialCost:
        return self._replace(numerators={monomial: -numerator for monomial, numerator in self.numerators.items()})

    def value(self, values: Values) -> Exact:
        false = {variable for variable in range(1, self.variables + 1) if values[variable] < 0}
        terms = self.numerators.items()
        if self.are_spins:
            total = sum(-numerator if len(false.intersection(spins)) % 2 else numerator for spins, numerator in terms)
        else:
            total = sum(numerator for binaries, numerator in terms if false.isdisjoint(binaries))
        return total if self.denominator == 1 else Fraction(total, self.denominator)

    def as_clauses(self) -> WeightedClauses:
        clauses = _Clauses(self.variables)
        add = clauses.add_spins if self.are_spins else clauses.add_binaries
        for monomial, numerator in self.numerators.items():
            if monomial:
                add(monomial, numerator)
            else:
                clauses.offset += numerator
        soft, weights = ClauseList.of(clauses.soft), packed(clauses.weights)
        return WeightedClauses(soft, weights, sum(weights), clauses.offset, self.denominator, tuple(clauses.gates))


class _Clauses:
    def __init__(self, variables: int) -> None:
        self.soft: list[Clause] = []
        self.weights: list[int] = []
        self.gates: list[Gate] = []
        self.offset = 0
        self._variables = variables

    def add_binaries(self, monomial: Clause, coefficient: int) -> None:
        some_false = tuple(-variable for variable in monomial)
        if coefficient > 0:
            self._add([some_false], coefficient)
            return
        self.offset += coefficient  # gain it always, and pay it back if some variable is false
        if len(monomial) <= _MOST_BINARIES_SPELT_OUT:
            self._add(complement(some_false), -coefficient)
        else:
            self._add([(self._output_of(Gate(monomial, is_parity=False)),)], -coefficient)

    def add_spins(self, monomial: Clause, coefficient: int) -> None:
        """The product is +1 if the number of false spins is even."""
        is_odd_costly = (len(monomial) % 2 == 1) == (coefficient > 0)  # as the number of true spins
        self.offset -= abs(coefficient)
        if len(monomial) > _MOST_SPINS_SPELT_OUT:
            monomial = (self._parity_of(monomial),)
        self._add(list(against_parity(monomial, is_odd_costly)), 2 * abs(coefficient))

    def _parity_of(self, variables: Clause) -> int:
        parity = variables[0]
        for first in range(1, len(variables), _FAN_IN - 1):
            parity = self._output_of(Gate((parity, *variables[first : first + _FAN_IN - 1]), is_parity=True))
        return parity

    def _output_of(self, gate: Gate) -> int:
        self.gates.append(gate)
        return self._variables + len(self.gates)

    def _add(self, clauses: Sequence[Clause], weight: int) -> None:
        self.soft += clauses
        self.weights += [weight] * len(clauses)
