"""QUBO, Ising and max-cut problems in their own terms.

>>> result = solve_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4})
>>> result.objective, result.assignment
(-2, {'a': 0, 'b': 1})

Each function takes `constraints`: triples of coefficients by label, one of "<=", ">=" and "==", and a bound. It also
takes `time_limit`, `cutoff`, `initial` and `on_progress`, all in its own terms, and the options of SOSMS.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pysat_sos.quadratic.inputs import edges_of, matrix_entries, vector_entries
from pysat_sos.quadratic.model import Constraint, LabelledModel, QuadraticResult

__all__ = ["QuadraticResult", "max_cut", "solve_ising", "solve_qubo"]


def solve_qubo(Q: Any, constraints: Iterable[Constraint] = (), **options: Any) -> QuadraticResult:
    """Minimise x'Qx over 0 and 1. Q is a matrix, symmetric or not, or a dictionary by pairs of labels."""
    labels, entries = matrix_entries(Q, "Q")
    model = LabelledModel(labels, spins=False)
    for one, two, coefficient in entries:
        model.add_term(coefficient, one, two)
    return model.solve(constraints, **options)


def solve_ising(h: Any, J: Any, constraints: Iterable[Constraint] = (), **options: Any) -> QuadraticResult:
    """Minimise h's + s'Js over -1 and +1. Every entry of J counts once."""
    fields, (labels, entries) = vector_entries(() if h is None else h, "h"), matrix_entries(J, "J")
    model = LabelledModel([*(label for label, _ in fields), *labels], spins=True)
    for label, coefficient in fields:
        model.add_term(coefficient, label)
    for one, two, coefficient in entries:
        model.add_term(coefficient, one, two)
    return model.solve(constraints, **options)


def max_cut(graph: Any, constraints: Iterable[Constraint] = (), **options: Any) -> QuadraticResult:
    """Maximise the weight of the edges between the sides 0 and 1.

    `graph` is a NetworkX graph, a list of (u, v) or (u, v, weight), a dictionary of weights by edge or of neighbours by
    vertex, or an adjacency matrix.
    """
    labels, edges = edges_of(graph)
    model = LabelledModel(labels, spins=False, maximise=True)
    for one, two, weight in edges:
        model.add_edge(weight, one, two)
    return model.solve(constraints, **options)
