"""Copies other libraries' formulas, which are known by their attributes."""

import operator
from collections.abc import Iterable
from itertools import chain
from typing import Any

from pysat_sos.formula.formula import AtMost, Clause, Formula, as_literals


def copy_formula(source: Any) -> Formula:
    """Copy a PySAT WCNF or WCNFPlus, an OptiLog WCNF, or a CNF, whose clauses are all soft with weight 1."""
    if hasattr(source, "wght"):
        hard, soft, weights = source.hard, source.soft, source.wght
    elif hasattr(source, "soft_clauses"):
        pairs = [pair[::-1] if isinstance(pair[0], Iterable) else pair for pair in map(tuple, source.soft_clauses)]
        hard, soft, weights = source.hard_clauses, [pair[1] for pair in pairs], [pair[0] for pair in pairs]
    elif hasattr(source, "clauses") and not isinstance(source, str):
        hard, soft, weights = [], source.clauses, [1] * len(source.clauses)
    else:
        raise TypeError(f"expected a PySAT WCNF or CNF, not {type(source).__name__}; see read_formula for files")
    if len(soft) != len(weights):
        raise ValueError(f"the formula has {len(soft)} soft clauses but {len(weights)} weights")

    declared = operator.index(source.nv if hasattr(source, "nv") else source.max_var())
    limits = [AtMost.of(limit) for limit in getattr(source, "atms", getattr(source, "atmosts", ()))]
    hard = [as_literals(clause, "hard clause") for clause in hard]
    soft = [as_literals(clause, "soft clause") for clause in soft]
    variables = max([declared, *(abs(literal) for limit in limits for literal in limit.literals)])
    if variables == declared and hasattr(source, "wght"):
        soft = _without_selectors(soft, hard, declared)
    formula = Formula(variables, hard, soft, weights)
    formula.at_most = limits
    return formula


def _without_selectors(soft: list[Clause], hard: list[Clause], declared: int) -> list[Clause]:
    """Undo what PySAT's RC2 does to its caller's formula.

    Each run of it appends -(nv + k) to the k-th soft clause of several literals. Only that exact pattern is
    removed, so that a formula whose `nv` is merely out of date keeps its meaning.
    """
    first = next((clause for clause in soft if len(clause) > 1), None)
    if first is None or first[-1] != -declared - 1:
        return soft
    restored, selector = [], -declared
    for clause in soft:
        selector -= len(clause) > 1
        while len(clause) > 2 and clause[-1] == selector:
            clause = clause[:-1]
        restored.append(clause)
    return restored if max(map(abs, chain(*restored, *hard))) <= declared else soft
