"""Incumbents found without any program. Nothing here imports SciPy."""

import math
from itertools import count

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.ledger import Ledger
from pysat_sos.options import Options
from pysat_sos.search.feasibility import satisfy
from pysat_sos.search.local import signs_of, tabu_search

_ROUNDS_WITHOUT_DEADLINE = 3


def find_incumbent(clauses: Clauses, ledger: Ledger, options: Options) -> np.ndarray | None:
    """Offer and return a good feasible assignment, or close the ledger if the hard clauses have no model."""
    known = ledger.values or ledger.hint
    if known is None:
        start = signs_of(np.random.default_rng(options.seed).standard_normal(clauses.variables + 1))
    else:
        start = np.array(known, np.int8)
    if clauses.cost(start) is None:
        if (model := satisfy(clauses.as_tuples()[0], start, ledger.stop)) is None:
            if not ledger.proving:  # or else the search must show it again, step by step
                ledger.close()
            return None
        start = model
    ledger.offer_priced(clauses, start)
    flips = min(2 * clauses.variables**2, 10**5) + 20 * clauses.variables
    return _improved(clauses, start, flips, options.seed, ledger) if options.local_search else start


def keep_searching(clauses: Clauses, ledger: Ledger, options: Options, deadline: float) -> None:
    """Run ever longer local searches: a few, or until stopped if there is a deadline to have a good model for."""
    values = find_incumbent(clauses, ledger, options)
    for turn in count():
        ledger.stop.check()
        if values is None or not options.local_search or (deadline == math.inf and turn >= _ROUNDS_WITHOUT_DEADLINE):
            return
        values = _improved(clauses, values, 10**5 << min(turn, 5), options.seed + 1 + turn, ledger)


def _improved(clauses: Clauses, start: np.ndarray, flips: int, seed: int, ledger: Ledger) -> np.ndarray:
    best = tabu_search(clauses, start, flips, seed % 2**64, ledger.stop)
    if best is None:
        return start
    ledger.offer_priced(clauses, best)
    return best
