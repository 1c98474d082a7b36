"""Checks one leaf's certificate. It is given the clauses that the leaf's decisions leave.

With K = 2^exponent, it establishes  K cost(x) >= floor + |L z(x)|^2 + charges(x)  for every feasible x. It then
lists each x for which the right-hand side is too small to rule out a cheaper model, and prices those.
"""

from collections.abc import Iterator
from concurrent.futures import Executor, Future
from typing import IO, Any

import numpy as np

from pysat_sos.proof.claim import integers, require
from pysat_sos.proof.enumeration import Enumeration
from pysat_sos.proof.floor import floor_of
from pysat_sos.proof.rows import Rows, by_length, by_literal, restricted

Hard = dict[int, list[int]]  # by clause number

_MOST_VARIABLES = 5000  # so that four levels fit a 64-bit key, and the C recursion fits a stack
_MOST_SUMMANDS = 64


def check_certificate(
    record: dict[str, Any], stream: IO[bytes], hard: Hard, soft: list[Rows], slack: int, threads: Executor
) -> list[Future[None]]:
    """Raise Rejected, here or in a future, unless every assignment that satisfies `hard` costs more than `slack`."""
    order = integers(record["order"], 1, 2**31, "the order")
    named = {abs(literal) for clause in hard.values() for literal in clause}
    named.update(*(np.unique(np.abs(rows.entries)).tolist() for rows in soft))
    require(sorted(order) == sorted(named), "the order does not list exactly the remaining variables")
    require(len(order) <= _MOST_VARIABLES, f"the order has more than {_MOST_VARIABLES} variables")
    level = {sign * variable: sign * at for at, variable in enumerate(order, 1) for sign in (1, -1)}
    hard = {number: [level[x] for x in clause] for number, clause in hard.items()}
    levels = np.zeros(max(order, default=0) + 1, np.int64)
    levels[order] = range(1, len(order) + 1)
    soft = [rows._replace(entries=by_literal(levels, rows.entries)) for rows in soft]

    basis, columns = _read_factor(record, stream, len(order))
    (exponent,) = integers([record["exponent"]], -(10**6), 10**6, "the exponent")
    (nodes,) = integers([record["nodes"]], 0, 2**60, "the node count")

    def times_k(cost: Any) -> Any:
        return cost << exponent if exponent >= 0 else cost >> -exponent

    # Every rounding and the cap lower a weight. A hard clause is never false, so any multiple of it adds nothing.
    cap, charged = max(int(record["cap"], 16), 0), integers(record["charged"], 0, 2**31, "the charged clauses")
    terms = by_length(_read_multiples(record, hard))
    charges: list[tuple[list[int], int]] = []
    for rows in soft:
        scaled = rows._replace(weights=times_k(np.minimum(rows.weights, np.array(cap, object))))
        is_charged = np.isin(rows.numbers, charged)
        charges += zip(scaled.entries[is_charged].tolist(), scaled.weights[is_charged], strict=True)
        if not is_charged.all():
            terms.append(scaled._replace(weights=scaled.weights >> rows.entries.shape[1]).chosen(~is_charged))
    sums = _read_sums(record, level)
    _require_small(columns, terms, sums, sum(charge for _, charge in charges))

    radius = times_k(slack) - floor_of(basis, columns, terms, sums, len(order))
    radius -= 0 if basis[0].any() else int(columns[0, 0]) ** 2
    require(radius < 2**61, "the certificate is too weak to enumerate")
    if radius < 0:
        return []

    def check_survivor(values: list[int]) -> None:
        cost, _ = restricted(soft, np.array(values))
        require(cost > slack, "it holds an assignment that is cheaper than the claimed optimum")

    return Enumeration(len(order), basis, columns, list(hard.values()), charges, radius, check_survivor).start(
        nodes, threads
    )


def _read_multiples(record: dict[str, Any], hard: Hard) -> Iterator[tuple[list[int], int]]:
    for pair in record["multipliers"]:
        number, multiplier = integers(pair, -(2**62), 2**62, "a multiplier")
        require(number in hard, f"clause {number} has a multiplier, but is not an open hard clause")
        yield hard[number], multiplier


def _read_sums(record: dict[str, Any], level: dict[int, int]) -> list[Rows]:
    """Version 1 has only triangles, whose first member may be 0 for the constant."""
    triangles = [[m, 0, a, b, c] if a else [m, 1, b, c] for a, b, c, m in record.get("triangles", [])]
    sums = []
    for row in [*triangles, *record.get("sums", [])]:
        multiplier, constant, *literals = integers(row, -(2**62), 2**62, "a sum")
        require(multiplier >= 0, "a sum has a negative multiplier")
        require((constant + len(literals)) % 2, "a sum is not odd")
        require(abs(constant) + len(literals) <= _MOST_SUMMANDS, f"a sum has more than {_MOST_SUMMANDS} terms")
        sums.append(([constant, *map(level.__getitem__, literals)], multiplier))
    return by_length(sums)


def _read_factor(record: dict[str, Any], stream: IO[bytes], variables: int) -> tuple[np.ndarray, np.ndarray]:
    pairs = [integers(pair, 0, variables, "a monomial") for pair in record["basis"]]
    require(pairs and all(len(pair) == 2 and (pair[0] < pair[1] or pair == [0, 0]) for pair in pairs), "bad monomial")
    basis = np.array(pairs, np.int32)
    require((np.diff(basis[:, 1]) >= 0).all(), "the basis is not sorted by level")
    require(len({*map(tuple, pairs)}) == len(pairs), "the basis has a monomial twice")
    rows = [stream.read(4 * length) for length in range(1, len(basis) + 1)]
    require(len(rows[-1]) == 4 * len(basis), "the file ends inside the factor")
    columns = np.zeros((len(basis), len(basis)), np.int32)
    for index, row in enumerate(rows):
        columns[: index + 1, index] = np.frombuffer(row, "<i4")
    return basis, columns


def _require_small(columns: np.ndarray, terms: list[Rows], sums: list[Rows], charges: int) -> None:
    """Rule out overflow. With n_i the 1-norm of row i, |(Lz)_i| <= n_i, and L'L's entries add up to at most the
    sum of n_i^2 in absolute value. So rows fit 32 bits, and all other sums 63."""
    norms = np.abs(columns.astype(np.int64)).sum(axis=0).tolist()
    require(all(rows.entries.shape[1] <= 4 for rows in terms), "a clause of more than four literals is not charged")
    mass = charges + sum(sum(abs(rows.weights)) << rows.entries.shape[1] for rows in terms)
    mass += sum(sum(rows.weights * (abs(rows.entries[:, 0]) + rows.entries.shape[1] - 1) ** 2) for rows in sums) // 2
    require(max(norms) < 2**29 and sum(norm**2 for norm in norms) + mass < 2**62, "the numbers are too large")
