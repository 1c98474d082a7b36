"""Asks a SAT solver whether the hard clauses have a model."""

import numpy as np
from pysat.solvers import Solver

from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.runtime.turn import Turn

_CONFLICTS_BETWEEN_POLLS = 2000


def satisfy(hard: ClauseList, preferred: np.ndarray, turn: Turn) -> np.ndarray | None:
    """Return a model near the preferred values, or None if there is none."""
    with Solver(name="glucose4") as solver:
        for block in hard.blocks():
            turn.checkpoint()
            solver.append_formula(block)
        solver.set_phases((preferred * np.arange(len(preferred)))[1:].tolist())
        satisfiable = None
        while satisfiable is None:
            turn.checkpoint()
            solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
            satisfiable = solver.solve_limited(expect_interrupt=True)  # which releases the GIL
        if not satisfiable:
            return None
        model, values = np.array(solver.get_model(), int), preferred.copy()
    values[np.abs(model)] = np.sign(model)
    return values
