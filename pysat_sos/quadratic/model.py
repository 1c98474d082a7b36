"""A problem over the caller's labels, and its result."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pysat_sos.formula.formula import MOST_VARIABLES, AtMost, Formula
from pysat_sos.formula.inequalities import RELATIONS, Inequality, Tolerance
from pysat_sos.formula.quadratic_cost import Product, QuadraticCost, Terms
from pysat_sos.formula.tables.polynomials import Quadratic, Vector, vector_of
from pysat_sos.formula.weights import Weight, as_weight, negated
from pysat_sos.options import Limits, Options, Statement, require_callable
from pysat_sos.proof.named_cost import NamedCost
from pysat_sos.result import Progress, Result, Status
from pysat_sos.runtime.clock import Clock
from pysat_sos.solver import SOSMS

Constraint = tuple[Any, str, Any]

_KEYWORDS = "time_limit", "cutoff", "initial", "on_progress", "maximise", "tolerance", "gap", "on_model", "proof"
_A_CONSTRAINT = f"a constraint is (coefficients, one of {', '.join(RELATIONS)}, bound)"


@dataclass(frozen=True)
class QuadraticResult:
    status: Status
    objective: Weight | None  # of the assignment
    bound: Weight | None  # no assignment is better; None if there is none at all
    assignment: dict[Hashable, int] | None
    stats: dict[str, Any] = field(repr=False)


class Call:
    """The keywords of one call, checked before any work. Its time counts from here."""

    def __init__(
        self,
        time_limit: float | None = None,
        cutoff: Any = None,
        initial: Any = None,
        on_progress: Callable[[QuadraticResult], object] | None = None,
        maximise: bool = False,
        tolerance: float | None = None,
        gap: float | None = None,
        on_model: Callable[[QuadraticResult], object] | None = None,
        proof: str | os.PathLike[str] | None = None,
        **options: Any,
    ) -> None:
        self.clock = Clock(Limits(time_limit, gap).time_limit)
        Options.require_known(options, _KEYWORDS)
        require_callable(on_progress, "on_progress")
        require_callable(on_model, "on_model")
        if proof is not None and (cutoff is not None or gap):
            raise ValueError("a proof is of an optimum, so it cannot go with a cutoff or a gap")
        statement = Statement.of({"maximise": maximise, "tolerance": tolerance})
        self.maximise = statement.maximise
        self.tolerance = Tolerance(statement.tolerance)
        self.cutoff = cutoff
        self.initial = initial
        self.on_progress = on_progress
        self.gap = gap
        self.on_model = on_model
        self.proof = proof
        self.options = options
        self._has_limit = time_limit is not None

    def time_left(self) -> float | None:
        return max(self.clock.seconds_left, 0) if self._has_limit else None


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

        try:
            with SOSMS(formula, **call.options) as solver:
                result = solver.solve(
                    (),
                    call.time_left(),
                    cutoff,
                    start,
                    on_progress=call.on_progress and tell,
                    proof=call.proof,
                    gap=call.gap,
                    on_model=call.on_model and show,
                )
        except KeyboardInterrupt as interrupt:
            if isinstance(so_far := getattr(interrupt, "result", None), Result):
                interrupt.result = self._result(so_far, call)  # type: ignore[attr-defined]
            raise
        return self._result(result, call)

    def _provable(self, cost: QuadraticCost, limits: Sequence[AtMost], call: Call) -> NamedCost:
        if limits:
            raise ValueError("a proof covers only an objective, and no constraints")
        if cost.product is Product.DIFFERENCE and not call.maximise:
            raise ValueError("a proof of a cut is of the heaviest; for the lightest, negate the weights")
        return NamedCost.of(cost, self._numbers)

    def _result(self, result: Result, call: Call) -> QuadraticResult:
        assignment = None
        if result.model is not None:
            values = np.where(np.array(result.model) > 0, 1, -1 if self._spins else 0)
            assignment = dict(zip(self._numbers, values.tolist(), strict=True))
        bound = None if result.status is Status.UNSATISFIABLE else _objective(result.lower_bound, call)
        stats = {**result.stats, "seconds": call.clock.seconds}
        return QuadraticResult(result.status, _objective(result.cost, call), bound, assignment, stats)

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

    def _start(self, initial: Any) -> list[int]:
        values = vector_of(initial, "initial")
        if values.is_positional and len(values.labels) != len(self._numbers):
            raise ValueError(f"initial has {len(values.labels)} values, but there are {len(self._numbers)} variables")
        literals = []
        for variable, value in zip(self._variables_of(values, True), _as_list(values.values), strict=True):
            literals.append(variable if as_weight(value, "a value of initial") > 0 else -variable)
        return literals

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


def _objective(cost: Weight | None, call: Call) -> Weight | None:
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
