"""A sampler for D-Wave's Ocean. It needs the extra `pysat-sos[dimod]`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pysat_sos.formula.inequalities import Tolerance
from pysat_sos.options import TOLERANCE, Options
from pysat_sos.quadratic.call import Assignment, Call, QuadraticResult
from pysat_sos.quadratic.model import Constraint, LabelledModel
from pysat_sos.quadratic.ocean import ConstrainedModel, model_of_bqm
from pysat_sos.quadratic.polynomial import polynomial_model
from pysat_sos.result import Status

try:
    import dimod
except ImportError as error:
    raise ImportError("the sampler needs dimod: pip install 'pysat-sos[dimod]'") from error

__all__ = ["SOSSampler"]

_KEYWORDS = "time_limit", "gap", "on_model", "initial_states", "tolerance", "solutions"


class SOSSampler(dimod.Sampler, dimod.PolySampler):
    """Returns the best sample found, or so many `solutions`. `info["optimal"]` says whether that is proven."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in (*_KEYWORDS, *Options.__dataclass_fields__)}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, time_limit: float | None = None, **options: Any) -> Any:
        call = self._call(bqm, time_limit, options)

        def sample_set(result: QuadraticResult) -> Any:
            return dimod.SampleSet.from_samples_bqm(
                _samples(_assignments(result), bqm.variables), bqm, info=_info(result)
            )

        return _solve(model_of_bqm(bqm), (), call, sample_set)

    def sample_poly(self, polynomial: Any, time_limit: float | None = None, **options: Any) -> Any:
        """Take a `BinaryPolynomial` of any degree. `sample_hising` and `sample_hubo` take dictionaries."""
        if not isinstance(polynomial, dimod.BinaryPolynomial):
            raise TypeError(
                f"expected a BinaryPolynomial, not {type(polynomial).__name__}; "
                "for dictionaries, see sample_hising and sample_hubo"
            )
        call = self._call(polynomial, time_limit, options)

        def sample_set(result: QuadraticResult) -> Any:
            rows = _samples(_assignments(result), polynomial.variables)
            energies = [float(objective) for objective, _ in result.solutions]
            return dimod.SampleSet.from_samples(rows, polynomial.vartype, energies, info=_info(result))

        return _solve(polynomial_model(polynomial, spins=False), (), call, sample_set)

    def sample_cqm(
        self, cqm: Any, time_limit: float | None = None, rtol: float = 1e-6, atol: float = 1e-8, **options: Any
    ) -> Any:
        """No variable may be real or unbounded, and no constraint quadratic or soft. There may be no sample.

        A constraint with fractions may be missed by `atol` plus `rtol` times its bound, as in dimod, or by `tolerance`.
        """
        for name, value in ("rtol", rtol), ("atol", atol):
            if not TOLERANCE.accepts(value):
                raise ValueError(f"{name} must be {TOLERANCE.description}, not {value!r}")
        call = self._call(cqm.objective, time_limit, options)
        if call.tolerance.absolute is None:
            call.tolerance = Tolerance(atol, rtol)
        else:
            atol = max(atol, call.tolerance.absolute)

        binary = ConstrainedModel(cqm, call.tolerance)
        if call.initial is not None:
            call.initial = binary.encoded(call.initial)

        def sample_set(result: QuadraticResult) -> Any:
            rows = _samples(map(binary.decoded, _assignments(result)), cqm.variables)
            samples = dimod.SampleSet.from_samples_cqm(rows, cqm, rtol=rtol, atol=atol)
            samples.info.update(_info(result))
            return samples

        return _solve(binary.model, binary.constraints, call, sample_set)

    def _call(self, objective: Any, time_limit: float | None, options: dict[str, Any]) -> Call:
        if "timeout" in options:  # dropped like other samplers' keywords, it would leave the run without a limit
            warnings.warn("SOSSampler ignores timeout; its limit is time_limit, in seconds", stacklevel=3)
        options = self.remove_unknown_kwargs(**options)
        states = options.pop("initial_states", None)
        call = Call(time_limit, **options)
        if states is not None:
            call.initial = _best_state(states, objective)
        return call


def _solve(
    model: LabelledModel, constraints: Iterable[Constraint], call: Call, sample_set: Callable[[QuadraticResult], Any]
) -> Any:
    if on_model := call.on_model:
        call.on_model = lambda result: on_model(sample_set(result))
    try:
        return sample_set(model.solve(constraints, call))
    except KeyboardInterrupt as interrupt:
        if isinstance(so_far := getattr(interrupt, "result", None), QuadraticResult):
            interrupt.result = sample_set(so_far)  # type: ignore[attr-defined]
        raise


def _best_state(states: Any, objective: Any) -> dict[Any, int] | None:
    """Return the state of the lowest energy, in which a spin may be given as 0 and a binary as -1."""
    rows, labels = dimod.as_samples(states)
    if not len(rows):
        return None
    best = 0
    if set(objective.variables) <= set(labels):
        values = rows
        if isinstance(objective, dimod.BinaryQuadraticModel | dimod.BinaryPolynomial):
            values = np.where(rows > 0, 1, -1 if objective.vartype is dimod.SPIN else 0)
        best = int(objective.energies((values, labels)).argmin())
    return dict(zip(labels, rows[best].tolist(), strict=True))


def _assignments(result: QuadraticResult) -> list[Assignment]:
    return [assignment for _, assignment in result.solutions]


def _samples(assignments: Iterable[Assignment], variables: Any) -> tuple[Any, list[Any]]:
    rows = [[assignment[variable] for variable in variables] for assignment in assignments]
    is_small = all(abs(value) < 128 for row in rows for value in row)
    return np.array(rows, np.int8 if is_small else np.int64).reshape(len(rows), len(variables)), list(variables)


def _info(result: QuadraticResult) -> dict[str, Any]:
    lower = float("inf") if result.bound is None else float(result.bound)
    return {"optimal": result.status is Status.OPTIMAL, "lower_bound": lower, "status": result.status.name}
