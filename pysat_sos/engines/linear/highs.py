"""SciPy's HiGHS, on the calling thread alone."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from pysat_sos.runtime.background import long_call

Entries = tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]  # a sparse matrix's values, with their rows and columns


def minimise(objective: np.ndarray, entries: Entries, most: np.ndarray, seconds: float) -> Any:
    """Minimise over 0 <= x <= 1 where the matrix times x is at most `most`, and return SciPy's result."""
    matrix = csr_matrix(entries, (len(most), len(objective)))
    _start_without_workers()
    with long_call():
        return linprog(objective, matrix, most, bounds=(0, 1), options={"time_limit": seconds})


def _start_without_workers() -> None:
    """HiGHS's first run on a thread starts workers for half of the cores, which its simplex method never uses.

    `linprog` passes the option `threads` on only with a warning, and warnings cannot be filtered for one thread. So a
    trivial program goes first, through SciPy's private wrapper. If that has changed, only the idle workers come back.
    SciPy 1.10 ignores the option.
    """
    with suppress(ImportError, TypeError, ValueError):
        from scipy.optimize._linprog_highs import _highs_wrapper

        zero, one = np.zeros(1), np.ones(1)
        matrix = np.array([0, 1], np.int32), np.zeros(1, np.int32), one
        options = {"threads": 1, "output_flag": False, "log_to_console": False}
        _highs_wrapper(one, *matrix, zero, one, zero, one, np.empty(0, np.uint8), options)
