"""Relaxations of MaxSAT (the paper's sections 2 and 6), and the MaxSAT resolution rule (section 5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.formula import as_literals
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.translation import Translation, tidied
from pysat_sos.formula.weights import Weight, as_type
from pysat_sos.options import Monomials, Options
from pysat_sos.reformulations.encoding import Encoding
from pysat_sos.relaxations.conic import minimise
from pysat_sos.root_bound import bound
from pysat_sos.sos.named_bases import checked_table, named_basis


@dataclass(frozen=True)
class Relaxed:
    value: float  # the relaxation's minimum cost; infinite if it refutes the hard clauses
    moments: np.ndarray | None
    model: list[int] | None = None  # the best feasible rounding
    cost: Weight | None = None


def goemans_williamson(formula: Any, roundings: int = 100, seed: int = 0) -> Relaxed:
    """Solve the relaxation of MAX-2-SAT, and round it by random hyperplanes. `value` is a certified bound."""
    solved, priced = bound(formula, basis="linear"), copy_formula(formula)
    values, vectors = np.linalg.eigh(solved.moments)
    points = vectors * np.sqrt(np.maximum(values, 0))
    sides = np.random.default_rng(seed).standard_normal((roundings, len(points))) @ points.T >= 0
    rounded = np.where(sides == sides[:, :1], np.int8(1), np.int8(-1))
    models = (rounded * np.arange(len(points)))[:, 1 : priced.variables + 1].tolist()
    feasible = [pair for pair in zip(map(priced.cost, rounded), models, strict=True) if pair[0] is not None]
    if not feasible:
        return Relaxed(solved.value, solved.moments)
    cost, model = min(feasible)
    assert cost is not None
    return Relaxed(solved.value, solved.moments, model, as_type(cost, priced.weight_type))


def moment_dual(formula: Any, basis: str | Monomials = "p", q: int = 0, theta: float | None = None) -> Relaxed:
    """Solve the dual of the sum-of-squares program by SCS. No hard clauses are derived."""
    options = Options(basis=basis, q=q, theta=theta)
    translation = Translation(copy_formula(formula))
    clauses = Clauses.of(Encoding.of(translation.problem).problem)
    table = checked_table(clauses, named_basis(clauses, options), options)
    entries = np.zeros((table.size, table.size), int)
    entries[np.tril_indices(table.size)] = table.group
    entries = np.maximum(entries, entries.T)
    shares = table.term_signs / np.repeat(table.term_counts, table.term_counts)
    falsity = sparse.csr_matrix((shares, table.term_groups, table.term_starts), (clauses.count, table.groups))
    objective = falsity[clauses.hard :].T @ clauses.relative_weights()
    moments = minimise(entries, objective, falsity[: clauses.hard], falsity[:0])
    if moments is None:
        return Relaxed(math.inf, None)
    cost = float(objective @ moments) * clauses.total_weight / max(len(clauses.weights), 1)
    return Relaxed((cost + translation.offset) / translation.denominator, moments[entries])


def maxsat_resolution(first: Sequence[int], second: Sequence[int], pivot: int) -> list[list[int]]:
    """Resolve two clauses, which hold `pivot` and its negation, into clauses that always cost the same.

    >>> maxsat_resolution([-1, 2], [-2, 3], 2)
    [[-1, 3], [-1, 2, -3], [-2, 3, 1]]
    """
    one, two = as_literals(first, "clause"), as_literals(second, "clause")
    if pivot not in one or -pivot not in two:
        raise ValueError(f"{list(one)} must hold {pivot} and {list(two)} must hold {-pivot}")
    rests = tuple(x for x in one if x != pivot), tuple(x for x in two if x != -pivot)
    clauses = [rests[0] + rests[1]]
    for whole, rest in (one, rests[1]), (two, rests[0]):
        clauses += [(*whole, -literal, *rest[at + 1 :]) for at, literal in enumerate(rest)]
    return [list(clause) for clause in map(tidied, clauses) if clause is not None]
