"""Finds the quadratic cost of a file that has nothing else, as a proof needs it."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from pysat_sos.formula.formats.loaded import Loaded
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.quadratic_cost import Product, QuadraticCost, Terms
from pysat_sos.formula.tables.numbers import Numbers
from pysat_sos.formula.weights import negated


def unconstrained_cost(loaded: Loaded) -> tuple[QuadraticCost, str]:
    """Return the cost, and the format of graphs and matrices that has it. An OPB, LP or MPS file's is a QUBO."""
    formula = loaded.formula
    if isinstance(formula.objective, QuadraticCost):
        return formula.objective, loaded.kind
    if obstacle := _obstacle(loaded):
        raise ValueError(
            f"a proof of an {loaded.kind.upper()} file is of a quadratic objective over binary variables, "
            f"without constraints, and this one has {obstacle}"
        )
    return _multiplied_out(formula), "qubo"


def _obstacle(loaded: Loaded) -> str | None:
    formula, integers = loaded.formula, loaded.integers
    if integers:
        least, most = (integers.values([bit] * integers.bits) for bit in (0, 1))
        if set(least) - {0} or set(most) - {1}:
            return "a variable whose bounds are not 0 and 1"
    if len(formula.hard) or not formula.has_only_clauses:
        return "constraints"
    if loaded.cutoff is not None:
        return "a top cost"
    if any(len(clause) > 2 for clause in formula.soft):
        return "a product of more than two variables"
    return None


def _multiplied_out(formula: Formula) -> QuadraticCost:
    """A clause costs the product of 1 - x for each literal x, and of x for each literal -x."""
    pairs, coefficients = [], []
    for clause, weight in zip(formula.soft, formula.weights, strict=True):
        factors = [[(1, 0), (-1, literal)] if literal > 0 else [(1, -literal)] for literal in clause]
        for choice in product(*factors):
            variables = [0, 0, *(variable for _, variable in choice)]
            pairs.append(variables[-2:])
            coefficients.append(weight if math.prod(sign for sign, _ in choice) > 0 else negated(weight))
    ones, twos = np.array(pairs, np.int32).reshape(-1, 2).T
    terms = Terms(ones, twos, Numbers.of(coefficients, lambda _: "a coefficient"))
    return QuadraticCost.of(Product.BINARIES, formula.variables, terms)
