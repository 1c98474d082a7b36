"""Finds the groups of variables that share no clause and no row."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.row_arrays import RowArrays
from pysat_sos.runtime.native import lib, pointer

_FEWEST_VARIABLES = 8  # of a component that is a part by itself


def independent_parts(clauses: Clauses, rows: RowArrays, largest: int) -> list[np.ndarray]:
    """Each component of a suitable size is a part, and all others together make one more.

    Returns their variables by rising size, or nothing unless splitting pays.
    """
    labels = np.empty(clauses.variables + 1, np.int32)
    lib.sos_label_components(clauses.native, rows.native, pointer(labels))
    labels = labels[1:]
    sizes = np.bincount(labels, minlength=1)
    is_suitable = (sizes >= _FEWEST_VARIABLES) & (sizes <= largest)
    if clauses.variables <= largest and np.count_nonzero(is_suitable) < 2:
        return []
    labels = np.where(is_suitable[labels], labels, 0)
    by_label = np.argsort(labels, kind="stable")
    parts = np.split(by_label + 1, np.flatnonzero(np.diff(labels[by_label])) + 1)
    return sorted(parts, key=len) if len(parts) > 1 else []
