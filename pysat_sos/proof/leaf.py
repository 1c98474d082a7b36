"""Checks one leaf's certificate. It is given the clauses that the leaf's decisions leave.

With K = 2^exponent, it establishes  K cost(x) >= floor + |L z(x)|^2 + charges(x)  for every feasible x. It then
lists each x for which the right-hand side is too small to rule out a cheaper model, and prices those.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import IO, Any

import numpy as np

from pysat_sos._checker import ffi, lib
from pysat_sos.proof.claim import integers, require

Hard = dict[int, list[int]]  # by clause number
Soft = dict[int, tuple[list[int], int]]

_MOST_VARIABLES = 5000  # so that four levels fit a 64-bit key, and the C recursion fits a stack
_MOST_SURVIVOR_BYTES = 2**28
_SPLIT_FROM, _SPLIT_BITS = 10**6, 8  # a longer enumeration is shared among the threads


def check_certificate(
    record: dict[str, Any], stream: IO[bytes], hard: Hard, soft: Soft, slack: int, threads: Executor
) -> None:
    """Raise Rejected unless every assignment that satisfies `hard` costs more than `slack`."""
    order = integers(record["order"], 1, 2**31, "the order")
    named = {abs(literal) for clause in [*hard.values(), *(pair[0] for pair in soft.values())] for literal in clause}
    require(sorted(order) == sorted(named), "the order does not list exactly the remaining variables")
    require(len(order) <= _MOST_VARIABLES, f"the order has more than {_MOST_VARIABLES} variables")
    level = {sign * variable: sign * at for at, variable in enumerate(order, 1) for sign in (1, -1)}
    hard = {number: [level[x] for x in clause] for number, clause in hard.items()}
    soft = {number: ([level[x] for x in clause], weight) for number, (clause, weight) in soft.items()}

    basis, columns = _read_factor(record, stream, len(order))
    (exponent,) = integers([record["exponent"]], -(10**6), 10**6, "the exponent")
    (nodes,) = integers([record["nodes"]], 0, 2**60, "the node count")

    def times_k(cost: int) -> int:
        return cost << exponent if exponent >= 0 else cost >> -exponent

    # Every rounding and the cap lower a weight. A hard clause is never false, so any multiple of it adds nothing.
    cap, charged = max(int(record["cap"], 16), 0), set(integers(record["charged"], 0, 2**31, "the charged clauses"))
    scaled = {number: times_k(min(weight, cap)) for number, (_, weight) in soft.items()}
    terms = [(clause, scaled[number] >> len(clause)) for number, (clause, _) in soft.items() if number not in charged]
    for pair in record["multipliers"]:
        number, multiplier = integers(pair, -(2**62), 2**62, "a multiplier")
        require(number in hard, f"clause {number} has a multiplier, but is not an open hard clause")
        terms.append((hard[number], multiplier))
    for row in record.get("triangles", []):
        *members, multiplier = integers(row, -(2**62), 2**62, "a triangle")
        terms += _triangle_terms([level[x] if x else 0 for x in members], multiplier)
    charges = [(soft[number][0], scaled[number]) for number in sorted(charged & soft.keys())]
    _require_small(columns, terms, charges)

    radius = times_k(slack) - _floor(basis, columns, terms, len(order))
    require(radius < 2**61, "the certificate is too weak to enumerate")
    if radius < 0:
        return

    def check_survivor(values: list[int]) -> None:
        true = {at * value for at, value in enumerate(values)}
        cost = sum(weight for clause, weight in soft.values() if true.isdisjoint(clause))
        require(cost > slack, "it holds an assignment that is cheaper than the claimed optimum")

    _Enumeration(len(order), basis, columns, list(hard.values()), charges, radius, check_survivor).run(nodes, threads)


def _triangle_terms(members: list[int], multiplier: int) -> list[tuple[list[int], int]]:
    """Return clauses and coefficients that subtract multiplier (1 + ab + ac + bc), which is never negative.

    As (1 - a)(1 - b) = 1 - a - b + ab, that is the three pairs' products, less twice each (1 - a), plus 4.
    """
    require(multiplier >= 0, "a triangle has a negative multiplier")
    require(len({*map(abs, members)}) == len(members) == 3 and 0 not in members[1:], "a triangle lacks three members")
    if not members[0]:  # the constant, for which the polynomial is (1 + b)(1 + c)
        return [([-members[1], -members[2]], -multiplier)]
    pairs = [(list(pair), -multiplier) for pair in itertools.combinations(members, 2)]
    return [*pairs, *(([member], 2 * multiplier) for member in members), ([], -4 * multiplier)]


def _read_factor(record: dict[str, Any], stream: IO[bytes], variables: int) -> tuple[np.ndarray, np.ndarray]:
    pairs = [integers(pair, 0, variables, "a monomial") for pair in record["basis"]]
    require(pairs and all(len(pair) == 2 and (pair[0] < pair[1] or pair == [0, 0]) for pair in pairs), "bad monomial")
    basis = np.array(pairs, np.int32)
    require((np.diff(basis[:, 1]) >= 0).all(), "the basis is not sorted by level")
    rows = [stream.read(4 * length) for length in range(1, len(basis) + 1)]
    require(len(rows[-1]) == 4 * len(basis), "the file ends inside the factor")
    columns = np.zeros((len(basis), len(basis)), np.int32)
    for index, row in enumerate(rows):
        columns[: index + 1, index] = np.frombuffer(row, "<i4")
    return basis, columns


def _require_small(
    columns: np.ndarray, terms: list[tuple[list[int], int]], charges: list[tuple[list[int], int]]
) -> None:
    """Rule out overflow. With n_i the 1-norm of row i, |(Lz)_i| <= n_i, and L'L's entries add up to at most the
    sum of n_i^2 in absolute value. So rows fit 32 bits, and all other sums 63."""
    norms = np.abs(columns.astype(np.int64)).sum(axis=0).tolist()
    require(all(len(clause) <= 4 for clause, _ in terms), "a clause of more than four literals is not charged")
    mass = sum(abs(coefficient) << len(clause) for clause, coefficient in terms) + sum(charge for _, charge in charges)
    require(max(norms) < 2**29 and sum(norm**2 for norm in norms) + mass < 2**62, "the numbers are too large")


def _floor(basis: np.ndarray, columns: np.ndarray, terms: list[tuple[list[int], int]], variables: int) -> int:
    """Subtract |Lz|^2 from the clauses' polynomial, and return its constant less all other absolute coefficients."""
    size, digits = len(basis), (variables + 1) ** np.arange(4, dtype=np.int64)
    gram = np.empty(size * (size + 1) // 2, np.int64)
    lib.check_gram(size, ffi.from_buffer("int32_t[]", columns), ffi.from_buffer("int64_t[]", gram))
    i, j = np.tril_indices(size)
    products = np.sort(np.hstack([basis[i], basis[j]]), axis=1)
    for place in range(3):  # x x = 1
        products[products[:, place] == products[:, place + 1], place : place + 2] = 0

    polynomial: Counter[tuple[int, ...]] = Counter()
    for clause, coefficient in terms:  # 2^length times "the clause is false" is the product of (1 - literal)
        for chosen in itertools.product(*[(0, literal) for literal in clause]):
            sign = (-1) ** sum(literal > 0 for literal in chosen)
            polynomial[(*map(abs, chosen), 0, 0, 0, 0)[:4]] += sign * coefficient
    monomials = np.vstack([products, np.array([(0, 0, 0, 0), *polynomial], np.int32)])
    coefficients = np.concatenate([np.where(i == j, -1, -2) * gram, np.array([0, *polynomial.values()], np.int64)])

    keys = np.sort(monomials, axis=1) @ digits
    by_key = np.argsort(keys)
    residual = np.add.reduceat(coefficients[by_key], np.flatnonzero(np.diff(keys[by_key], prepend=-1)))
    return int(residual[0]) - int(np.abs(residual[1:]).sum())


class _Enumeration:
    def __init__(
        self,
        variables: int,
        basis: np.ndarray,
        columns: np.ndarray,
        hard: list[list[int]],
        charges: list[tuple[list[int], int]],
        radius: int,
        check_survivor: Callable[[list[int]], None],
    ) -> None:
        self._variables = variables
        self._check_survivor = check_survivor
        self._lent: list[Any] = []
        clauses = hard + [clause for clause, _ in charges]
        clauses_with: list[list[int]] = [[] for _ in range(2 * variables + 1)]
        for number, clause in enumerate(clauses):
            for literal in clause:
                clauses_with[variables + literal].append(number)
        fields = {
            "variables": variables,
            "size": len(basis),
            "hard": len(hard),
            "columns": self._lend(columns),
            "basis": self._lend(basis),
            "row_ends": self._lend(np.searchsorted(basis[:, 1], range(variables + 1), side="right")),
            "rows_with": self._lists([np.flatnonzero((basis == v).any(axis=1)).tolist() for v in range(variables + 1)]),
            "clauses": self._lists(clauses),
            "clauses_with": self._lists(clauses_with),
            "charges": self._lend([0] * len(hard) + [charge for _, charge in charges], "int64"),
            "radius": radius,
        }
        self._problem = ffi.new("check_problem *", fields)

    def run(self, claimed_nodes: int, threads: Executor) -> None:
        """The claimed count only limits the time that a bad proof can take."""
        length = min(_SPLIT_BITS, self._variables) if claimed_nodes > _SPLIT_FROM else 0
        self._nodes_left = 2 * claimed_nodes + (self._variables + 100 << length)
        list(threads.map(lambda prefix: self._run_slice(prefix, length), range(1 << length)))

    def _run_slice(self, prefix: int, length: int) -> None:
        capacity, outcome = 16, lib.CHECK_TOO_MANY_SURVIVORS
        while outcome == lib.CHECK_TOO_MANY_SURVIVORS:
            capacity *= 16
            require(capacity * self._variables <= _MOST_SURVIVOR_BYTES, "too many assignments survive the certificate")
            survivors = np.empty((capacity, self._variables + 1), np.int8)
            allowed = self._nodes_left
            nodes, room = ffi.new("int64_t *", allowed), ffi.new("int64_t *", capacity)
            outcome = lib.check_enumerate(
                self._problem, prefix, length, nodes, room, ffi.from_buffer("int8_t[]", survivors)
            )
            for values in survivors[room[0] :]:
                self._check_survivor(values.tolist())
        if outcome == lib.CHECK_NO_MEMORY:
            raise MemoryError
        self._nodes_left -= allowed - nodes[0]
        require(outcome == lib.CHECK_DONE, "the enumeration needs more nodes than the proof claims")

    def _lend(self, numbers: Any, kind: str = "int32") -> Any:
        self._lent.append(ffi.from_buffer(f"{kind}_t[]", np.ascontiguousarray(numbers, kind)))
        return self._lent[-1]

    def _lists(self, lists: Sequence[list[int]]) -> tuple[Any, Any]:
        return self._lend(np.cumsum([0, *map(len, lists)])), self._lend(list(itertools.chain(*lists)))
