"""Asks the SAT solver whether the hard clauses have a model."""

import numpy as np

from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.runtime.turn import Turn


def satisfy(hard: ClauseList, preferred: np.ndarray, turn: Turn) -> np.ndarray | None:
    """Return a model near the preferred values, or None if there is none."""
    solver = SatSolver()
    solver.add_clauses(hard, turn.checkpoint)
    solver.prefer(preferred)
    satisfiable = None
    while satisfiable is None:
        turn.checkpoint()
        satisfiable = solver.solve()
    return np.array(solver.model(len(preferred) - 1), np.int8) if satisfiable else None
