"""A first incumbent, found without any program. Nothing here imports SciPy."""

import numpy as np

from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.local_search.annealers import RowAnnealer
from pysat_sos.engines.local_search.feasibility import satisfy
from pysat_sos.engines.local_search.tabu import signs_of, tabu_search
from pysat_sos.engines.local_search.weighting import WeightingSearch, schemes_for
from pysat_sos.runtime.turn import Turn

_MOST_QUADRATIC_FLIPS, _FLIPS_FOR_EACH_VARIABLE = 100_000, 20
_SWEEPS_FOR_EACH_VARIABLE, _MOST_SWEEPS = 2, 300


def find_incumbent(job: Job, turn: Turn, author: Author) -> None:
    """Offer a good feasible assignment, or close the ledger if the hard clauses have no model."""
    clauses, start = job.clauses, _start(job)
    if job.problem.rows:
        _search_within_rows(job, start, turn, author)
        return
    if clauses.cost(start) is None:
        model = satisfy(job.problem, start, turn)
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


def _search_within_rows(job: Job, start: np.ndarray, turn: Turn, author: Author) -> None:
    """A SAT solver can take for ever over an equality, so this may find nothing."""
    features, seed = job.features, job.options.seed % 2**63
    job.offer(start, author)
    if not job.options.local_search:
        return
    if features.has_quadratic_cost and len(features.ising.couplings):
        annealer = RowAnnealer(features, seed)
        annealer.anneal(min(_SWEEPS_FOR_EACH_VARIABLE * job.problem.variables, _MOST_SWEEPS), turn)
        job.offer(annealer.harvest(start.copy()), author)
    else:
        for values in WeightingSearch(features, seed).run(start, schemes_for(features)[0], 1, turn):
            job.offer(values, author)


def _start(job: Job) -> np.ndarray:
    best = job.ledger.best
    known = best.values if best else job.hint
    if known is None:
        return signs_of(np.random.default_rng(job.options.seed).standard_normal(job.problem.variables + 1))
    return np.array(known, np.int8)
