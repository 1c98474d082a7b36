"""Asks a SAT solver whether the hard clauses have a model."""

from collections.abc import Sequence

import numpy as np
from pysat.solvers import Solver

from pysat_sos.formula.formula import Clause
from pysat_sos.ledger import StopFlag

_CONFLICTS_BETWEEN_POLLS = 2000


def satisfy(hard: Sequence[Clause], preferred: np.ndarray, stop: StopFlag) -> np.ndarray | None:
    """Return a model near the preferred values, or None if there is none."""
    if not all(hard):
        return None
    with Solver(name="glucose4", bootstrap_with=hard) as solver:
        solver.set_phases((preferred * np.arange(len(preferred)))[1:].tolist())
        satisfiable = None
        while satisfiable is None:
            stop.check()
            solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
            satisfiable = solver.solve_limited(expect_interrupt=True)  # which releases the GIL
        if not satisfiable:
            return None
        model, values = np.array(solver.get_model(), int), preferred.copy()
    values[np.abs(model)] = np.sign(model)
    return values
