"""What a root leaves for later solves, which may have more clauses, other weights and other assumptions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pysat_sos.engines.linear.program import Program
from pysat_sos.engines.linear.relaxation import WarmStart
from pysat_sos.formula.features import Features
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.turn import Turn


class Probed(NamedTuple):
    """What all models of a program share."""

    values: np.ndarray
    conflicts: Any


class Lasting(NamedTuple):
    """Its program is of the problem without the assumptions, and its cuts hold for all models of that."""

    problem: Problem
    pinned: frozenset[int]  # the variables that have ever been assumed, each of which has a column
    program: Program
    probed: Probed | None = None
    start: WarmStart | None = None

    @classmethod
    def of(cls, problem: Problem, assumed: frozenset[int], earlier: Lasting | None, turn: Turn) -> Lasting:
        if earlier and earlier.problem is problem and assumed <= earlier.pinned:
            return earlier
        pinned = assumed | earlier.pinned if earlier else assumed
        program = Program(Features(problem.without_weightless()), turn, pinned)
        has_same_columns = earlier is not None and program.has_columns_of(earlier.program)
        return cls(problem, pinned, program, None, earlier.start if earlier and has_same_columns else None)
