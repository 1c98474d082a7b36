"""The constraints with which an enumeration excludes what it has listed."""

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import values_of
from pysat_sos.formula.translation import Translation


def blocking_constraint(translation: Translation, model: list[int], block: int) -> Addition:
    """`block` is that of `SOSMS.enumerate`."""
    if block == 0:
        return Addition(Kind.HARD, [tuple([-literal for literal in model])])
    formula = translation.formula
    false = set(formula.falsified(values_of(translation.literals(tuple(model)), translation.problem.variables)))
    counted = [index for index, weight in enumerate(formula.weights) if weight and (index in false) == (block < 0)]
    clauses = translation.callers_clauses([formula.soft[index] for index in counted])
    if block == 1:
        return Addition(Kind.NOT_ALL, clauses)
    return Addition(Kind.HARD, [tuple(literal for clause in clauses for literal in clause)])
