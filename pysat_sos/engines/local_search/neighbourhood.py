"""Improvement by clause learning, in neighbourhoods of the best model."""

import math

from pysat_sos.engines.ledger import Author
from pysat_sos.engines.local_search.heuristic import SLICE_WORK, Heuristic
from pysat_sos.runtime.native import checked, lib, owned, pointer
from pysat_sos.runtime.turn import Turn


class Neighbourhood(Heuristic):
    author = Author("neighbourhood")

    def run(self, turn: Turn) -> None:
        clauses, ledger = self.job.clauses, self.job.ledger
        weights = clauses.narrow_weights()
        improver = owned(lib.sos_improver_new(clauses.native, pointer(weights), self.seed()), lib.sos_improver_free)
        values = clauses.free_values()
        own_cost = math.inf
        outcome = lib.SOS_OK
        while outcome != lib.SOS_FAILED:
            turn.checkpoint()
            best = ledger.best
            if best is not None and best.cost < own_cost:
                own_cost = best.cost
                values[:] = best.values
                lib.sos_improver_adopt(improver, pointer(values))
            outcome = checked(lib.sos_improver_run(improver, SLICE_WORK, pointer(values)))
            cost = self.offer(values) if values.all() else None
            if cost is not None:
                own_cost = cost
