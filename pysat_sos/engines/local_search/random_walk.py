"""A focused random walk to a first model of the hard clauses."""

import numpy as np

from pysat_sos.engines.interface import Demand, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.engines.local_search.heuristic import SLICE_WORK, Heuristic
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_NEARLY = 0.003  # the share of false clauses at which a walk on satisfiable random clauses lingers
_WEIGHT_WHEN_NEAR, _WEIGHT_ON_STRUCTURE = 8, 0.1


class RandomWalk(Heuristic):
    author = Author("random_walk")

    def __init__(self, job: Job, instance: int = 0) -> None:
        super().__init__(job, instance)
        self._weight = 1.0

    def demand(self, used: float) -> Demand:
        return Demand(self._weight)

    def run(self, turn: Turn) -> None:
        names, clauses = _with_rails_joined(self.job.clauses)
        values = np.where(self.random.random(clauses.variables + 1) < 0.5, np.int8(1), np.int8(-1))
        values[0] = 1
        walk = owned(lib.sos_random_walk_new(clauses.native, pointer(values), self.seed()), lib.sos_random_walk_free)
        looks_random = np.count_nonzero(clauses.lengths <= 2) < 0.2 * clauses.count
        while not self.job.ledger.has_model:
            turn.checkpoint()
            false = lib.sos_random_walk_run(walk, SLICE_WORK)
            if not false:
                self.offer(np.where(names < 0, -values[np.abs(names)], values[np.abs(names)]))
                return
            if looks_random:
                self._weight = _WEIGHT_WHEN_NEAR if false <= 3 + _NEARLY * clauses.count else 1
            else:
                self._weight = _WEIGHT_ON_STRUCTURE


def _with_rails_joined(given: Clauses) -> tuple[np.ndarray, Clauses]:
    """Return a literal to stand for each variable, and the hard clauses over those.

    If a literal occurs only in a binary clause, it may as well be true exactly where the other is false. That undoes
    the dual-rail encoding, in which a walk would need two flips for one.
    """
    hard = given.as_problem().hard
    starts, literals = np.asarray(hard.starts), np.asarray(hard.literals)
    pairs = literals[starts[:-1][np.diff(starts) == 2, None] + np.arange(2)]
    counts = np.bincount(literals + given.variables, minlength=2 * given.variables + 1)
    pairs = pairs[(counts[pairs + given.variables] == 1).all(axis=1)]
    pairs = pairs[(np.bincount(np.abs(pairs).ravel(), minlength=1)[np.abs(pairs)] == 1).all(axis=1)]
    names = np.arange(given.variables + 1, dtype=np.int32)
    names[np.abs(pairs[:, 0])] = -pairs[:, 1] * np.sign(pairs[:, 0])
    literals[:] = names[np.abs(literals)] * np.sign(literals)
    hard = hard.tidied(given.variables, drop_empty=False)[0]
    return names, Clauses(given.variables, np.asarray(hard.starts), np.asarray(hard.literals), np.empty(0, np.int64))
