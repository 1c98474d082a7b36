"""An objective of any degree over 0 and 1, and constraints, collected as a formula whose cost is that objective."""

from __future__ import annotations

from collections.abc import Sequence

from pysat_sos.formula.clause_list import Clause, ClauseList
from pysat_sos.formula.formula import AtMost, Formula
from pysat_sos.formula.inequalities import Inequality
from pysat_sos.formula.translation import complement, tidied
from pysat_sos.formula.weights import Weight, as_type, common_type, exact_sum, negated, packed

_LONGEST_SPELT_OUT = 16  # the complement of a longer clause is left to the translation, which keeps it small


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
        self._products: dict[frozenset[int], int] = {}

    def add_product(self, coefficient: Weight, literals: Sequence[int]) -> None:
        weight = negated(coefficient) if self.maximise else coefficient
        some_false = tidied(tuple(-literal for literal in literals))
        if some_false is None or not weight:
            return
        if not some_false:
            self._constants.append(weight)
        elif weight > 0 or len(some_false) > _LONGEST_SPELT_OUT:
            self._add_soft(some_false, weight)
        else:  # gain it always, and pay it back if some literal is false
            self._constants.append(weight)
            for clause in complement(some_false):
                self._add_soft(clause, negated(weight))

    def define_product(self, literals: Sequence[int]) -> int:
        """Return a literal that equals the product. A new one comes after all variables so far."""
        if len(literals) == 1:
            return literals[0]
        if frozenset(literals) not in self._products:
            product = self._products[frozenset(literals)] = self._fresh()
            self._hard.append((product, *(-literal for literal in literals)))
            self._hard += [(-product, literal) for literal in literals]
        return self._products[frozenset(literals)]

    def constrain(self, inequality: Inequality) -> None:
        self._limits += inequality.limits()

    def constrain_softly(self, inequality: Inequality, weight: Weight) -> None:
        """Charge the weight wherever the inequality is broken, which can happen on one side only."""
        limits = inequality.limits()
        if inequality.least is not None and inequality.most is not None and inequality.least > inequality.most:
            self.add_product(weight, ())
            return
        for limit in limits:
            self.add_product(weight, self._breaking(limit))

    def formula(self) -> Formula:
        kind = common_type(map(type, self._weights + self._constants))
        constant = as_type(exact_sum(self._constants), kind)
        soft = ClauseList.of([*self._soft, ()])  # an empty clause is always paid
        weights = packed([*self._weights, constant])
        return Formula(self.variables, ClauseList.of(self._hard), soft, weights, kind, tuple(self._limits))

    def _breaking(self, limit: AtMost) -> list[int]:
        """Return literals that are all true exactly where the limit is broken."""
        lowest = sum(min(coefficient, 0) for coefficient in limit.coefficients)
        highest = sum(max(coefficient, 0) for coefficient in limit.coefficients)
        if limit.bound < lowest:
            return []
        excess = highest - limit.bound
        if excess > 0 and all(abs(coefficient) >= excess for coefficient in limit.coefficients):  # it is a clause
            return [x if c > 0 else -x for x, c in zip(limit.literals, limit.coefficients, strict=True)]
        broken = self._fresh()
        literals = (*limit.literals, broken)
        # Unless it is broken, the sum is at most the bound. If it is, the sum is more.
        self._limits.append(AtMost(literals, (*limit.coefficients, -max(excess, 0)), limit.bound))
        opposite = tuple(-coefficient for coefficient in limit.coefficients)
        self._limits.append(AtMost(literals, (*opposite, limit.bound + 1 - lowest), -lowest))
        return [broken]

    def _add_soft(self, clause: Clause, weight: Weight) -> None:
        self._soft.append(clause)
        self._weights.append(weight)

    def _fresh(self) -> int:
        self.variables += 1
        return self.variables
