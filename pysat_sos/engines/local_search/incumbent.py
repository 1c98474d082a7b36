"""A first incumbent, found without any program. Nothing here imports SciPy."""

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.local_search.feasibility import satisfy
from pysat_sos.engines.local_search.tabu import signs_of, tabu_search
from pysat_sos.runtime.turn import Turn


def find_incumbent(job: Job, turn: Turn, engine: str) -> np.ndarray | None:
    """Offer and return a good feasible assignment, or close the ledger if the hard clauses have no model."""
    clauses, ledger = job.clauses, job.ledger
    known = ledger.best.values if ledger.best else job.hint
    if known is None:
        start = signs_of(np.random.default_rng(job.options.seed).standard_normal(clauses.variables + 1))
    else:
        start = np.array(known, np.int8)
    if clauses.cost(start) is None:
        if (model := satisfy(job.problem.hard, start, turn)) is None:
            if not job.proving:  # or else the search must show it again, step by step
                ledger.close(engine)
            return None
        start = model
    ledger.offer_priced(clauses, start, engine)
    flips = min(2 * clauses.variables**2, 10**5) + 20 * clauses.variables
    best = tabu_search(clauses, start, flips, job.options.seed % 2**64, turn) if job.options.local_search else None
    if best is None:
        return start
    ledger.offer_priced(clauses, best, engine)
    return best
