"""Which implied hard clauses a program gets (the paper's sections 8.2 and 10.3)."""

from itertools import combinations

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.features import Features
from pysat_sos.formula.implied import extensions, resolvents
from pysat_sos.formula.rows import joined
from pysat_sos.options import Options
from pysat_sos.sos.basis import LONGEST_EXPRESSED
from pysat_sos.sos.named_bases import heaviest_variables

_RESOLVENTS_FOR_EACH_VARIABLE = 20
_MOST_RESOLVENTS = 10_000
_LARGEST_GROUP = 50


def clauses_of_rows(features: Features) -> list[Clause]:
    """Return the short rows as clauses, and the pairs that an at-most-one row forbids."""
    long_rows = set(features.long_rows)
    clauses = [
        clause for row in joined(features.problem.rows) if row not in long_rows for clause in row.forbidding_clauses()
    ]
    for row in features.long_rows:
        is_at_most_one = row.most == 1 and all(coefficient == 1 for _, coefficient in row.terms)
        if is_at_most_one and len(row.terms) <= _LARGEST_GROUP:
            clauses += [(-one, -two) for one, two in combinations(row.variables, 2)]
    return list(dict.fromkeys(clauses))


def strengthened(clauses: Clauses, options: Options, products: bool) -> Clauses:
    """Append hard clauses that follow from the earlier ones by unit propagation."""
    if not clauses.hard:
        return clauses
    hard, _ = clauses.as_tuples()
    longest = LONGEST_EXPRESSED if products else 2  # The basis must be able to express a resolvent.
    most = min(_RESOLVENTS_FOR_EACH_VARIABLE * clauses.variables, _MOST_RESOLVENTS)
    hard += resolvents(hard, longest, most)
    if options.q:
        heaviest = heaviest_variables(clauses.with_hard(hard), options.q)
        hard += extensions(hard, heaviest.tolist())
    return clauses.with_hard(hard)
