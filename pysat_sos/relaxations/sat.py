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
        """A quadratic form that is not negative just if some literal of the clause is true."""
        pairs = [(_variables(pair), -2.0 * _sign(pair)) for pair in combinations(clause, 2)]
        singles = [(_variables([literal]), 2.0 * _sign([literal])) for literal in clause]
        return [(frozenset(), len(clause) * (len(clause) - 3.0)), *singles, *pairs]

    family = _subsets(clauses, lambda size: size <= 1, largest=1)
    return _test(clauses, family, equal=[], at_least=[slack(clause) for clause in clauses], degree=2)


def anjos(cnf: Any) -> Verdict:
    """Anjos's relaxation R_2, over the empty set and the clauses' subsets of odd size."""
    return family_relaxation(cnf, _subsets(_clauses(cnf), lambda size: size == 0 or size % 2 == 1))


def rank_two(cnf: Any) -> Verdict:
    """The paper's relaxation of 3-SAT with a rank-two guarantee, over the clauses' subsets of any size but 1."""
    return family_relaxation(cnf, _subsets(_clauses(cnf), lambda size: size != 1))


def family_relaxation(cnf: Any, family: Iterable[Iterable[int]]) -> Verdict:
    """The relaxation R_F, whose matrix is indexed by any family F of sets of variables."""
    clauses = _clauses(cnf)
    subsets = list(dict.fromkeys(frozenset(as_literals(subset, "subset")) for subset in family))
    longest = max(map(len, clauses), default=0)
    return _test(clauses, subsets, equal=[_falsity(clause) for clause in clauses], at_least=[], degree=longest)


def rank_two_assignment(cnf: Any, family: Iterable[Iterable[int]], matrix: np.ndarray) -> list[int]:
    """Return a model of a 3-SAT formula, given a feasible matrix of rank at most two.

    In such a matrix each clause of length 3 has two variables whose moment is +1 or -1. Identifying them leaves
    a 2-SAT formula, which the paper's theorem shows to be satisfiable.
    """
    clauses = _clauses(cnf)
    subsets = [frozenset(subset) for subset in family]
    if np.shape(matrix) != (len(subsets), len(subsets)) or np.linalg.matrix_rank(matrix, _TOLERANCE) > 2:
        raise ValueError("the matrix must have a row for each subset of the family, and a rank of at most two")
    moments = {a ^ b: matrix[i, j] for i, a in enumerate(subsets) for j, b in enumerate(subsets)}
    binary = [short for clause in clauses for short in _as_binary(clause, moments)]
    with Solver(bootstrap_with=filter(None, binary)) as solver:
        if not all(binary) or not solver.solve():
            raise ValueError("the matrix is not feasible for this formula's relaxation")
        true = set(solver.get_model())
    count = max((abs(literal) for clause in clauses for literal in clause), default=0)
    return [variable if variable in true else -variable for variable in range(1, count + 1)]


def _as_binary(clause: Clause, moments: dict[Subset, float]) -> list[Clause]:
    """Return clauses of at most two literals that imply this one, from two of its literals that the moments tie."""
    if len(clause) <= 2:
        return [clause]
    tied = [pair for pair in combinations(clause, 2) if abs(moments.get(_variables(pair), 0)) > 1 - _TOLERANCE]
    if len(clause) > 3 or not tied:
        raise ValueError(f"the matrix does not reduce the clause {list(clause)} to two literals")
    one, two = tied[0]
    are_equal = moments[_variables(tied[0])] * _sign(tied[0]) > 0
    if are_equal:
        others = tuple(literal for literal in clause if literal != one)
        return [others, (one, -two), (-one, two)]
    return [(one, two), (-one, -two)]  # they are opposite, so one of them satisfies the clause


def _falsity(clause: Clause) -> Terms:
    """Expand the product of (1 - literal), which is 0 just if the clause is true."""
    return [(_variables(part), (-1.0) ** len(part) * _sign(part)) for part in _parts(clause, len(clause))]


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
    subsets = {_variables(part) for part in parts if wanted(len(part))}
    return sorted(subsets, key=lambda subset: (len(subset), sorted(subset)))


def _test(
    clauses: list[Clause], family: list[Subset], equal: list[Terms], at_least: list[Terms], degree: int
) -> Verdict:
    """Entries are tied only if their monomial lies within a clause. The lowest eigenvalue is maximised."""
    shared = {_variables(part) for clause in [(), *clauses] for part in _parts(clause, degree)}
    unknowns: dict[object, int] = {frozenset(): 0}
    entries = np.zeros((len(family), len(family)), int)
    for (i, one), (j, two) in combinations(enumerate(family), 2):
        monomial = one ^ two
        key = monomial if monomial in shared else (i, j)
        entries[i, j] = entries[j, i] = unknowns.setdefault(key, len(unknowns))

    def matrix_of(forms: list[Terms]) -> sparse.spmatrix:
        matrix = sparse.lil_matrix((len(forms), len(unknowns) + 1))
        for row, terms in enumerate(forms):
            for subset, coefficient in terms:
                if subset not in unknowns:
                    raise ValueError(f"no two subsets of the family have the symmetric difference {sorted(subset)}")
                matrix[row, unknowns[subset]] = coefficient
        return matrix

    names = [tuple(sorted(subset)) for subset in family]
    if not all(clauses):  # an empty clause
        return Verdict(True, names, None)
    objective = np.zeros(len(unknowns) + 1)
    objective[-1] = -1  # the last unknown is the margin, which bounds the lowest eigenvalue
    moments = minimise(entries, objective, matrix_of(equal), matrix_of(at_least), margin=True)
    if moments is None or moments[-1] < -_TOLERANCE:
        return Verdict(True, names, None)
    return Verdict(False, names, moments[entries])
