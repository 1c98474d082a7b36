"""Clauses for at-most constraints."""

import math
from collections import Counter, deque
from collections.abc import Callable
from itertools import accumulate, combinations, product

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import AtMost

_MOST_DIAGRAM_NODES = 50_000
_MOST_DIRECT_CLAUSES = 500  # up to here, no new variable is spent
_CLAUSES_BETWEEN_POLLS = 5000


def _diagram_nodes(count: int, bound: int) -> int:
    return int(count * min(bound, 2 ** min(count, 60)))


def encode_at_most(limit: AtMost, fresh: Callable[[], int], poll: Callable[[], None] = lambda: None) -> list[Clause]:
    """`fresh` gives a new variable each time. `poll` is called now and then in a long encoding, and may raise."""
    terms, bound = positive_terms(limit)
    if bound < 0:
        return [()]
    if sum(terms.values()) <= bound:
        return []
    if len(set(terms.values())) > 1:
        if _diagram_nodes(len(terms), bound) > _MOST_DIAGRAM_NODES:
            return _adder(terms, bound, fresh, poll)
        return _decision_diagram(sorted(terms.items(), key=lambda term: -term[1]), bound, fresh)
    literals, most = list(terms), bound // max(terms.values())
    if most in (0, len(literals) - 1) or math.comb(len(literals), most + 1) <= _MOST_DIRECT_CLAUSES:
        return list(combinations([-literal for literal in literals], most + 1))

    from pysat.card import CardEnc, EncType  # which imports all of PySAT's solvers

    from pysat_sos.runtime.signals import shielded

    kind = EncType.seqcounter if most == 1 else EncType.kmtotalizer
    encoded = shielded(CardEnc.atmost, list(range(1, len(literals) + 1)), most, encoding=kind)
    names = [0, *literals, *(fresh() for _ in range(len(literals), encoded.nv))]
    names += [-name for name in reversed(names[1:])]  # so that a negative index gives the negation
    clauses: list[Clause] = []
    for first in range(0, len(encoded.clauses), _CLAUSES_BETWEEN_POLLS):
        poll()
        block = encoded.clauses[first : first + _CLAUSES_BETWEEN_POLLS]
        clauses += [tuple(map(names.__getitem__, clause)) for clause in block]
    return clauses


def positive_terms(limit: AtMost) -> tuple[dict[int, int], int]:
    """Give each variable one literal with a positive coefficient, since c [x] = c - c [not x]."""
    net: Counter[int] = Counter()
    bound = limit.bound
    for literal, coefficient in zip(limit.literals, limit.coefficients, strict=True):
        if literal > 0:
            net[literal] += coefficient
        else:
            net[-literal] -= coefficient
            bound -= coefficient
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
                    if left not in following:
                        following[left] = fresh()
                    clauses.append((*premise, following[left]))
        layer = following
    return clauses


def _adder(terms: dict[int, int], bound: int, fresh: Callable[[], int], poll: Callable[[], None]) -> list[Clause]:
    """Add the coefficients up in binary (Warners). That propagates little, but grows only with their digits."""
    clauses: list[Clause] = []
    digits: list[int | None] = []  # None is a digit that is always 0
    carries: list[int] = []
    for bit in range(sum(terms.values()).bit_length()):
        poll()
        column = deque(literal for literal, coefficient in terms.items() if coefficient >> bit & 1)
        column.extend(carries)
        carries = []
        while len(column) > 1:
            inputs = [column.popleft() for _ in range(min(len(column), 3))]
            digit, carry = fresh(), fresh()
            clauses += _full_adder(inputs, digit, carry)
            column.append(digit)
            carries.append(carry)
        digits.append(column[0] if column else None)
    return clauses + _at_most_in_binary(digits, bound)


def _full_adder(inputs: list[int], digit: int, carry: int) -> list[Clause]:
    clauses: list[Clause] = []
    for signs in product((1, -1), repeat=len(inputs)):
        otherwise = [-sign * literal for sign, literal in zip(signs, inputs, strict=True)]
        count = signs.count(1)
        clauses.append((*otherwise, digit if count % 2 else -digit))
        clauses.append((*otherwise, carry if count > 1 else -carry))
    return clauses


def _at_most_in_binary(digits: list[int | None], bound: int) -> list[Clause]:
    """The sum is too large if it has a 1 where the bound has a 0, and all the bound's higher 1s."""
    clauses: list[Clause] = []
    lacks_a_higher_one: list[int] = []
    for bit, digit in reversed(list(enumerate(digits))):
        if bound >> bit & 1:
            if digit is None:
                break
            lacks_a_higher_one.append(-digit)
        elif digit is not None:
            clauses.append((-digit, *lacks_a_higher_one))
    return clauses
