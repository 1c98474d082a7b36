"""Reads the models of D-Wave's dimod by their attributes, so that it need not be installed."""

from __future__ import annotations

from typing import Any

from pysat_sos.formula.quadratic_cost import Product
from pysat_sos.formula.tables.polynomials import quadratic_of_model
from pysat_sos.quadratic.model import Constraint, LabelledModel


def model_of_bqm(bqm: Any) -> LabelledModel:
    """Its variables keep their own values: 0 and 1, or -1 and +1."""
    product = Product.SPINS if bqm.vartype.name == "SPIN" else Product.BINARIES
    return LabelledModel([quadratic_of_model(bqm, list(bqm.variables))], product)


def model_of_cqm(cqm: Any) -> tuple[LabelledModel, list[Constraint]]:
    constraints: list[Constraint] = []
    for variable in cqm.variables:
        if cqm.vartype(variable).name != "BINARY":
            raise ValueError(f"variable {variable!r} is {cqm.vartype(variable).name}; only binary ones are supported")
        if cqm.lower_bound(variable) > 0:
            constraints.append(({variable: 1}, ">=", cqm.lower_bound(variable)))
        if cqm.upper_bound(variable) < 1:
            constraints.append(({variable: 1}, "<=", cqm.upper_bound(variable)))
    for label, constraint in cqm.constraints.items():
        if not constraint.lhs.is_linear() or constraint.lhs.is_soft():
            raise ValueError(f"constraint {label!r} is quadratic or soft; only linear, hard ones are supported")
        constraints.append(
            (dict(constraint.lhs.linear), constraint.sense.value, constraint.rhs - constraint.lhs.offset)
        )
    return LabelledModel([quadratic_of_model(cqm.objective, list(cqm.variables))], Product.BINARIES), constraints
