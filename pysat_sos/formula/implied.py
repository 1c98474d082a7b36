"""Hard clauses that follow from the given ones. Each brings a multiplier, and so tightens the bound."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from pysat_sos.formula.clause_list import Clause

_TRIES_FOR_EACH = 40  # resolution steps that may be spent on each clause asked for
_LONGEST_EXTENDED = 3


def resolvents(hard: Sequence[Clause], longest: int, most: int) -> list[Clause]:
    """Return up to `most` new clauses of at most `longest` literals, by SAT resolution, breadth first.

    Each follows from the given clauses and the earlier ones by unit propagation.
    """
    queue = list(dict.fromkeys(frozenset(clause) for clause in hard if len(clause) <= longest))
    given = len(queue)
    known = set(queue)
    # By literal: the clauses so far that hold it, each without that literal.
    holding: dict[int, list[frozenset[int]]] = defaultdict(list)
    tries = _TRIES_FOR_EACH * most
    for clause in queue:  # which grows meanwhile
        for pivot in clause:
            others = clause - {pivot}
            negations = {-literal for literal in others}
            tries -= len(holding[-pivot])
            for partner in holding[-pivot]:
                resolvent = others | partner
                if len(resolvent) <= longest and resolvent not in known and negations.isdisjoint(partner):
                    known.add(resolvent)
                    queue.append(resolvent)
            holding[pivot].append(others)
        if len(queue) - given >= most or tries < 0:
            break
    return [tuple(sorted(clause, key=abs)) for clause in queue[given : given + most]]


def extensions(hard: Sequence[Clause], variables: Collection[int]) -> list[Clause]:
    """Extend each clause of at most three of these variables by each of the others (the paper's section 10.3).

    One sign suffices, since the two extensions' polynomials add up to the clause's own.
    """
    chosen = set(variables)
    known = set(map(frozenset, hard))
    found = []
    for clause in hard:
        used = set(map(abs, clause))
        if len(clause) > _LONGEST_EXTENDED or not used <= chosen:
            continue
        for variable in sorted(chosen - used):
            extended = (*clause, variable)
            if frozenset(extended) not in known:
                known.add(frozenset(extended))
                found.append(extended)
    return found
