"""The checker's own view of a formula: exact integer weights, pricing and unit propagation."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pysat_sos.proof.rows import by_length


class Rejected(Exception):
    """A step of the proof fails. The message names it."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Rejected(message)


def integers(value: Any, least: int, most: int, name: str) -> list[int]:
    """Return a list from the proof, which must hold integers in this range."""
    valid = isinstance(value, list) and all(type(item) is int and least <= item <= most for item in value)
    require(valid, f"{name} is not a list of integers from {least} to {most}")
    return list(value)


class Claim:
    """cost = (offset + the weight of the false `soft` clauses) / denominator, with every weight positive."""

    def __init__(self, formula: Any) -> None:
        require(not getattr(formula, "atms", None), "proofs do not cover cardinality constraints")
        self.variables: int = formula.nv
        weights = list(map(Fraction, formula.wght))
        leads = ["h"] * len(formula.hard) + [f"{weight.numerator:x}/{weight.denominator:x}" for weight in weights]
        rows = zip(leads, formula.hard + formula.soft, strict=True)
        text = "".join(" ".join([lead, *map(str, clause)]) + "\n" for lead, clause in rows)
        self.digest = hashlib.sha256(text.encode()).hexdigest()

        self.hard: list[list[int]] = []
        self._holding: dict[int, list[list[int]]] = defaultdict(list)
        self._short: list[list[int]] = []
        for clause in formula.hard:
            if not _is_tautology(clause):
                self.add_hard(clause)
        self.denominator = math.lcm(*(weight.denominator for weight in weights))
        self.offset = 0
        self.soft: list[tuple[list[int], int]] = []
        for clause, fraction in zip(formula.soft, weights, strict=True):
            literals, weight = list(dict.fromkeys(clause)), int(fraction * self.denominator)
            if _is_tautology(literals) or not weight:
                continue
            if weight > 0 and literals:
                self.soft.append((literals, weight))
            else:  # pay always, and refund by the first true literal
                self.offset += weight
                self.soft += [([*literals[:at], -literal], -weight) for at, literal in enumerate(literals)]
        self.soft_rows = by_length(self.soft)

    def add_hard(self, clause: list[int]) -> None:
        self.hard.append(list(dict.fromkeys(clause)))
        for literal in self.hard[-1]:
            self._holding[literal].append(self.hard[-1])
        if len(self.hard[-1]) < 2:
            self._short.append(self.hard[-1])

    def propagate(self, literals: Iterable[int]) -> set[int] | None:
        """Return the literals that follow from these by unit propagation, or None on a conflict."""
        true: set[int] = set()
        pending = [[literal] for literal in literals] + self._short
        while pending:
            alive = [literal for literal in pending.pop() if -literal not in true]
            if not alive:
                return None
            if len(alive) == 1 and alive[0] not in true:
                true.add(alive[0])
                pending += self._holding.get(-alive[0], [])
        return true


def _is_tautology(clause: list[int]) -> bool:
    return not set(clause).isdisjoint(-literal for literal in clause)
