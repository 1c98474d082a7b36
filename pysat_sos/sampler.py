"""A sampler for D-Wave's Ocean. It needs the extra `pysat-sos[dimod]`."""

from __future__ import annotations

from typing import Any

from pysat_sos.options import Options
from pysat_sos.quadratic.model import Constraint, LabelledModel, QuadraticResult
from pysat_sos.result import Status

try:
    import dimod
except ImportError as error:
    raise ImportError("the sampler needs dimod: pip install 'pysat-sos[dimod]'") from error

__all__ = ["SOSSampler"]


class SOSSampler(dimod.Sampler):
    """Returns the best sample found. `info["optimal"]` says whether that is proven, by `info["lower_bound"]`."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("time_limit", *Options.__dataclass_fields__)}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, time_limit: float | None = None, **options: Any) -> Any:
        model = _model_of(bqm, bqm.variables, spins=bqm.vartype is dimod.SPIN)
        result = model.solve(time_limit=time_limit, **self.remove_unknown_kwargs(**options))
        return dimod.SampleSet.from_samples_bqm(_samples(result, bqm.variables), bqm, info=_info(result))

    def sample_cqm(self, cqm: Any, time_limit: float | None = None, **options: Any) -> Any:
        """The variables must be binary, and the constraints linear and hard. Without a solution, there is no sample."""
        for variable in cqm.variables:
            if cqm.vartype(variable) is not dimod.BINARY:
                raise ValueError(
                    f"variable {variable!r} is {cqm.vartype(variable).name}; only binary ones are supported"
                )
        constraints: list[Constraint] = []
        for label, constraint in cqm.constraints.items():
            if not constraint.lhs.is_linear() or constraint.lhs.is_soft():
                raise ValueError(f"constraint {label!r} is quadratic or soft; only linear, hard ones are supported")
            constraints.append(
                (dict(constraint.lhs.linear), constraint.sense.value, constraint.rhs - constraint.lhs.offset)
            )
        model = _model_of(cqm.objective, cqm.variables, spins=False)
        result = model.solve(constraints, time_limit, **self.remove_unknown_kwargs(**options))
        samples = dimod.SampleSet.from_samples_cqm(_samples(result, cqm.variables), cqm)
        samples.info.update(_info(result))
        return samples


def _model_of(objective: Any, variables: Any, spins: bool) -> LabelledModel:
    model = LabelledModel(variables, spins)
    model.add_term(objective.offset)
    for variable, bias in objective.linear.items():
        model.add_term(bias, variable)
    for one, two, bias in objective.iter_quadratic():
        model.add_term(bias, one, two)
    return model


def _samples(result: QuadraticResult, variables: Any) -> tuple[Any, list[Any]]:
    import numpy as np

    rows = [] if result.assignment is None else [[result.assignment[variable] for variable in variables]]
    return np.array(rows, np.int8).reshape(len(rows), len(variables)), list(variables)


def _info(result: QuadraticResult) -> dict[str, Any]:
    lower = float("inf") if result.bound is None else float(result.bound)
    return {"optimal": result.status is Status.OPTIMAL, "lower_bound": lower, "status": result.status.name}
