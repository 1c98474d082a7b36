"""What the rows and the parities force."""

import numpy as np

from pysat_sos.engines.linear.program import Program
from pysat_sos.runtime.native import ffi, lib, owned, pointer

_PROBING_WORK, _MOST_CONFLICTS = 10_000_000, 1_000_000


class Propagator:
    """It serves one thread. Its methods extend values in place, and say whether an assignment may be left."""

    def __init__(self, program: Program) -> None:
        self._program = program
        handle = lib.sos_propagator_new(program.columns, program.rows.native, program.parities.native)
        self._native = owned(handle, lib.sos_propagator_free)

    def propagate_all(self, values: np.ndarray) -> bool:
        return bool(lib.sos_propagate_rows(self._native, pointer(values), ffi.NULL, -1) == lib.SOS_OK)

    def propagate(self, values: np.ndarray, literals: np.ndarray) -> bool:
        """These literals have just become true."""
        return bool(
            lib.sos_propagate_rows(self._native, pointer(values), pointer(literals), len(literals)) == lib.SOS_OK
        )

    def decide(self, values: np.ndarray, literal: int) -> bool:
        assert not values[abs(literal)]
        values[abs(literal)] = 1 if literal > 0 else -1
        return bool(lib.sos_propagate_rows(self._native, pointer(values), [literal], 1) == lib.SOS_OK)

    def probe(self, values: np.ndarray) -> np.ndarray | None:
        """Make failed literals false. Return the pairs of literals that exclude each other, unless nothing is left."""
        pairs = np.empty((_MOST_CONFLICTS, 2), np.int32)
        count = lib.sos_probe(self._native, pointer(values), _PROBING_WORK, len(pairs), pointer(pairs))
        return None if count == lib.SOS_FAILED else pairs[:count]
