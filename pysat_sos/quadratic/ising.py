"""Matches the fields of an Ising model to its couplings."""

from __future__ import annotations

import numbers
from typing import Any

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.quadratic_cost import Product
from pysat_sos.formula.tables.entries import Entries
from pysat_sos.formula.tables.graphs import edges_of, is_graph_object
from pysat_sos.formula.tables.polynomials import Quadratic, Vector, quadratic_of, vector_of
from pysat_sos.formula.weights import as_weight
from pysat_sos.quadratic.model import LabelledModel


def ising_model(h: Any, J: Any) -> LabelledModel:
    offset = 0
    if J is None and isinstance(h, tuple) and len(h) == 3 and hasattr(h[1], "items"):  # as dimod's to_ising returns it
        h, J, offset = h
    if J is None:
        raise TypeError("solve_ising needs the fields h and the couplings J; either may be {}")
    couplings = Quadratic(edges_of(J)) if is_graph_object(J) else quadratic_of(J, "J")
    fields = _matched(vector_of(() if h is None else h, "h"), couplings.products)
    products = couplings.products
    on_diagonal = (products.rows == products.columns) & (products.values.array != 0)
    if on_diagonal.any() and not (len(fields.labels) or len(couplings.linear.labels)):
        doubt("the diagonal of J adds a constant, as a spin's square is 1; if it holds the fields, pass those as h")
    alone = Quadratic(Entries.of_pairs([], []), fields, as_weight(offset, "the offset"))
    return LabelledModel([alone, couplings], Product.SPINS)


def _matched(fields: Vector, couplings: Entries) -> Vector:
    """Return the fields under the labels that the couplings have."""
    spins, count = couplings.labels, len(fields.labels)
    if not count or not len(spins):
        return fields
    if fields.is_positional:
        are_places = all(isinstance(spin, numbers.Integral) and 0 <= int(spin) < count for spin in spins)
        if not are_places and couplings.is_matrix and len(spins) == count:
            return fields._replace(labels=spins)
        if not are_places or (couplings.is_matrix and len(spins) != count):
            doubt(f"h gives the fields of the spins 0 to {count - 1}, but J has other spins; to name them, use a dict")
        return fields
    known = set(spins)
    if not known.isdisjoint(fields.labels):
        return fields
    if all(isinstance(label, tuple) and len(label) == 1 for label in fields.labels):
        inner = [label[0] for label in fields.labels]  # type: ignore[index]
        if not known.isdisjoint(inner):
            return fields._replace(labels=inner)
    if set(map(type, fields.labels)).isdisjoint(map(type, spins)):
        doubt(f"h and J share no spin: one has labels such as {fields.labels[0]!r}, and the other as {spins[0]!r}")
    return fields
