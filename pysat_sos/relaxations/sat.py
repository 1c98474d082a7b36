"""Semidefinite tests of unsatisfiability (the paper's section 3). Each takes a PySAT CNF or a list of clauses."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from pysat.solvers import Solver
from scipy import sparse

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import as_literals
from pysat_sos.formula.translation import tidied
from pysat_sos.relaxations.conic import minimise

Subset = frozenset[int]
Terms = list[tuple[Subset, float]]  # a linear form in the moments

_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Verdict:
    unsatisfiable: bool  # the relaxation is infeasible; False proves nothing
    family: list[tuple[int, ...]]  # the subsets of variables that index the matrix
    matrix: np.ndarray | None  # a feasible one, as far inside the cone as can be


def gap(cnf: Any) -> Verdict:
    """The GAP relaxation of de Klerk, van Maaren and Warners. It decides 2-SAT."""
    clauses = _clauses(cnf)

    def slack(clause: Clause) -> Terms:
        pairs = [(_variables(pair), -2.0 * _sign(pair)) for pair in combinations(clause, 2)]
        singles = [(_variables([literal]), 2.0 * _sign([literal])) for literal in clause]
        return [(frozenset(), len(clause) * (len(clause) - 3.0)), *singles, *pairs]

    return _test(clauses, _subsets(clauses, lambda size: size <= 1, 1), [], list(map(slack, clauses)), 2)


def anjos(cnf: Any) -> Verdict:
    """Anjos's relaxation R_2, over the empty set and the clauses' subsets of odd size."""
    return family_relaxation(cnf, _subsets(_clauses(cnf), lambda size: size == 0 or size % 2 == 1))


def rank_two(cnf: Any) -> Verdict:
    """The paper's relaxation of 3-SAT with a rank-two guarantee, over the clauses' subsets of any size but 1."""
    return family_relaxation(cnf, _subsets(_clauses(cnf), lambda size: size != 1))


def family_relaxation(cnf: Any, family: Iterable[Iterable[int]]) -> Verdict:
    """The relaxation R_F, whose matrix is indexed by any family F of sets of variables."""
    clauses = _clauses(cnf)
    falsities = [
        [(_variables(part), (-1.0) ** len(part) * _sign(part)) for part in _parts(clause, len(clause))]
        for clause in clauses
    ]
    subsets = list(dict.fromkeys(frozenset(as_literals(subset, "subset")) for subset in family))
    return _test(clauses, subsets, falsities, [], max(map(len, clauses), default=0))


def rank_two_assignment(cnf: Any, family: Iterable[Iterable[int]], matrix: np.ndarray) -> list[int]:
    """Return a model of a 3-SAT formula, given a feasible matrix of rank at most two.

    In such a matrix each clause of length 3 has two variables whose moment is +1 or -1. Identifying them leaves
    a 2-SAT formula, which the paper's theorem shows to be satisfiable.
    """
    clauses, subsets = _clauses(cnf), list(map(frozenset, family))
    if np.shape(matrix) != (len(subsets), len(subsets)) or np.linalg.matrix_rank(matrix, _TOLERANCE) > 2:
        raise ValueError("the matrix must have a row for each subset of the family, and a rank of at most two")
    moments = {a ^ b: matrix[i, j] for i, a in enumerate(subsets) for j, b in enumerate(subsets)}
    binary: list[Clause] = []
    for clause in clauses:
        tied = [pair for pair in combinations(clause, 2) if abs(moments.get(_variables(pair), 0)) > 1 - _TOLERANCE]
        if len(clause) <= 2:
            binary.append(clause)
        elif len(clause) > 3 or not tied:
            raise ValueError(f"the matrix does not reduce the clause {list(clause)} to two literals")
        elif moments[_variables(tied[0])] * _sign(tied[0]) > 0:
            binary.append(tuple(literal for literal in clause if literal != tied[0][0]))
            binary += [(tied[0][0], -tied[0][1]), (-tied[0][0], tied[0][1])]
        else:
            binary += [tied[0], (-tied[0][0], -tied[0][1])]
    with Solver(bootstrap_with=filter(None, binary)) as solver:
        if not all(binary) or not solver.solve():
            raise ValueError("the matrix is not feasible for this formula's relaxation")
        true = set(solver.get_model())
    count = max((abs(literal) for clause in clauses for literal in clause), default=0)
    return [variable if variable in true else -variable for variable in range(1, count + 1)]


def _clauses(cnf: Any) -> list[Clause]:
    tidy = (tidied(as_literals(clause, "clause")) for clause in getattr(cnf, "clauses", cnf))
    return [clause for clause in tidy if clause is not None]


def _variables(literals: Iterable[int]) -> Subset:
    return frozenset(map(abs, literals))


def _sign(literals: Iterable[int]) -> int:
    return math.prod(1 if literal > 0 else -1 for literal in literals)


def _parts(clause: Clause, largest: int) -> Iterable[Clause]:
    return (part for size in range(largest + 1) for part in combinations(clause, size))


def _subsets(clauses: list[Clause], wanted: Callable[[int], bool], largest: int | None = None) -> list[Subset]:
    parts = (part for clause in [(), *clauses] for part in _parts(clause, largest or len(clause)))
    return sorted({_variables(part) for part in parts if wanted(len(part))}, key=lambda s: (len(s), sorted(s)))


def _test(
    clauses: list[Clause], family: list[Subset], equal: list[Terms], at_least: list[Terms], degree: int
) -> Verdict:
    """Entries are tied only if their monomial lies within a clause. The lowest eigenvalue is maximised."""
    shared = {_variables(part) for clause in [(), *clauses] for part in _parts(clause, degree)}
    unknowns: dict[object, int] = {frozenset(): 0}
    entries = np.zeros((len(family), len(family)), int)
    for (i, a), (j, b) in combinations(enumerate(family), 2):
        entries[i, j] = entries[j, i] = unknowns.setdefault(a ^ b if a ^ b in shared else (i, j), len(unknowns))

    def matrix_of(forms: list[Terms]) -> sparse.spmatrix:
        matrix = sparse.lil_matrix((len(forms), len(unknowns) + 1))
        for row, terms in enumerate(forms):
            for subset, coefficient in terms:
                if subset not in unknowns:
                    raise ValueError(f"no two subsets of the family have the symmetric difference {sorted(subset)}")
                matrix[row, unknowns[subset]] = coefficient
        return matrix

    names = [tuple(sorted(subset)) for subset in family]
    objective = -np.eye(1, len(unknowns) + 1, len(unknowns))[0]
    moments = minimise(entries, objective, matrix_of(equal), matrix_of(at_least), margin=True) if all(clauses) else None
    if moments is None or moments[-1] < -_TOLERANCE:
        return Verdict(True, names, None)
    return Verdict(False, names, moments[entries])
