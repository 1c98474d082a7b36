"""A problem over the caller's labels."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from pysat_sos.formula.formula import MOST_VARIABLES, AtMost, Formula
from pysat_sos.formula.inequalities import RELATIONS, Inequality, Tolerance
from pysat_sos.formula.quadratic_cost import Product, QuadraticCost, Terms
from pysat_sos.formula.tables.polynomials import Quadratic, Vector, vector_of
from pysat_sos.formula.weights import as_weight, negated
from pysat_sos.portfolio.lowest import Lowest, Solution
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.session import Session
from pysat_sos.proof.named_cost import NamedCost
from pysat_sos.quadratic.call import Assignment, Call, QuadraticResult
from pysat_sos.result import Progress, Result, Status

Constraint = tuple[Any, str, Any]

_A_CONSTRAINT = f"a constraint is (coefficients, one of {', '.join(RELATIONS)}, bound)"


class LabelledModel:
    """Its variables are 0 and 1, or -1 and +1 if their products are of spins."""

    def __init__(self, parts: Sequence[Quadratic], product: Product) -> None:
        """The objective is the sum of the parts. Variables are numbered as their labels appear."""
        self._spins = product is Product.SPINS
        self._numbers: dict[Hashable, int] = {}
        terms = []
        for products, linear, constant in parts:
            variables = self._numbered(products.labels)
            terms.append(Terms(variables[products.rows], variables[products.columns], products.values))
            terms.append(Terms.linear(self._numbered(linear.labels), linear.numbers()))
            terms.append(Terms.constant(constant))
        self._cost = QuadraticCost.of(product, len(self._numbers), *terms)
        self._is_ordered = any(part.products.is_matrix for part in parts)  # whether the caller sees that order

    def solve(self, constraints: Iterable[Constraint], call: Call) -> QuadraticResult:
        """Only objectives at least as good as the cutoff count. `on_progress` gets results without an assignment."""
        limits = tuple(limit for each in _listed(constraints) for limit in self._limits(each, call.tolerance))
        cost = self._cost.negated() if call.maximise else self._cost
        formula = Formula(
            len(self._numbers), weight_type=cost.weight_type, at_most=limits, objective=cost, maximises=call.maximise
        )
        if call.proof is not None:
            formula = formula._replace(objective=self._provable(cost, limits, call))
        cutoff = call.cutoff
        if cutoff is not None and call.maximise:
            cutoff = None if cutoff == -np.inf else negated(as_weight(cutoff, "cutoff"))
        start = None if call.initial is None else self._start(call.initial)

        def tell(progress: Progress) -> None:
            assert call.on_progress
            status = Status.UNKNOWN if progress.cost is None else Status.FEASIBLE
            objective, bound = _objective(progress.cost, call), _objective(progress.lower_bound, call)
            call.on_progress(QuadraticResult(status, objective, bound, None, {"seconds": call.clock.seconds}))

        def show(result: Result) -> object:
            assert call.on_model
            return call.on_model(self._result(result, call))

        on_progress, on_model = call.on_progress and tell, call.on_model and show
        session = Session.of(formula, call.options)
        request = Request((), call.time_left(), cutoff, start, None, on_progress, call.proof, call.gap, on_model)
        request.check_proof(session.options)
        lowest = Lowest(session, call.solutions)
        try:
            result = lowest.solve(request) if call.solutions > 1 else session.solve(request)
        except KeyboardInterrupt as interrupt:
            if isinstance(so_far := getattr(interrupt, "result", None), Result):
                interrupt.result = self._result(so_far, call, lowest.solutions)  # type: ignore[attr-defined]
            raise
        finally:
            session.release()
        return self._result(result, call, lowest.solutions)

    def _provable(self, cost: QuadraticCost, limits: Sequence[AtMost], call: Call) -> NamedCost:
        if not isinstance(cost, QuadraticCost):
            raise ValueError("a proof covers only a polynomial of degree two, whose keys have at most two labels")
        if limits:
            raise ValueError("a proof covers only an objective, and no constraints")
        if cost.product is Product.DIFFERENCE and not call.maximise:
            raise ValueError("a proof of a cut is of the heaviest; for the lightest, negate the weights")
        return NamedCost.of(cost, self._numbers)

    def _result(self, result: Result, call: Call, listed: Sequence[Solution] = ()) -> QuadraticResult:
        solutions = [(_objective(cost, call), self._assignment(model)) for model, cost in listed]
        assignment = None
        if solutions:  # of several optima, the result's own may be another
            assignment = solutions[0][1]
        elif result.model is not None:
            assignment = self._assignment(result.model)
        bound = None if result.status is Status.UNSATISFIABLE else _objective(result.lower_bound, call)
        stats = {**result.stats, "seconds": call.clock.seconds}
        return QuadraticResult(result.status, _objective(result.cost, call), bound, assignment, stats, solutions)

    def _assignment(self, model: list[int]) -> Assignment:
        false = -1 if self._spins else 0
        return {label: 1 if literal > 0 else false for label, literal in zip(self._numbers, model, strict=True)}

    def _limits(self, constraint: Constraint, tolerance: Tolerance) -> list[AtMost]:
        is_triple = isinstance(constraint, list | tuple) and len(constraint) == 3
        if not is_triple or not isinstance(constraint[1], str) or constraint[1] not in (*RELATIONS, "="):
            raise ValueError(f"{_A_CONSTRAINT}, not {constraint!r}")
        row = vector_of(constraint[0], "a constraint's coefficients")
        variables = self._variables_of(row, may_follow_order=self._is_ordered)
        coefficients = [
            as_weight(value, f"the coefficient of {label!r} in a constraint") if type(value) is not int else value
            for label, value in zip(row.labels, _as_list(row.values), strict=True)
        ]
        relation = "==" if constraint[1] == "=" else constraint[1]
        bound = as_weight(constraint[2], "a constraint's bound")
        terms = list(zip(coefficients, variables, strict=True))
        return Inequality.of(terms, relation, bound, tolerance, self._spins).limits()

    def _start(self, initial: Any) -> tuple[int, ...]:
        values = vector_of(initial, "initial")
        if values.is_positional and len(values.labels) != len(self._numbers):
            raise ValueError(f"initial has {len(values.labels)} values, but there are {len(self._numbers)} variables")
        literals = []
        for variable, value in zip(self._variables_of(values, True), _as_list(values.values), strict=True):
            literals.append(variable if as_weight(value, "a value of initial") > 0 else -variable)
        return tuple(literals)

    def _variables_of(self, vector: Vector, may_follow_order: bool) -> list[int]:
        """The places of a sequence are labels. Only where they are not do they follow the order of the variables."""
        follows_order = vector.is_positional and may_follow_order and len(vector.labels) == len(self._numbers)
        if follows_order and not all(label in self._numbers for label in vector.labels):
            return list(self._numbers.values())
        for label in vector.labels:
            if label not in self._numbers:
                raise ValueError(f"{label!r} is not a variable of the objective; give it a coefficient of 0 there")
        return [self._numbers[label] for label in vector.labels]

    def _numbered(self, labels: Sequence[Hashable]) -> np.ndarray:
        numbers = self._numbers
        variables = [numbers.setdefault(label, len(numbers) + 1) for label in labels]
        if len(numbers) > MOST_VARIABLES:
            raise ValueError(f"there are {len(numbers)} variables, which is beyond the limit of {MOST_VARIABLES}")
        return np.array(variables, np.int32)


def _objective(cost: Any, call: Call) -> Any:
    return negated(cost) if call.maximise and cost else cost


def _listed(constraints: Any) -> Iterable[Constraint]:
    if constraints is None:
        return ()
    if isinstance(constraints, numbers.Number):
        raise TypeError(f"{_A_CONSTRAINT}, not {constraints!r}; pass a model and its offset as one tuple, without *")
    if isinstance(constraints, tuple | list) and len(constraints) == 3 and isinstance(constraints[1], str):
        raise ValueError(f"{_A_CONSTRAINT}, and constraints is a list of them; put this one into a list")
    return constraints


def _as_list(values: Sequence[Any]) -> Sequence[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else values
