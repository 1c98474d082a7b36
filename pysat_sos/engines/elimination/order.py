"""An elimination order by the min-fill heuristic."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_SLICE_WORK = 500_000  # C's steps between two checkpoints: some milliseconds


def min_fill_order(
    clauses: Clauses, noise: float, most_entries: float, seed: int, turn: Turn
) -> tuple[list[int], float] | None:
    """Return an order and the table entries that it needs, unless it is too wide or needs more than `most_entries`."""
    turn.checkpoint()
    search = owned(lib.sos_min_fill_new(clauses.native, noise, most_entries, seed), lib.sos_min_fill_free)
    order = np.empty(clauses.variables, np.int32)
    entries = ffi.new("double *")
    outcome = lib.SOS_ENUMERATION_PAUSED
    while outcome == lib.SOS_ENUMERATION_PAUSED:
        turn.checkpoint()
        outcome = checked(lib.sos_min_fill_run(search, _SLICE_WORK, pointer(order), entries))
    return (order.tolist(), entries[0]) if outcome == lib.SOS_ENUMERATION_DONE else None
