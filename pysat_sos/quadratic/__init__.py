"""QUBO, Ising and max-cut problems, and polynomials of any degree, in their own terms.

>>> result = solve_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4})
>>> result.objective, result.assignment
(-2, {'a': 0, 'b': 1})

Each function takes `constraints`: triples of coefficients by label, one of "<=", ">=" and "==", and a bound. It also
takes `time_limit`, `gap`, `cutoff`, `initial`, `on_progress`, `on_model`, `maximise`, `tolerance`, `solutions` and
`proof`, and the options of SOSMS.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pysat_sos.formula.quadratic_cost import Product
from pysat_sos.formula.tables.graphs import edges_of
from pysat_sos.formula.tables.polynomials import Quadratic, is_binary_quadratic_model, quadratic_of
from pysat_sos.quadratic.call import Call, QuadraticResult
from pysat_sos.quadratic.ising import ising_model
from pysat_sos.quadratic.model import Constraint, LabelledModel
from pysat_sos.quadratic.ocean import model_of_bqm
from pysat_sos.quadratic.polynomial import polynomial_model

__all__ = ["QuadraticResult", "max_cut", "solve_ising", "solve_polynomial", "solve_qubo"]


def solve_qubo(Q: Any, constraints: Iterable[Constraint] = (), **options: Any) -> QuadraticResult:
    """Minimise x'Qx over 0 and 1. Q is a matrix, symmetric or not, or a dictionary by pairs of labels."""
    call = Call(**options)
    if is_binary_quadratic_model(Q):
        return model_of_bqm(Q).solve(constraints, call)
    return LabelledModel([quadratic_of(Q, "Q")], Product.BINARIES).solve(constraints, call)


def solve_ising(h: Any, J: Any = None, constraints: Iterable[Constraint] = (), **options: Any) -> QuadraticResult:
    """Minimise h's + s'Js over -1 and +1. Every entry of J counts once."""
    call = Call(**options)
    if J is None and is_binary_quadratic_model(h):
        return model_of_bqm(h).solve(constraints, call)
    return ising_model(h, J).solve(constraints, call)


def solve_polynomial(
    terms: Any, spins: bool = False, constraints: Iterable[Constraint] = (), **options: Any
) -> QuadraticResult:
    """Minimise a polynomial over 0 and 1, or with `spins` over -1 and +1. It is a dictionary by tuples of labels.

    >>> solve_polynomial({("a", "b", "c"): -3, ("a",): 1, (): 5}).objective
    3
    """
    call = Call(**options)
    return polynomial_model(terms, spins).solve(constraints, call)


def max_cut(graph: Any, constraints: Iterable[Constraint] = (), **options: Any) -> QuadraticResult:
    """Maximise the weight of the edges between the sides 0 and 1.

    `graph` is a NetworkX or rustworkx graph, a list of (u, v) or (u, v, weight), a dictionary of weights by edge or of
    neighbours by vertex, an adjacency matrix, or a data frame.
    """
    call = Call(**{"maximise": True, **options})
    return LabelledModel([Quadratic(edges_of(graph))], Product.DIFFERENCE).solve(constraints, call)
