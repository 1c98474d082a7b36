"""Detects the symmetry of max-cut, under which negating every variable changes nothing."""

from collections import Counter

from pysat_sos.formula.problem import Problem

_MOST_LITERALS = 300_000  # beyond, the test takes long, and half of the tree is as hopeless as all of it


def symmetry_breaker(problem: Problem) -> int | None:
    """Return a variable that may be set true without losing the optimum: the most frequent, if any will do."""
    if not problem.soft or problem.size > _MOST_LITERALS or sum(problem.soft.literals) != 0:
        return None
    if any(row.least + row.most != sum(row.span) for row in problem.rows):
        return None
    balance: Counter[tuple[frozenset[int], bool]] = Counter()
    for clauses, weights in (problem.soft, problem.weights), (problem.hard, None):
        for clause, weight in zip(clauses, weights or [1] * len(clauses), strict=True):
            balance[frozenset(clause), not weights] += weight
            balance[frozenset(-literal for literal in clause), not weights] -= weight
    if any(balance.values()):
        return None
    return Counter(map(abs, problem.soft.literals)).most_common(1)[0][0]
