"""Incumbents: tabu search, and rounding of a program's eigenvectors."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, lib, pointer
from pysat_sos.runtime.turn import Turn


def tabu_search(clauses: Clauses, start: np.ndarray, flips: int, seed: int, turn: Turn) -> np.ndarray | None:
    """Return the best feasible assignment seen, if any."""
    values, weights = start.copy(), clauses.relative_weights()
    outcome = lib.sos_local_search(clauses.native, pointer(weights), pointer(values), flips, seed, turn.native)
    return None if checked(outcome) == lib.SOS_FAILED else values


def signs_of(vector: np.ndarray) -> np.ndarray:
    """Round a vector over the linear basis to an assignment, in which the constant is +1."""
    return np.where((vector >= 0) == (vector[0] >= 0), np.int8(1), np.int8(-1))


def round_moments(moments: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Round a random mix of the moments' leading eigenvectors, which are the Gram matrix's lowest."""
    return signs_of(moments @ random.standard_normal(len(moments), np.float32))
