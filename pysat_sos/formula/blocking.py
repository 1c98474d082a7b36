"""The constraints with which an enumeration excludes what it has listed."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import Clause, values_of
from pysat_sos.formula.translation import Translation


def blocking_constraint(translation: Translation, model: list[int], block: int) -> Addition:
    """`block` is that of `SOSMS.enumerate`."""
    if block == 0:
        return Addition(Kind.HARD, [tuple([-literal for literal in model])])
    formula = translation.formula
    if formula.objective:  # its soft clauses are those that it is translated to
        formula = formula._replace(soft=translation.problem.soft, weights=translation.problem.weights)
    false = formula.falsified(values_of(translation.literals(tuple(model)), translation.growing.variables))
    side = false if block < 0 else sorted(set(range(len(formula.weights))).difference(false))
    chosen = [index for index in side if formula.weights[index]]
    addition = blocking_addition(list(map(formula.members, chosen)), block)
    return Addition(addition.kind, translation.callers_clauses(addition.clauses), addition.detail)


def blocking_addition(groups: Sequence[Sequence[Clause]], block: int) -> Addition:
    """Have one of these soft groups change: to false if `block` is 1, and to true if it is -1."""
    clauses = [clause for group in groups for clause in group]
    if block == 1:
        return Addition(Kind.NOT_ALL, clauses)
    if len(clauses) == len(groups):
        return Addition(Kind.HARD, [tuple(dict.fromkeys(chain.from_iterable(clauses)))])
    return Addition(Kind.ONE_OF, clauses, [range(*ends) for ends in pairwise([0, *accumulate(map(len, groups))])])
