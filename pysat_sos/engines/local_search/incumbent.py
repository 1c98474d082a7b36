"""A first incumbent, found without any program. Nothing here imports SciPy."""

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.local_search.feasibility import satisfy
from pysat_sos.engines.local_search.tabu import signs_of, tabu_search
from pysat_sos.runtime.turn import Turn

_MOST_QUADRATIC_FLIPS, _FLIPS_FOR_EACH_VARIABLE = 100_000, 20


def find_incumbent(job: Job, turn: Turn, author: Author) -> None:
    """Offer a good feasible assignment, or close the ledger if the hard clauses have no model."""
    clauses, start = job.clauses, _start(job)
    if clauses.cost(start) is None:
        model = satisfy(job.problem.hard, start, turn)
        if model is None:
            if not job.proving:  # or else the search must show it again, step by step
                job.ledger.close(author)
            return
        start = model
    job.offer(start, author)
    if job.options.local_search:
        flips = min(2 * clauses.variables**2, _MOST_QUADRATIC_FLIPS) + _FLIPS_FOR_EACH_VARIABLE * clauses.variables
        best = tabu_search(clauses, start, flips, job.options.seed % 2**64, turn)
        if best is not None:
            job.offer(best, author)


def _start(job: Job) -> np.ndarray:
    best = job.ledger.best
    known = best.values if best else job.hint
    if known is None:
        return signs_of(np.random.default_rng(job.options.seed).standard_normal(job.problem.variables + 1))
    return np.array(known, np.int8)
