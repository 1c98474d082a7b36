"""Asks the SAT solver whether the hard clauses have a model."""

import numpy as np

from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.turn import Turn


def satisfy(problem: Problem, preferred: np.ndarray, turn: Turn) -> np.ndarray | None:
    """Return a model near the preferred values, or None if there is none."""
    solver = SatSolver.of(problem, turn.checkpoint)
    solver.prefer(preferred)
    satisfiable = None
    while satisfiable is None:
        turn.checkpoint()
        satisfiable = solver.solve()
    return np.array(solver.model(len(preferred) - 1), np.int8) if satisfiable else None
