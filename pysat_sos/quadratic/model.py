"""A problem over the caller's labels, and its result."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pysat_sos.formula.polynomial import RELATIONS, Polynomial
from pysat_sos.formula.weights import Weight, as_type, as_weight, exact, negated
from pysat_sos.quadratic.inputs import vector_entries
from pysat_sos.result import Progress, Status
from pysat_sos.solver import SOSMS

Constraint = tuple[Any, str, Any]


@dataclass(frozen=True)
class QuadraticResult:
    status: Status
    objective: Weight | None  # of the assignment
    bound: Weight | None  # no assignment is better; None if there is none at all
    assignment: dict[Hashable, int] | None
    stats: dict[str, Any] = field(repr=False)


class LabelledModel:
    """Its variables are 0 and 1, or as `spins` -1 and +1."""

    def __init__(self, labels: Iterable[Hashable], spins: bool, maximise: bool = False) -> None:
        self._numbers = {label: number for number, label in enumerate(dict.fromkeys(labels), 1)}
        self._spins = spins
        self._polynomial = Polynomial(maximise=maximise)

    def add_term(self, coefficient: Any, *labels: Hashable) -> None:
        """Add the product of up to two variables."""
        weight, variables = _checked(coefficient, labels), list(map(self._number, labels))
        if not self._spins:
            self._polynomial.add_product(weight, variables)
            return
        # One spin is 1 - 2 [it is false], and a product of two is 1 - 2 [they differ].
        self._polynomial.add_product(weight, ())
        twice = -2 * weight if isinstance(weight, int | float) else as_type(-2 * exact(weight), type(weight))
        if len(variables) == 2:
            self._polynomial.add_difference(twice, *variables)
        elif variables:
            self._polynomial.add_product(twice, [-variables[0]])

    def add_edge(self, weight: Any, one: Hashable, two: Hashable) -> None:
        self._polynomial.add_difference(_checked(weight, (one, two)), self._number(one), self._number(two))

    def solve(
        self,
        constraints: Iterable[Constraint] = (),
        time_limit: float | None = None,
        cutoff: Any = None,
        initial: Mapping[Hashable, int] | None = None,
        on_progress: Callable[[QuadraticResult], object] | None = None,
        **options: Any,
    ) -> QuadraticResult:
        """Only objectives at least as good as `cutoff` count. `on_progress` gets results without an assignment."""
        for constraint in constraints:
            self._constrain(constraint)
        polynomial = self._polynomial
        polynomial.variables = len(self._numbers)
        if cutoff is not None and polynomial.maximise:
            cutoff = negated(as_weight(cutoff, "cutoff"))
        start = None if initial is None else [self._known(label) * (1 if x > 0 else -1) for label, x in initial.items()]

        def tell(progress: Progress) -> None:
            status = Status.UNKNOWN if progress.cost is None else Status.FEASIBLE
            if on_progress:
                on_progress(
                    self._result(status, progress.cost, progress.lower_bound, None, {"seconds": progress.seconds})
                )

        with SOSMS(polynomial.formula(), **options) as solver:
            result = solver.solve((), time_limit, cutoff, start, on_progress=tell if on_progress else None)
        return self._result(result.status, result.cost, result.lower_bound, result.model, result.stats)

    def _result(
        self, status: Status, cost: Weight | None, lower: Weight, model: list[int] | None, stats: dict[str, Any]
    ) -> QuadraticResult:
        objective, false = self._polynomial.objective, -1 if self._spins else 0
        assignment = (
            None if model is None else {x: 1 if model[at - 1] > 0 else false for x, at in self._numbers.items()}
        )
        bound = None if status is Status.UNSATISFIABLE else objective(lower)
        return QuadraticResult(status, None if cost is None else objective(cost), bound, assignment, stats)

    def _constrain(self, constraint: Constraint) -> None:
        if not isinstance(constraint, list | tuple) or len(constraint) != 3 or constraint[1] not in (*RELATIONS, "="):
            raise ValueError(
                f"a constraint is (coefficients, one of {', '.join(RELATIONS)}, bound), not {constraint!r}"
            )
        entries = vector_entries(constraint[0], "a constraint's coefficients")
        terms = [(exact(_checked(coefficient, label)), self._known(label)) for label, coefficient in entries]
        bound = exact(as_weight(constraint[2], "a constraint's bound"))
        if self._spins:  # s = 2 x - 1
            terms, bound = [(2 * c, variable) for c, variable in terms], bound + sum(c for c, _ in terms)
        self._polynomial.constrain(terms, "==" if constraint[1] == "=" else constraint[1], bound)

    def _number(self, label: Hashable) -> int:
        return self._numbers.setdefault(label, len(self._numbers) + 1)

    def _known(self, label: Hashable) -> int:
        if label not in self._numbers:
            raise ValueError(f"{label!r} is not a variable of the objective; give it a coefficient of 0 there")
        return self._numbers[label]


def _checked(coefficient: Any, labels: object) -> Weight:
    if type(coefficient) is int or (type(coefficient) is float and abs(coefficient) < 1e300):
        return coefficient
    weight = as_weight(coefficient, f"the coefficient of {labels!r}")
    return exact(weight) if isinstance(weight, float) and abs(weight) >= 1e300 else weight  # so that doubling is exact
