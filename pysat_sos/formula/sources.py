"""Copies other libraries' formulas, which are known by their attributes."""

import math
import operator
import warnings
from collections.abc import Iterable
from itertools import chain
from typing import Any

from pysat_sos.formula.clause_list import Clause, ClauseList
from pysat_sos.formula.flat_wcnf import FlatWCNF
from pysat_sos.formula.formula import MOST_VARIABLES, AtMost, Formula, as_literals
from pysat_sos.formula.weights import as_weight, common_type, is_infinite, packed


def copy_formula(source: Any) -> Formula:
    """Copy a PySAT WCNF or WCNFPlus, an OptiLog WCNF, or a CNF, whose clauses are all soft with weight 1."""
    if isinstance(source, Formula):
        return source
    given_hard, given_soft, given_weights = _parts(source)
    if len(given_soft) != len(given_weights):
        raise ValueError(f"the formula has {len(given_soft)} soft clauses but {len(given_weights)} weights")
    declared = operator.index(source.nv if hasattr(source, "nv") else source.max_var())
    limits = tuple(map(AtMost.of, getattr(source, "atms", None) or getattr(source, "atmosts", ())))
    hard, highest = _copy_clauses(given_hard, "hard clause")
    soft, highest_soft, groups = _copy_soft(given_soft)
    variables = max(declared, highest, *(abs(literal) for limit in limits for literal in limit.literals))
    only_soft_exceed_nv = variables == declared and highest_soft > declared
    if only_soft_exceed_nv and hasattr(source, "wght") and not groups:
        soft, highest_soft = _copy_clauses(_without_selectors(list(soft), declared), "soft clause")
    variables = max(variables, highest_soft)
    _require_within_limit(variables)
    weights = packed(given_weights if isinstance(source, FlatWCNF) else list(given_weights))
    formula = Formula(variables, hard, soft, weights, int, limits, groups=groups)
    # Weights that could be packed into an array are plain integers, and need no check.
    return _with_checked_weights(formula) if isinstance(formula.weights, list) else formula


def _parts(source: Any) -> tuple[Any, Any, Any]:
    """Return the hard clauses, the soft ones and their weights."""
    if isinstance(source, FlatWCNF) and source.is_untouched:
        return source.flat
    if hasattr(source, "wght"):
        return source.hard, source.soft, source.wght
    if hasattr(source, "soft_clauses"):
        pairs = [_weight_and_clause(tuple(pair)) for pair in source.soft_clauses]
        return source.hard_clauses, [pair[1] for pair in pairs], [pair[0] for pair in pairs]
    if hasattr(source, "clauses") and (hasattr(source, "nv") or hasattr(source, "max_var")):
        return [], source.clauses, [1] * len(source.clauses)
    advice = "see read_formula for files"
    if hasattr(source, "clausify"):
        advice = "put its clauses into one, as in: wcnf = WCNF(); wcnf.extend(list(formula))"
    raise TypeError(f"expected a PySAT WCNF or CNF, not {type(source).__name__}; {advice}")


def _weight_and_clause(pair: tuple[Any, ...]) -> tuple[Any, ...]:
    """OptiLog's soft clauses may have the two in either order."""
    return pair[::-1] if isinstance(pair[0], Iterable) else pair


def _with_checked_weights(formula: Formula) -> Formula:
    """A clause of infinite weight becomes hard. It also stays soft, for free, so that the others keep their indices."""
    weights = list(formula.weights)
    infinite = [index for index, weight in enumerate(weights) if is_infinite(weight)] if math.inf in weights else []
    for index in infinite:
        weights[index] = 0
    weights = [as_weight(weight, "the weight of a soft clause") for weight in weights]
    hard = formula.hard + ClauseList.of([clause for index in infinite for clause in formula.members(index)])
    return formula._replace(hard=hard, weights=weights, weight_type=common_type(map(type, weights)))


def _copy_soft(clauses: Any) -> tuple[ClauseList, int, dict[int, ClauseList]]:
    """Return a copy, its highest variable, and by index the groups: lists of clauses in the place of a clause."""
    try:
        soft, highest = _copy_clauses(clauses, "soft clause")
        return soft, highest, {}
    except TypeError:
        pass  # there may be groups, which are too rare to be looked for first
    groups = {}
    highest = 0
    for index, entry in enumerate(clauses):
        if _is_group(entry):
            groups[index], highest_in_group = _copy_clauses(entry, "soft clause")
            highest = max(highest, highest_in_group)
    plain = [() if index in groups else entry for index, entry in enumerate(clauses)]
    soft, highest_plain = _copy_clauses(plain, "soft clause")
    return soft, max(highest, highest_plain), groups


def _is_group(entry: Any) -> bool:
    return isinstance(entry, list | tuple) and len(entry) > 0 and all(hasattr(member, "__len__") for member in entry)


def _copy_clauses(clauses: Any, role: str) -> tuple[ClauseList, int]:
    """Return a copy, and its highest variable."""
    try:
        copy = clauses if isinstance(clauses, ClauseList) else ClauseList.of(clauses)
        highest = copy.highest_variable()
        if highest >= 0:  # or else some literal is 0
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
    restored = []
    selector = -declared
    for clause in soft:
        if len(clause) > 1:
            selector -= 1
        while len(clause) > 2 and clause[-1] == selector:
            clause = clause[:-1]
        restored.append(clause)
    if max(map(abs, chain.from_iterable(restored))) > declared:
        return soft
    doubt = f"nv is {declared}, but the soft clauses end in {-declared - 1} and on, as PySAT's RC2 leaves them"
    warnings.warn(f"{doubt}; those literals are taken for its selectors. If they are your own, raise nv", stacklevel=4)
    return restored
