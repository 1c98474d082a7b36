"""The bases that a user can ask for: the paper's (its section 4), or a list of monomials."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.formula import as_literals
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Monomials, Options
from pysat_sos.runtime.memory import require_room
from pysat_sos.sos.basis import LONGEST_EXPRESSED, all_pairs, clause_pairs, linear_basis, variable_weights, with_pairs
from pysat_sos.sos.table import Table


def heaviest_variables(clauses: Clauses, count: int) -> np.ndarray:
    return np.argsort(-variable_weights(clauses)[1:], kind="stable")[:count] + 1


def basis_p(clauses: Clauses, q: int = 0) -> np.ndarray:
    """SOS_p^Q: the pairs that share a clause, and all pairs of the q heaviest variables."""
    return with_pairs(clauses.variables, clause_pairs(clauses), all_pairs(heaviest_variables(clauses, q)))


def basis_s(clauses: Clauses, theta: float) -> np.ndarray:
    """SOS_s^theta: that share of SOS_p's pairs, the heaviest first."""
    pairs = basis_p(clauses)[clauses.variables + 1 :]
    ranking = np.argsort(-variable_weights(clauses)[pairs].sum(axis=1), kind="stable")
    return with_pairs(clauses.variables, pairs[ranking[: round(theta * len(pairs))]])


def listed_basis(monomials: Monomials, variables: int) -> np.ndarray:
    rows = set()
    for monomial in monomials:
        factors = sorted(as_literals(monomial, "monomial"))
        are_distinct = len(set(factors)) == len(factors)
        are_variables = all(0 < factor <= variables for factor in factors)
        if len(factors) > 2 or not are_distinct or not are_variables:
            raise ValueError(f"monomial {factors} is not a product of at most two of the variables 1 to {variables}")
        padding = [0] * (2 - len(factors))
        rows.add((*padding, *factors))
    return np.array(sorted(rows), np.int32)


def named_basis(clauses: Clauses, options: Options) -> np.ndarray:
    if not isinstance(options.basis, str):
        return listed_basis(options.basis, clauses.variables)
    if options.basis == "linear":
        return linear_basis(clauses.variables)
    if options.basis == "s":
        return basis_s(clauses, 0.5 if options.theta is None else options.theta)
    q = clauses.variables if options.basis == "all" else min(options.q, clauses.variables)
    require_room(q * (q - 1) // 2, options.memory_limit)
    return basis_p(clauses, q)


def checked_table(clauses: Clauses, basis: np.ndarray, options: Options) -> Table:
    """Refuse a basis that is too large, or that cannot express a soft clause which some basis could."""
    require_room(max(len(basis), clauses.variables + 1), options.memory_limit)
    table = Table(clauses, basis)
    is_missed = (table.term_counts == 0) & (clauses.lengths <= LONGEST_EXPRESSED)
    missed = np.flatnonzero(is_missed[clauses.hard :])
    if len(missed):
        _, soft = clauses.as_tuples()
        clause = list(soft[missed[0]])
        raise ValueError(f"the basis cannot express the soft clause {clause}; basis='p' can")
    return table


def check_basis(problem: Problem, options: Options) -> None:
    """Refuse a requested basis that is too large or too poor."""
    clauses = Clauses.of(problem)
    checked_table(clauses, named_basis(clauses, options), options)
