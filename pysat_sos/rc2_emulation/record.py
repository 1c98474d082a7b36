"""The problem that an RC2's state stands for, in its SAT solver's numbers."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, getcontext
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from pysat.formula import WCNFPlus

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import AtMost, Formula, no_such_clause
from pysat_sos.formula.weights import Weight


class Owner(NamedTuple):
    """One of the caller's soft clauses."""

    index: int  # type: ignore[assignment]
    clauses: Sequence[Clause]


class Entry(NamedTuple):
    """A constraint that PySAT can take."""

    clauses: Sequence[Clause] = ()
    weight: Weight | None = None  # paid once, unless the selector is true; None if the clauses are hard
    selector: int = 0  # a literal that implies all the clauses; 0 if the weight is always paid
    limit: AtMost | None = None
    owner: Owner | None = None  # of an entry with a weight

    @property
    def is_own_selector(self) -> bool:
        """Whether this is a unit clause of its selector, which so needs no definition."""
        return list(self.clauses) == [(self.selector,)]


class Record:
    """The formula that PySAT's constructor gets, and all that came later.

    `variables` is the number after which that formula's selectors follow, and `fresh` gives a new one each time.
    """

    def __init__(self, first: Formula, variables: int, fresh: Callable[[], int]) -> None:
        self._variables = variables
        self._fresh = fresh
        self._counted = 0, len(first.weights)  # entries, and the caller's soft clauses up to them
        self._hard = first.hard
        self._soft: list[Entry] = []
        self.entries = [Entry(limit=limit) for limit in first.at_most]
        selectors = count(variables + 1)
        for index, (clause, weight) in enumerate(zip(first.soft, first.weights, strict=True)):
            if clause and weight >= 0:
                selector = next(selectors) if len(clause) > 1 else clause[0]  # as PySAT's constructor numbers them
                self._soft.append(Entry([clause], weight, selector, None, Owner(index, [clause])))
            else:
                self.entries += _owned(Owner(index, first.members(index)), weight, fresh)

    def entries_of(self, addition: Addition, selector: int = 0) -> list[Entry]:
        """Express the next addition, given in the SAT solver's numbers. A soft one's own entry is the last."""
        if addition.kind is not Kind.SOFT:
            return _entries_of(addition, self._fresh)
        return _owned(Owner(self._soft_count(), addition.clauses), addition.detail, self._fresh, selector)

    def require_soft_clause(self, index: int) -> None:
        if not 0 <= index < self._soft_count():
            raise no_such_clause(index, self._soft_count())

    def set_weights(self, changes: Mapping[int, Weight]) -> None:
        """A clause keeps its selector. The entries of a negative weight are left with none, and new ones follow."""
        entries = self._soft + self.entries
        owners: dict[int, Owner] = {}
        placed = set()
        for at, entry in enumerate(entries):
            if entry.owner is None or entry.owner.index not in changes:
                continue
            index = entry.owner.index
            owners[index] = entry.owner
            is_own = entry.clauses == entry.owner.clauses and changes[index] >= 0 and index not in placed
            entries[at] = entry._replace(weight=changes[index] if is_own else 0)
            if is_own:
                placed.add(index)
        for index, weight in changes.items():
            if index not in placed and weight:
                entries += _owned(owners[index], weight, self._fresh)
        first = len(self._soft)
        self._soft, self.entries = entries[:first], entries[first:]  # together, or a weight could count twice

    def owners(self) -> list[Owner]:
        """Return the caller's soft clauses, in order."""
        by_index = {entry.owner.index: entry.owner for entry in self._soft + self.entries if entry.owner}
        return [by_index[index] for index in range(len(by_index))]

    def _soft_count(self) -> int:
        """Entries are only ever appended, so each is looked at once."""
        seen, count = self._counted
        count = max([count, *(entry.owner.index + 1 for entry in self.entries[seen:] if entry.owner)])
        self._counted = len(self.entries), count
        return count

    def first_formula(self) -> WCNFPlus:
        soft = [list(entry.clauses[0]) for entry in self._soft]
        return _wcnf(self._variables, self._hard.lists(), soft, [entry.weight for entry in self._soft])

    def soft_entries(self) -> list[Entry]:
        return [entry for entry in self._soft + self.entries if entry.weight is not None]

    def rounds(self) -> bool:
        """Whether PySAT, which adds and subtracts the weights in their own types, may have to round."""
        weights = [entry.weight for entry in self.soft_entries() if entry.weight]
        kinds = set(map(type, weights)) - {int}
        if kinds <= {Fraction}:
            return False
        # Every number that it computes is a multiple of the weights' common unit, and at most their total.
        total = sum(abs(Fraction(weight)) for weight in weights)
        if kinds == {float}:
            denominator = max(weight.as_integer_ratio()[1] for weight in weights)
            return total * denominator > 2**sys.float_info.mant_dig
        if kinds == {Decimal}:
            places = max(-int(Decimal(weight).as_tuple().exponent) for weight in weights)  # type: ignore[arg-type]
            return bool(total * Fraction(10) ** places >= 10 ** getcontext().prec)
        return True

    def whole_formula(self, variables: int) -> WCNFPlus:
        """A selector that no other constraint mentions is left out, as it would hide its clauses from the bounds."""
        mentioned = {abs(literal) for entry in self.entries for clause in entry.clauses for literal in clause}
        mentioned.update(abs(literal) for entry in self.entries if entry.limit for literal in entry.limit.literals)
        formula = _wcnf(max([variables, *mentioned]), self._hard.lists(), [], [])
        for entry in self._soft + self.entries:
            clauses, weight, selector, limit, _ = entry
            if limit:
                formula.atms.append([limit.literals, limit.bound, limit.coefficients])
            elif weight is None:
                formula.hard += clauses
            elif selector in mentioned and not entry.is_own_selector:
                formula.hard += [(*clause, -selector) for clause in clauses]
                formula.soft.append([selector])
                formula.wght.append(weight)
            else:
                formula.soft.append(clauses[0] if len(clauses) == 1 else clauses)
                formula.wght.append(weight)
        return formula


def _owned(owner: Owner, weight: Weight, fresh: Callable[[], int], selector: int = 0) -> list[Entry]:
    entries = _entries_of(Addition(Kind.SOFT, owner.clauses, weight), fresh, selector)
    return [entry if entry.weight is None else entry._replace(owner=owner) for entry in entries]


def _entries_of(addition: Addition, fresh: Callable[[], int], selector: int = 0) -> list[Entry]:
    kind, clauses, detail = addition
    if kind is Kind.HARD:
        return [Entry(clauses)]
    if kind is Kind.AT_MOST:
        return [Entry(limit=detail._replace(literals=clauses[0]))]
    if kind is Kind.NOT_ALL:
        return [Entry(_some_false(clauses, fresh))]
    if kind is Kind.ONE_OF:
        marks = [fresh() for _ in detail]
        implied = [(-mark, *clauses[at]) for mark, group in zip(marks, detail, strict=True) for at in group]
        return [Entry([*implied, tuple(marks)])]
    if kind is Kind.VARIABLES:
        return [Entry([(literal, -literal) for literal in clauses[0]])]
    if not all(clauses):  # an empty clause is always false
        return [Entry([()], detail)]
    if detail < 0:  # the weight is always paid, and is taken back unless some clause is false
        *implied, some_false = _some_false(clauses, fresh)
        payment = Entry([()], detail)
        refund = Entry([some_false], -detail, _selector([some_false], fresh))
        return [Entry(implied), payment, refund]
    return [Entry(clauses, detail, selector or _selector(clauses, fresh))]


def _selector(clauses: Sequence[Clause], fresh: Callable[[], int]) -> int:
    """A unit clause is its own selector, and anything else gets a new variable."""
    if len(clauses) == 1 and len(clauses[0]) == 1:
        return clauses[0][0]
    return fresh()


def _some_false(clauses: Sequence[Clause], fresh: Callable[[], int]) -> list[Clause]:
    """Return the definition of a mark for each clause's being false, and last the clause of those marks."""
    marks = [fresh() for _ in clauses]
    pairs = list(zip(marks, clauses, strict=True))
    false_if_marked = [(-mark, -literal) for mark, clause in pairs for literal in clause]
    marked_if_false = [(mark, *clause) for mark, clause in pairs]
    return [*false_if_marked, *marked_if_false, tuple(marks)]


def _wcnf(variables: int, hard: list[Any], soft: list[Any], weights: list[Any]) -> WCNFPlus:
    formula = WCNFPlus()
    formula.nv = variables
    formula.hard = hard
    formula.soft = soft
    formula.wght = weights
    return formula
