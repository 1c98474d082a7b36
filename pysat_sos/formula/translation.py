"""Turns a formula into a problem, and the problem's assignments and costs back."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import DROPPED_EMPTY, KEPT, NO_CLAUSES, Clause, ClauseList, Values, signed_literals
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import split_limits
from pysat_sos.formula.weights import Exact, as_integers, common_type, joined, packed

_ALWAYS_SPELT_OUT = 16  # literals of a clause
_MOST_SPELT_OUT = 500_000  # literals of the complements of all longer ones


class Translation:
    """A formula and its problem. The formula's cost is (offset + the problem's) / denominator.

    The formula's first variables keep their numbers. Its later ones, and auxiliary ones, follow as they come, and
    `formula` itself is held in those numbers. A translation never changes once built, so no interrupt can damage it.
    """

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.problem = Problem(formula.variables, NO_CLAUSES, NO_CLAUSES, ())
        self.offset = self.total_weight = 0
        self.denominator = 1
        self.has_empty_clause = False  # among the hard ones
        self.later_variables: dict[int, int] = {}  # the caller's name, and our number; sorted by name
        self._variables = formula.variables
        self._falsifiers: dict[Clause, int] = {}
        self._given_hard = NO_CLAUSES
        self._spelt_out = 0  # the literals of all complements of long clauses
        if formula.objective:
            soft, weights, self.total_weight, self.offset, self.denominator = formula.objective.as_clauses()
            self.problem = self.problem._replace(soft=soft, weights=weights)
        self._translate(formula)

    def extended(self, additions: Sequence[Addition]) -> Translation:
        """All weights are rescaled if a new one needs a finer unit."""
        grown = object.__new__(Translation)
        grown.__dict__.update(self.__dict__)
        if len(additions) == 1 and self._is_plain_hard_clause(additions[0]):  # as in a hitting-set loop
            hard = self.formula.hard.with_clause(additions[0].clauses[0])
            grown._given_hard = hard
            grown.formula = Formula(self.formula.variables, hard, *self.formula[2:])
            grown.problem = Problem(self._variables, hard, *self.problem[2:])
            return grown
        more = grown._as_formula(additions)
        grown.formula = self.formula.followed_by(more)
        grown._translate(more)
        return grown

    def knows(self, variable: int) -> bool:
        return 0 < variable <= self.formula.variables or variable in self.later_variables

    def literals(self, literals: Clause) -> Clause:
        """Put the caller's literals, of known variables, into our numbers."""
        return _renamed(literals, self.later_variables) if self.later_variables else literals

    def callers_clauses(self, clauses: Sequence[Clause]) -> list[Clause]:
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

    def _is_plain_hard_clause(self, addition: Addition) -> bool:
        """Whether it goes into the formula and the problem just as it is."""
        if addition.kind is not Kind.HARD or len(addition.clauses) != 1 or self.problem.hard is not self.formula.hard:
            return False
        variables = set(map(abs, addition.clauses[0]))
        return 0 < len(variables) == len(addition.clauses[0]) and max(variables) <= self.formula.variables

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

    def _translate(self, more: Formula) -> None:
        """Only for a translation that is still being built."""
        _, hard, soft, weights, rows = self.problem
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
            factor = denominator // self.denominator
            if factor > 1:
                weights = packed([weight * factor for weight in weights])
                self.offset *= factor
                self.total_weight *= factor
                self.denominator = denominator
            definitions: list[Clause] = []
            new_soft, new_weights = self._positive(new_soft, new_weights, definitions)
            new_hard = new_hard + ClauseList.of(definitions)
            soft = soft + new_soft
            weights = joined(weights, new_weights)
            self.total_weight += sum(new_weights)
        untouched = hard is self._given_hard and new_hard is more.hard  # then one copy serves both
        self._given_hard = self.formula.hard
        hard = self.formula.hard if untouched else hard + new_hard
        self.problem = Problem(self._variables, hard, soft, weights, rows)

    def _positive(
        self, clauses: ClauseList, weights: Sequence[int], hard: list[Clause]
    ) -> tuple[ClauseList, Sequence[int]]:
        """Return tidy clauses with positive weights that cost the same, up to what goes into the offset."""
        if not clauses.is_tidy(self._variables):
            clauses, fates = clauses.tidied(self._variables, drop_empty=True)
            self.offset += sum(compress(weights, map(DROPPED_EMPTY.__eq__, fates)))
            weights = packed(list(compress(weights, map(KEPT.__eq__, fates))))
        if not weights or min(weights) > 0:
            return clauses, weights
        kept: list[Clause] = []
        positive: list[int] = []
        for clause, weight in zip(clauses, weights, strict=True):
            if weight > 0:
                kept.append(clause)
                positive.append(weight)
            elif weight < 0:  # gain it always, and pay it back if the clause is true
                self.offset += weight
                opposite = self._opposite(clause, hard)
                kept += opposite
                positive += [-weight] * len(opposite)
        return ClauseList.of(kept), packed(positive)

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
        self._falsifiers = self._falsifiers.copy()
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


def _renamed(literals: Clause, names: dict[int, int]) -> Clause:
    return tuple([names.get(x, x) if x > 0 else -names.get(-x, -x) for x in literals])


def tidied(clause: Clause) -> Clause | None:
    """Drop repeated literals. Returns None for a tautology."""
    literals = dict.fromkeys(clause)
    return None if any(-literal in literals for literal in literals) else tuple(literals)


def complement(clause: Clause) -> list[Clause]:
    """Return clauses of which exactly one is false if `clause` is true, and none if it is false."""
    return [(*clause[:first_true], -literal) for first_true, literal in enumerate(clause)]
