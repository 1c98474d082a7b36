"""The checker's own view of a formula: exact integer weights, pricing and unit propagation."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from pysat_sos.proof.rows import by_length


class Rejected(Exception):
    """A step of the proof fails. The message names it."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Rejected(message)


@contextmanager
def step(name: str) -> Iterator[None]:
    """Name the step in a rejection. A record of the wrong shape is rejected too."""
    try:
        yield
    except Rejected as failure:
        raise Rejected(f"{name}: {failure}") from None
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise Rejected(f"{name}: it is malformed ({type(error).__name__}: {str(error)[:80]})") from None


def integers(value: Any, least: int, most: int, name: str) -> list[int]:
    """Return a list from the proof, which must hold integers in this range."""
    valid = isinstance(value, list) and all(type(item) is int and least <= item <= most for item in value)
    require(valid, f"{name} is not a list of integers from {least} to {most}")
    return list(value)


def integer(value: Any, least: int, most: int, name: str) -> int:
    """Return a number from the proof, which must be an integer in this range."""
    return integers([value], least, most, name)[0]


class Claim:
    """cost = (offset + the weight of the false `soft` clauses) / denominator, with every weight positive."""

    unit = Fraction(1)  # what a weight of 1 is in the proof's numbers

    def __init__(self, formula: Any) -> None:
        require(not getattr(formula, "atms", None), "proofs do not cover cardinality constraints")
        self.variables: int = formula.nv
        weights = [Fraction(weight) for weight in formula.wght]
        self.digest = _digest(formula, weights)

        self.hard: list[list[int]] = []
        self._hard_with: dict[int, list[list[int]]] = defaultdict(list)  # by literal
        self._unit_or_empty: list[list[int]] = []
        for clause in formula.hard:
            if not _is_tautology(clause):
                self.add_hard(clause)

        self.denominator = math.lcm(*(weight.denominator for weight in weights))
        self.offset = 0
        self.soft: list[tuple[list[int], int]] = []
        for clause, weight in zip(formula.soft, weights, strict=True):
            if weight and not _is_tautology(clause):
                self._add_soft(_without_repeats(clause), int(weight * self.denominator))
        self.soft_rows = by_length(self.soft)

    def cost_of(self, weight: int) -> Fraction:
        """Return the cost of an assignment that falsifies so much weight."""
        return Fraction(weight + self.offset, self.denominator)

    def add_hard(self, clause: list[int]) -> None:
        literals = _without_repeats(clause)
        self.hard.append(literals)
        for literal in literals:
            self._hard_with[literal].append(literals)
        if len(literals) < 2:
            self._unit_or_empty.append(literals)

    def _add_soft(self, literals: list[int], weight: int) -> None:
        if weight > 0 and literals:
            self.soft.append((literals, weight))
            return
        # The weight is always incurred, and taken back by a clause that is false where this literal is the first true.
        self.offset += weight
        for at, literal in enumerate(literals):
            self.soft.append(([*literals[:at], -literal], -weight))

    def propagate(self, literals: Iterable[int]) -> set[int] | None:
        """Return the literals that follow from these by unit propagation, or None on a conflict."""
        true: set[int] = set()
        pending = [[literal] for literal in literals] + self._unit_or_empty
        while pending:
            clause = pending.pop()
            not_false = [literal for literal in clause if -literal not in true]
            if not not_false:
                return None
            if len(not_false) == 1 and not_false[0] not in true:
                true.add(not_false[0])
                pending += self._hard_with.get(-not_false[0], [])
        return true


def _digest(formula: Any, weights: list[Fraction]) -> str:
    leads = ["h"] * len(formula.hard) + [f"{weight.numerator:x}/{weight.denominator:x}" for weight in weights]
    digest = hashlib.sha256()
    for lead, clause in zip(leads, formula.hard + formula.soft, strict=True):
        line = " ".join([lead, *map(str, clause)]) + "\n"
        digest.update(line.encode())
    return digest.hexdigest()


def _without_repeats(clause: list[int]) -> list[int]:
    return list(dict.fromkeys(clause))


def _is_tautology(clause: list[int]) -> bool:
    return not set(clause).isdisjoint(-literal for literal in clause)
