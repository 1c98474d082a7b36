"""An objective over variables 0 and 1, and linear constraints, collected as a formula whose cost is that objective."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from pysat_sos.formula.clause_list import Clause, ClauseList
from pysat_sos.formula.formula import AtMost, Formula
from pysat_sos.formula.translation import complement, tidied
from pysat_sos.formula.weights import Weight, as_type, common_type, exact, exact_sum, negated, packed

RELATIONS = "<=", ">=", "=="


class Polynomial:
    """With `maximise`, the cost is minus the objective. A literal counts 1 if it is true, and 0 if not."""

    def __init__(self, variables: int = 0, maximise: bool = False) -> None:
        self.variables = variables
        self.maximise = maximise
        self._hard: list[Clause] = []
        self._limits: list[AtMost] = []
        self._soft: list[Clause] = []
        self._weights: list[Weight] = []
        self._constants: list[Weight] = []

    def add_product(self, coefficient: Weight, literals: Sequence[int]) -> None:
        weight, false = negated(coefficient) if self.maximise else coefficient, tidied(tuple(-x for x in literals))
        if false is None or not weight:
            return
        if weight < 0 or not false:
            self._constants.append(weight)
        clauses = complement(false) if weight < 0 else [false] * bool(false)
        self._soft += clauses
        self._weights += [negated(weight) if weight < 0 else weight] * len(clauses)

    def add_difference(self, coefficient: Weight, one: int, two: int) -> None:
        """Add the coefficient wherever two variables differ. Its clauses keep the symmetry of negating all."""
        weight = negated(coefficient) if self.maximise else coefficient
        if weight and one != two:
            if weight < 0:
                self._constants.append(weight)
            self._soft += [(one, two), (-one, -two)] if weight < 0 else [(one, -two), (-one, two)]
            self._weights += [negated(weight) if weight < 0 else weight] * 2

    def define_product(self, literals: Sequence[int]) -> int:
        """Return a literal that equals the product. A new one comes after all variables so far."""
        if len(literals) == 1:
            return literals[0]
        self.variables += 1
        self._hard += [(self.variables, *(-x for x in literals)), *((-self.variables, x) for x in literals)]
        return self.variables

    def constrain(self, terms: Iterable[tuple[Weight, int]], relation: str, bound: Weight) -> None:
        """`terms` are coefficients and literals."""
        pairs = [(exact(coefficient), literal) for coefficient, literal in terms if coefficient]
        scale = math.lcm(exact(bound).denominator, *(coefficient.denominator for coefficient, _ in pairs))
        for sign in {"<=": [scale], ">=": [-scale], "==": [scale, -scale]}[relation]:
            coefficients = [int(sign * coefficient) for coefficient, _ in pairs]
            common = math.gcd(*coefficients) or 1
            literals, most = tuple(literal for _, literal in pairs), int(sign * exact(bound)) // common
            self._limits.append(AtMost(literals, tuple(c // common for c in coefficients), most))

    def formula(self) -> Formula:
        kind = common_type(map(type, self._weights + self._constants))
        constant = exact_sum(self._constants)
        # An empty clause is always paid. A sum of floats is seldom a float, so it stays an exact fraction.
        weights = [*self._weights, Fraction(constant) if kind is float else as_type(constant, kind)]
        soft = ClauseList.of([*self._soft, ()])
        return Formula(self.variables, ClauseList.of(self._hard), soft, packed(weights), kind, tuple(self._limits))

    def objective(self, cost: Weight) -> Weight:
        return negated(cost) if self.maximise and cost else cost
