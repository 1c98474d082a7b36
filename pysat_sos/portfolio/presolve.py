"""Simplifies a job by propagation, and by eliminating variables of low degree."""

from __future__ import annotations

import numpy as np

from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.features import SMALL_VARIABLES, Features, between
from pysat_sos.portfolio.opening import Mode, mode_of
from pysat_sos.reformulations.interface import Chain, Simplification
from pysat_sos.reformulations.low_degree import LowDegree
from pysat_sos.reformulations.propagation import Propagation
from pysat_sos.runtime.turn import Turn

PRESOLVE = Author("presolve")

# A small problem must shrink to this share, since that loses its certificate for the next solve. So must a very large
# one, since both forms stay in memory.
_WORTHWHILE = 0.9


def presolve(job: Job, turn: Turn) -> Job:
    """Return the job of the simplified problem, or this one if that gains too little."""
    features = job.features
    if job.is_part or not mode_of(job) & (Mode.AUTO | Mode.CORE) or not may_renumber(job):
        return job
    if features.matrix * features.bulk > 0.5:  # each copy would take as long as a good model does
        return job
    simplification = simplify(features, turn)
    if simplification is None:
        job.ledger.close(PRESOLVE)
        return job
    variables = job.problem.variables
    reluctance = 1 if variables <= SMALL_VARIABLES else features.bulk
    if simplification.problem.variables >= between(1, _WORTHWHILE, reluctance) * variables:
        return job
    simplified = job.reformulated(simplification, PRESOLVE)
    if job.hint is not None:
        simplified.hint = simplification.project_model(job.hint)
    simplified.ledger.adopt_best()
    if not simplified.problem.variables:
        simplified.offer(np.ones(1, np.int8), PRESOLVE)
    return simplified


def may_renumber(job: Job) -> bool:
    """A recorded tree, listed models and a kept certificate are in the numbering of the problem as it was given."""
    if job.log is not None:
        return False
    has_certificate = BranchAndBound.author.name in (job.cache or {})
    return job.problem.variables > SMALL_VARIABLES or not (job.ranking is not None or has_certificate)


def simplify(features: Features, turn: Turn) -> Simplification | None:
    """Returns None if the problem turns out to have no model."""
    first = Propagation.of(features, turn)
    if first is None:
        return None
    turn.checkpoint()
    propagated = Features(first.problem)
    if not LowDegree.applies(propagated):
        return first
    low_degree = LowDegree(propagated)
    if low_degree.problem is first.problem:
        return first
    turn.checkpoint()
    last = Propagation.of(Features(low_degree.problem), turn)
    return None if last is None else Chain([first, low_degree, last])
