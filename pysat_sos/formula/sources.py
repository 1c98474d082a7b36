"""Copies other libraries' formulas, which are known by their attributes."""

import operator
from collections.abc import Iterable
from itertools import chain
from typing import Any

from pysat_sos.formula.clause_list import Clause, ClauseList
from pysat_sos.formula.formula import MOST_VARIABLES, AtMost, Formula, as_literals
from pysat_sos.formula.weights import as_weight, common_type, packed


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
    hard, highest_hard = _copy_clauses(hard, "hard clause")
    soft, highest_soft = _copy_clauses(soft, "soft clause")
    variables = max(declared, highest_hard, *(abs(literal) for limit in limits for literal in limit.literals))
    if variables == declared < highest_soft and hasattr(source, "wght"):
        soft, highest_soft = _copy_clauses(_without_selectors(list(soft), declared), "soft clause")
    variables = max(variables, highest_soft)
    _require_within_limit(variables)
    weights = packed(weights)
    weight_type: type = int
    if isinstance(weights, list):
        weights = [as_weight(weight, "the weight of a soft clause") for weight in weights]
        weight_type = common_type(map(type, weights))
    return Formula(variables, hard, soft, weights, weight_type, tuple(limits))


def _copy_clauses(clauses: Any, role: str) -> tuple[ClauseList, int]:
    """Return a copy, and its highest variable."""
    try:
        copy = ClauseList.of(clauses)
        if (highest := copy.highest_variable()) >= 0:
            return copy, highest
    except (TypeError, OverflowError):
        pass  # the slow way names the cause, and takes iterators too
    checked = [as_literals(clause, role) for clause in clauses]
    highest = max(map(abs, chain.from_iterable(checked)), default=0)
    _require_within_limit(highest)
    return ClauseList.of(checked), highest


def _require_within_limit(variable: int) -> None:
    if variable > MOST_VARIABLES:
        raise ValueError(f"variable {variable} is beyond the limit of {MOST_VARIABLES}")


def _without_selectors(soft: list[Clause], declared: int) -> list[Clause]:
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
    return restored if max(map(abs, chain.from_iterable(restored))) <= declared else soft
