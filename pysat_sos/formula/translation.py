"""Turns a formula into a problem, and the problem's assignments and costs back."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import compress

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import DROPPED_EMPTY, KEPT, NO_CLAUSES, Clause, ClauseList, Values, signed_literals
from pysat_sos.formula.formula import Formula, WeightedClauses
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.owners import NO_OWNERS
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import split_limits
from pysat_sos.formula.weights import Exact, Weight, as_integers, common_type, exact, joined, packed, replaced

_ALWAYS_SPELT_OUT = 16  # literals of a clause
_MOST_SPELT_OUT = 500_000  # literals of the complements of all longer ones
_WIDE = 2**100  # from this total on, a unit that no weight needs any longer is given up


class Translation:
    """A formula and its problem. The formula's cost is (offset + the problem's) / denominator.

    The formula's first variables keep their numbers. Its later ones, and auxiliary ones, follow as they come, and
    `formula` itself is held in those numbers. A translation never changes once built, so no interrupt can damage it.
    """

    offset = total_weight = 0
    denominator = 1
    has_empty_clause = False  # among the hard ones
    later_variables: Mapping[int, int] = {}  # the caller's name, and our number; sorted by name
    gates: tuple[Gate, ...] = ()  # of the objective, while they are the problem's last variables
    _falsifiers: dict[Clause, int] = {}  # noqa: RUF012 (it is copied before any change)
    _marks: Mapping[int, Clause] = {}  # by index, the unit clause that stands for a group
    _owners = NO_OWNERS
    _given_hard = NO_CLAUSES
    _spelt_out = 0  # the literals of all complements of long clauses
    _is_reweighted = False
    _problem: Problem | None = None

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        # The problem with all soft clauses that it has ever had, whose weights may be 0 by now.
        self.growing = Problem(formula.variables, NO_CLAUSES, NO_CLAUSES, ())
        self._variables = formula.variables
        if formula.objective:
            self._start_with(formula.objective.as_clauses())
        self._translate(formula)

    @property
    def problem(self) -> Problem:
        if self._problem is None:
            self._problem = self.growing.without_weightless() if self._is_reweighted else self.growing
        return self._problem

    def extended(self, additions: Sequence[Addition]) -> Translation:
        """All weights are rescaled if a new one needs a finer unit."""
        grown = self._copy()
        if len(additions) == 1 and (clause := self._plain_hard_clause(additions[0])):  # as in a hitting-set loop
            hard = self.formula.hard.with_clause(clause)
            grown._given_hard = hard
            grown.formula = Formula(self.formula.variables, hard, *self.formula[2:])
            grown.growing = Problem(self._variables, hard, *self.growing[2:])
            return grown
        more = grown._as_formula(additions)
        grown.formula = self.formula.followed_by(more)
        grown._translate(more)
        if grown._variables > self._variables:
            grown.gates = ()
        return grown

    def reweighted(self, changes: Mapping[int, Weight]) -> Translation:
        """`changes` has the new weights by the indices of the formula's soft clauses."""
        changed = self._copy()
        changed._is_reweighted = True
        changed.formula = self.formula.reweighted(changes)
        changed._rescale(math.lcm(self.denominator, *(exact(weight).denominator for weight in changes.values())))
        by_place: dict[int, int] = {}
        for index, weight in changes.items():
            old, new = (int(exact(each) * changed.denominator) for each in (self.formula.weights[index], weight))
            by_place |= changed._reweigh(index, old, new)
        weights = changed.growing.weights
        changed.total_weight += sum(weight - weights[place] for place, weight in by_place.items())
        changed.growing = changed.growing._replace(weights=replaced(weights, by_place))
        if changed.total_weight >= _WIDE:
            changed._rescale(math.lcm(*{weight.as_integer_ratio()[1] for weight in changed.formula.weights}))
        return changed

    def knows(self, variable: int) -> bool:
        return 0 < variable <= self.formula.variables or variable in self.later_variables

    def knows_all(self, literals: Clause) -> bool:
        return max(map(abs, literals), default=0) <= self.formula.variables or all(map(self.knows, map(abs, literals)))

    def literals(self, literals: Clause) -> Clause:
        """Put the caller's literals, of known variables, into our numbers."""
        return _renamed(literals, self.later_variables) if self.later_variables else literals

    def callers_clauses(self, clauses: Sequence[Clause]) -> list[Clause]:
        if not self.later_variables:
            return list(clauses)
        names = {number: name for name, number in self.later_variables.items()}
        return [_renamed(clause, names) for clause in clauses]

    def model(self, values: Values) -> list[int]:
        """Return the formula's signed literals, sorted by variable."""
        model = signed_literals(values, self.formula.variables)
        if self.later_variables:
            model += [name * values[number] for name, number in self.later_variables.items()]
        return model

    def to_formula(self, cost: int | Fraction) -> Exact:
        return cost + self.offset if self.denominator == 1 else Fraction(cost + self.offset, self.denominator)

    def to_problem(self, cost: Exact) -> Exact:
        return cost * self.denominator - self.offset

    def _copy(self) -> Translation:
        copy = object.__new__(Translation)
        copy.__dict__.update(self.__dict__, _problem=None)
        return copy

    def _plain_hard_clause(self, addition: Addition) -> Clause | None:
        """Return its clause in our numbers, if that goes into the formula and the problem just as it is."""
        if addition.kind is not Kind.HARD or len(addition.clauses) != 1 or self.growing.hard is not self.formula.hard:
            return None
        clause = addition.clauses[0]
        variables = set(map(abs, clause))
        if not 0 < len(variables) == len(clause):
            return None
        first = self.formula.variables
        if max(variables) <= first:
            return clause
        unnamed = variables.difference(self.later_variables)
        return None if unnamed and max(unnamed) > first else _renamed(clause, self.later_variables)

    def _number_new_variables(self, additions: Sequence[Addition]) -> None:
        first, later = self.formula.variables, self.later_variables
        unknown = [
            variable
            for addition in additions
            for clause in addition.clauses
            for variable in map(abs, clause)
            if variable > first and variable not in later
        ]
        if unknown:
            numbered = {variable: self._fresh() for variable in dict.fromkeys(unknown)}
            self.later_variables = dict(sorted({**later, **numbered}.items()))

    def _as_formula(self, additions: Sequence[Addition]) -> Formula:
        self._number_new_variables(additions)
        hard: list[Clause] = []
        soft: list[Clause] = []
        weights, at_most, not_all, one_of, groups = [], [], [], [], {}
        for kind, clauses, detail in additions:
            if self.later_variables:
                clauses = list(map(self.literals, clauses))
            if kind is Kind.HARD:
                hard += clauses
            elif kind is Kind.SOFT:
                if len(clauses) > 1:
                    groups[len(soft)] = ClauseList.of(clauses)
                    soft.append(())
                else:
                    soft.append(clauses[0])
                weights.append(detail)
            elif kind is Kind.AT_MOST:
                at_most.append(detail._replace(literals=clauses[0]))
            elif kind is Kind.NOT_ALL:
                not_all.append(ClauseList.of(clauses))
            elif kind is Kind.ONE_OF:
                one_of.append(tuple(ClauseList.of(clauses[part.start : part.stop]) for part in detail))
        others = tuple(at_most), tuple(not_all), tuple(one_of), groups
        if not soft:
            return Formula(self.formula.variables, ClauseList.of(hard), NO_CLAUSES, (), int, *others)
        weight_type = common_type(map(type, weights))
        return Formula(
            self.formula.variables, ClauseList.of(hard), ClauseList.of(soft), packed(weights), weight_type, *others
        )

    def _start_with(self, objective: WeightedClauses) -> None:
        soft, weights, self.total_weight, self.offset, self.denominator, self.gates = objective
        definitions = [clause for gate in self.gates for clause in gate.definition(self._fresh())]
        self.growing = Problem(self._variables, ClauseList.of(definitions), soft, weights)

    def _translate(self, more: Formula) -> None:
        """Only for a translation that is still being built."""
        _, hard, _, _, rows = self.growing
        new_hard, new_soft = more.hard, more.soft
        if not more.has_only_clauses:
            new_hard, new_soft = self._with_groups_defined(more)
            clauses, new_rows = split_limits(more.at_most)
            new_hard += ClauseList.of(clauses)
            rows += new_rows
        if len(new_hard) and not new_hard.is_tidy(self._variables):
            new_hard = new_hard.tidied(self._variables, drop_empty=False)[0]
            self.has_empty_clause |= not new_hard.is_tidy(self._variables)
        if more.weights:
            assert self.formula.objective is None
            new_weights, denominator = as_integers(more.weights, more.weight_type, self.denominator)
            self._rescale(denominator)
            count = len(self.formula.weights)
            new_hard += self._add_soft(new_soft, new_weights, range(count - len(new_weights), count))
        untouched = hard is self._given_hard and new_hard is more.hard  # then one copy serves both
        self._given_hard = self.formula.hard
        hard = self.formula.hard if untouched else hard + new_hard
        self.growing = Problem(self._variables, hard, self.growing.soft, self.growing.weights, rows)

    def _rescale(self, denominator: int) -> None:
        """Every weight must be a whole number of the new unit."""
        old = self.denominator
        if denominator == old:
            return
        self.growing = self.growing._replace(weights=packed([x * denominator // old for x in self.growing.weights]))
        self.offset = self.offset * denominator // old
        self.total_weight = self.total_weight * denominator // old
        self.denominator = denominator

    def _add_soft(self, clauses: ClauseList, weights: Sequence[int], owners: Sequence[int]) -> ClauseList:
        """Add tidy clauses with positive weights that cost the same, up to the offset. Returns their definitions."""
        if not clauses.is_tidy(self._variables):
            clauses, fates = clauses.tidied(self._variables, drop_empty=True)
            self.offset += sum(compress(weights, map(DROPPED_EMPTY.__eq__, fates)))
            weights = packed(list(compress(weights, map(KEPT.__eq__, fates))))
            owners = list(compress(owners, map(KEPT.__eq__, fates)))
        if not weights or min(weights) > 0:
            self._append_soft(clauses, weights, owners)
            return NO_CLAUSES
        definitions: list[Clause] = []
        kept: list[Clause] = []
        positive: list[int] = []
        kept_owners: list[int] = []
        for clause, weight, owner in zip(clauses, weights, owners, strict=True):
            if weight:
                self.offset += min(weight, 0)  # gain it always, and pay it back if the clause is true
                side = [clause] if weight > 0 else self._opposite(clause, definitions)
                kept += side
                positive += [abs(weight)] * len(side)
                kept_owners += [owner if weight > 0 else ~owner] * len(side)
        self._append_soft(ClauseList.of(kept), packed(positive), kept_owners)
        return ClauseList.of(definitions)

    def _append_soft(self, clauses: ClauseList, weights: Sequence[int], owners: Sequence[int]) -> None:
        _, hard, soft, old_weights, rows = self.growing
        self.growing = Problem(self._variables, hard, soft + clauses, joined(old_weights, weights), rows)
        self.total_weight += sum(weights)
        self._owners = self._owners.followed_by(owners)

    def _reweigh(self, index: int, old: int, new: int) -> dict[int, int]:
        """Give one of the formula's clauses what its new weight needs, and return the problem's weights for it."""
        clause = tidied(self._marks.get(index) or self.formula.soft[index])
        if clause is None:
            return {}
        if not clause:
            self.offset += new - old
            return {}
        self.offset -= min(old, 0)
        if new and not self._owners.places(index if new > 0 else ~index):
            definitions = self._add_soft(ClauseList.of([clause]), packed([new]), [index])
            self.growing = self.growing._replace(hard=self.growing.hard + definitions)
        else:
            self.offset += min(new, 0)
        sides = (index, max(new, 0)), (~index, max(-new, 0))
        return {place: weight for owner, weight in sides for place in self._owners.places(owner)}

    def _opposite(self, clause: Clause, hard: list[Clause]) -> list[Clause]:
        """Return the complement, or where its quadratic size would tell, a new variable that says the same."""
        if len(clause) > _ALWAYS_SPELT_OUT:
            self._spelt_out += len(clause) ** 2 // 2
        if len(clause) <= _ALWAYS_SPELT_OUT or self._spelt_out <= _MOST_SPELT_OUT:
            return complement(clause)
        is_false = self._fresh()
        hard.append((*clause, is_false))
        hard += [(-literal, -is_false) for literal in clause]
        return [(is_false,)]

    def _with_groups_defined(self, more: Formula) -> tuple[ClauseList, ClauseList]:
        """Return the hard clauses and the soft ones, in which variables stand for groups of clauses."""
        self._falsifiers = dict(self._falsifiers)
        hard: list[Clause] = []
        for clauses in more.not_all:
            some_false = tuple(self._falsifier(clause, hard) for clause in clauses)
            hard.append(some_false)
        for members in more.one_of:
            some_true = tuple(self._conjunction(clauses, hard) for clauses in members)
            hard.append(some_true)
        soft = more.soft
        if more.groups:
            marks = {index: (self._conjunction(clauses, hard),) for index, clauses in more.groups.items()}
            soft = ClauseList.of([marks.get(index, clause) for index, clause in enumerate(soft)])
            first = len(self.formula.weights) - len(soft)
            self._marks = {**self._marks, **{first + index: mark for index, mark in marks.items()}}
        return more.hard + ClauseList.of(hard), soft

    def _conjunction(self, clauses: ClauseList, hard: list[Clause]) -> int:
        """Return a variable that is true exactly if all the clauses are, so that every model has its exact cost."""
        mark = self._fresh()
        some_false = [self._falsifier(clause, hard) for clause in clauses]
        hard.append((mark, *some_false))
        hard += [(*clause, -mark) for clause in clauses]
        return mark

    def _fresh(self) -> int:
        self._variables += 1
        return self._variables

    def _falsifier(self, clause: Clause, hard: list[Clause]) -> int:
        """Return a literal that implies that the clause is false, and can be true whenever it is."""
        if len(clause) == 1:
            return -clause[0]
        if clause not in self._falsifiers:
            selector = self._fresh()
            self._falsifiers[clause] = selector
            hard += [(-selector, -literal) for literal in clause]
        return self._falsifiers[clause]


def _renamed(literals: Clause, names: Mapping[int, int]) -> Clause:
    return tuple([names.get(x, x) if x > 0 else -names.get(-x, -x) for x in literals])


def tidied(clause: Clause) -> Clause | None:
    """Drop repeated literals. Returns None for a tautology."""
    literals = dict.fromkeys(clause)
    return None if any(-literal in literals for literal in literals) else tuple(literals)


def complement(clause: Clause) -> list[Clause]:
    """Return clauses of which exactly one is false if `clause` is true, and none if it is false."""
    return [(*clause[:first_true], -literal) for first_true, literal in enumerate(clause)]
