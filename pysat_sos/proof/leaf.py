"""Checks one leaf's certificate. It is given the clauses that the leaf's decisions leave.

With K = 2^exponent times the claim's unit, it establishes  K cost(x) >= floor + |L z(x)|^2 + charges(x)  for every
feasible x. It then lists each x for which the right-hand side is too small to rule out a cheaper model, and prices
those.
"""

from collections.abc import Iterator
from concurrent.futures import Executor, Future
from fractions import Fraction
from typing import IO, Any

import numpy as np

from pysat_sos.proof.claim import Claim, integer, integers, require
from pysat_sos.proof.enumeration import Enumeration
from pysat_sos.proof.floor import floor_of
from pysat_sos.proof.rows import Rows, by_length, by_literal, restricted

Hard = dict[int, list[int]]  # by clause number

_MOST_VARIABLES = 5000  # so that four levels fit a 64-bit key, and the C recursion fits a stack
_MOST_SUMMANDS = 64  # in a hypermetric inequality
_LONGEST_EXPRESSED = 4  # literals in a clause of the polynomial

# The ranges of the numbers in a record.
_MOST_NUMBER = 2**31  # of a clause
_MOST_EXPONENT = 10**6
_MOST_NODES = 2**60
_MOST_MULTIPLIER = 2**62

# Within these limits, a row of Lz fits 32 bits, and every other sum 63.
_ROW_LIMIT = 2**29
_SUM_LIMIT = 2**62
_RADIUS_LIMIT = 2**61

_ENTRY_BYTES = 4  # in the factor


def check_certificate(
    claim: Claim, record: dict[str, Any], stream: IO[bytes], hard: Hard, soft: list[Rows], slack: int, threads: Executor
) -> list[Future[None]]:
    """Raise Rejected, here or in a future, unless every assignment that satisfies `hard` costs more than `slack`."""
    order = _read_order(record, hard, soft, claim.variables)
    variables = len(order)
    level_of = _levels_by_literal(order)
    hard = {number: [level_of[literal] for literal in clause] for number, clause in hard.items()}
    soft = _renamed_to_levels(soft, order)

    basis, columns = _read_factor(record, stream, variables)
    exponent = integer(record["exponent"], -_MOST_EXPONENT, _MOST_EXPONENT, "the exponent")
    nodes = integer(record["nodes"], 0, _MOST_NODES, "the node count")
    soft_terms, charges = _read_soft_terms(record, soft, exponent, claim.unit)
    # A hard clause is never false, so any multiple of it adds nothing.
    terms = by_length(_read_multiples(record, hard)) + soft_terms
    hypermetrics = _read_hypermetrics(record, level_of)
    _require_small(columns, terms, hypermetrics, sum(charge for _, charge in charges))

    radius = _scaled(slack, exponent, claim.unit) - floor_of(basis, columns, terms, hypermetrics, variables)
    first_row_is_constant = not basis[0].any()
    if first_row_is_constant:  # The enumeration starts at level 1, and so does not add this square.
        radius -= int(columns[0, 0]) ** 2
    require(radius < _RADIUS_LIMIT, "the certificate is too weak to enumerate")
    if radius < 0:
        return []

    def check_survivor(values: list[int]) -> None:
        cost, _ = restricted(soft, np.array(values))
        require(cost > slack, "it holds an assignment that is cheaper than the claimed optimum")

    enumeration = Enumeration(variables, basis, columns, list(hard.values()), charges, radius, check_survivor)
    return enumeration.start(nodes, threads)


def _scaled(cost: Any, exponent: int, unit: Fraction | int = 1) -> Any:
    """Multiply one cost, or an array of them, by the unit and 2^exponent, and round down."""
    numerator = unit.numerator << max(exponent, 0)
    denominator = unit.denominator << max(-exponent, 0)
    return cost * numerator // denominator


def _read_order(record: dict[str, Any], hard: Hard, soft: list[Rows], variables: int) -> list[int]:
    """A variable beyond the remaining ones does no harm. The solver has one where floats have failed to cancel."""
    order = integers(record["order"], 1, variables, "the order")
    remaining = {abs(literal) for clause in hard.values() for literal in clause}
    for rows in soft:
        remaining.update(np.unique(np.abs(rows.entries)).tolist())
    require(len(set(order)) == len(order), "the order has a variable twice")
    require(remaining <= set(order), "the order lacks one of the remaining variables")
    require(len(order) <= _MOST_VARIABLES, f"the order has more than {_MOST_VARIABLES} variables")
    return order


def _levels_by_literal(order: list[int]) -> dict[int, int]:
    level_of = {}
    for level, variable in enumerate(order, 1):
        level_of[variable] = level
        level_of[-variable] = -level
    return level_of


def _renamed_to_levels(clauses: list[Rows], order: list[int]) -> list[Rows]:
    levels = np.zeros(max(order, default=0) + 1, np.int64)
    levels[order] = range(1, len(order) + 1)
    return [rows._replace(entries=by_literal(levels, rows.entries)) for rows in clauses]


def _read_soft_terms(
    record: dict[str, Any], soft: list[Rows], exponent: int, unit: Fraction
) -> tuple[list[Rows], list[tuple[list[int], int]]]:
    """Return the soft clauses of the polynomial with their coefficients, and the others with their charges.

    The cap and every rounding lower a weight, which keeps the bound true.
    """
    cap = np.array(_scaled(max(int(record["cap"], 16), 0), exponent), object)
    charged = integers(record["charged"], 0, _MOST_NUMBER, "the charged clauses")
    terms = []
    charges: list[tuple[list[int], int]] = []
    for rows in soft:
        weights = np.minimum(_scaled(rows.weights, exponent, unit), cap)
        is_charged = np.isin(rows.numbers, charged)
        charges += zip(rows.entries[is_charged].tolist(), weights[is_charged], strict=True)
        if not is_charged.all():
            coefficients = weights >> rows.length  # A false clause's product is 2^length.
            terms.append(rows._replace(weights=coefficients).chosen(~is_charged))
    return terms, charges


def _read_multiples(record: dict[str, Any], hard: Hard) -> Iterator[tuple[list[int], int]]:
    for pair in record["multipliers"]:
        number, multiplier = integers(pair, -_MOST_MULTIPLIER, _MOST_MULTIPLIER, "a multiplier")
        require(number in hard, f"clause {number} has a multiplier, but is not an open hard clause")
        yield hard[number], multiplier


def _read_hypermetrics(record: dict[str, Any], level_of: dict[int, int]) -> list[Rows]:
    """Return rows of a constant and literals, weighted by their multipliers."""
    hypermetrics = []
    for row in [*_triangles_as_sums(record), *record.get("sums", [])]:
        multiplier, constant, *literals = integers(row, -_MOST_MULTIPLIER, _MOST_MULTIPLIER, "a sum")
        require(multiplier >= 0, "a sum has a negative multiplier")
        require((constant + len(literals)) % 2 == 1, "a sum is not odd")
        require(abs(constant) + len(literals) <= _MOST_SUMMANDS, f"a sum has more than {_MOST_SUMMANDS} terms")
        levels = [level_of[literal] for literal in literals]
        hypermetrics.append(([constant, *levels], multiplier))
    return by_length(hypermetrics)


def _triangles_as_sums(record: dict[str, Any]) -> Iterator[list[Any]]:
    """Version 1 has only triangle inequalities, whose first member may be 0 for the constant 1."""
    for first, second, third, multiplier in record.get("triangles", []):
        if first:
            yield [multiplier, 0, first, second, third]
        else:
            yield [multiplier, 1, second, third]


def _read_basis(record: dict[str, Any], variables: int) -> np.ndarray:
    pairs = [integers(pair, 0, variables, "a monomial") for pair in record["basis"]]
    require(pairs and all(_is_monomial(pair) for pair in pairs), "bad monomial")
    basis = np.array(pairs, np.int32)
    require((np.diff(basis[:, 1]) >= 0).all(), "the basis is not sorted by level")
    require(len({tuple(pair) for pair in pairs}) == len(pairs), "the basis has a monomial twice")
    return basis


def _is_monomial(pair: list[int]) -> bool:
    return len(pair) == 2 and (pair[0] < pair[1] or pair == [0, 0])


def _read_factor(record: dict[str, Any], stream: IO[bytes], variables: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the basis, and the transpose of L."""
    basis = _read_basis(record, variables)
    size = len(basis)
    # The rows are read first, so that a short file cannot make the checker allocate a large matrix.
    rows = [stream.read(_ENTRY_BYTES * length) for length in range(1, size + 1)]
    require(len(rows[-1]) == _ENTRY_BYTES * size, "the file ends inside the factor")
    columns = np.zeros((size, size), np.int32)
    for index, row in enumerate(rows):
        columns[: index + 1, index] = np.frombuffer(row, "<i4")
    return basis, columns


def _require_small(columns: np.ndarray, terms: list[Rows], hypermetrics: list[Rows], total_charge: int) -> None:
    """Rule out overflow, by bounding the sum of all absolute coefficients in Python's integers.

    With n_i the 1-norm of row i, |(Lz)_i| <= n_i, and L'L's entries add up to at most the sum of n_i^2 in absolute
    value. A clause has 2^length terms. A hypermetric inequality's add up to at most half the square of its largest sum.
    """
    is_expressible = all(rows.length <= _LONGEST_EXPRESSED for rows in terms)
    require(is_expressible, "a clause of more than four literals is not charged")
    norms = np.abs(columns.astype(np.int64)).sum(axis=0).tolist()
    of_squares = sum(norm**2 for norm in norms)
    of_clauses = sum(sum(abs(rows.weights)) << rows.length for rows in terms)
    twice_of_hypermetrics = 0
    for rows in hypermetrics:
        largest_sums = abs(rows.entries[:, 0]) + rows.length - 1
        twice_of_hypermetrics += sum(rows.weights * largest_sums**2)
    total = of_squares + of_clauses + twice_of_hypermetrics // 2 + total_charge
    require(max(norms) < _ROW_LIMIT and total < _SUM_LIMIT, "the numbers are too large")
