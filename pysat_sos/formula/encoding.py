"""Clauses for at-most constraints."""

import math
from collections import Counter, deque
from collections.abc import Callable
from itertools import accumulate, combinations, product

from pysat.card import CardEnc, EncType

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import AtMost
from pysat_sos.runtime.signals import shielded

_MOST_DIAGRAM_NODES = 50_000
_MOST_DIRECT_CLAUSES = 500  # up to here, no new variable is spent


def encode_at_most(limit: AtMost, fresh: Callable[[], int]) -> list[Clause]:
    """`fresh` gives a new variable each time."""
    terms, bound = _positive_terms(limit)
    if bound < 0:
        return [()]
    if sum(terms.values()) <= bound:
        return []
    if len(set(terms.values())) > 1:
        if len(terms) * min(bound, 2 ** min(len(terms), 60)) > _MOST_DIAGRAM_NODES:
            return _adder(terms, bound, fresh)
        return _decision_diagram(sorted(terms.items(), key=lambda term: -term[1]), bound, fresh)
    literals, most = list(terms), bound // max(terms.values())
    if most in (0, len(literals) - 1) or math.comb(len(literals), most + 1) <= _MOST_DIRECT_CLAUSES:
        return list(combinations([-literal for literal in literals], most + 1))
    kind = EncType.seqcounter if most == 1 else EncType.kmtotalizer
    encoded = shielded(CardEnc.atmost, list(range(1, len(literals) + 1)), most, encoding=kind)
    names = [0, *literals, *(fresh() for _ in range(len(literals), encoded.nv))]
    return [tuple(names[x] if x > 0 else -names[-x] for x in clause) for clause in encoded.clauses]


def _positive_terms(limit: AtMost) -> tuple[dict[int, int], int]:
    """Give each variable one literal with a positive coefficient, since c [x] = c - c [not x]."""
    net: Counter[int] = Counter()
    bound = limit.bound
    for literal, coefficient in zip(limit.literals, limit.coefficients, strict=True):
        net[abs(literal)] += coefficient if literal > 0 else -coefficient
        bound -= coefficient if literal < 0 else 0
    terms = {variable if c > 0 else -variable: abs(c) for variable, c in net.items() if c}
    return terms, bound - sum(min(c, 0) for c in net.values())


def _decision_diagram(terms: list[tuple[int, int]], bound: int, fresh: Callable[[], int]) -> list[Clause]:
    """A variable for each position and amount of room left, from which the bound can still be broken."""
    remaining = list(accumulate(coefficient for _, coefficient in reversed(terms)))[::-1]
    layer = {bound: fresh()}
    clauses: list[Clause] = [(layer[bound],)]
    for (literal, coefficient), later in zip(terms, [*remaining[1:], 0], strict=True):
        following: dict[int, int] = {}
        for room, state in layer.items():
            for premise, left in ((-state,), room), ((-state, -literal), room - coefficient):
                if left < 0:
                    clauses.append(premise)
                elif left < later:
                    following[left] = following.get(left) or fresh()
                    clauses.append((*premise, following[left]))
        layer = following
    return clauses


def _adder(terms: dict[int, int], bound: int, fresh: Callable[[], int]) -> list[Clause]:
    """Add the coefficients up in binary (Warners). That propagates little, but grows only with their digits."""
    clauses: list[Clause] = []
    digits: list[int | None] = []
    carries: list[int] = []
    for bit in range(sum(terms.values()).bit_length()):
        column, carries = deque([*(x for x, coefficient in terms.items() if coefficient >> bit & 1), *carries]), []
        while len(column) > 1:
            inputs = [column.popleft() for _ in range(min(len(column), 3))]
            column.append(digit := fresh())
            carries.append(carry := fresh())
            for signs in product((1, -1), repeat=len(inputs)):
                case, count = [-sign * x for sign, x in zip(signs, inputs, strict=True)], signs.count(1)
                clauses += [(*case, digit if count % 2 else -digit), (*case, carry if count > 1 else -carry)]
        digits.append(column[0] if column else None)
    # The sum is too large if it has a 1 where the bound has a 0, and all the bound's higher 1s.
    higher: list[int] = []
    for bit, top in reversed(list(enumerate(digits))):
        if bound >> bit & 1 and top is None:
            break
        if top is not None:
            clauses += [] if bound >> bit & 1 else [(-top, *higher)]
            higher += [-top] * (bound >> bit & 1)
    return clauses
