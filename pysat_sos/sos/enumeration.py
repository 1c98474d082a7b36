"""One thread's resumable place in a tree that C searches."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pysat_sos.runtime.native import ffi, lib, pointer


class Enumeration:
    """`begin` and `run` are C's functions on `native`. `limit` turns a cost into the bound that `run` prunes by.

    `limit` is a method of the tree, and so keeps alive what `native` points to.
    """

    def __init__(self, native: Any, begin: Any, run: Any, limit: Callable[[int], float], variables: int) -> None:
        self.native = native
        self.done = True
        self._begin = begin
        self._run = run
        self._limit = limit
        self._nodes = ffi.new("int64_t *")
        self._values = np.empty(variables + 1, np.int8)

    @property
    def nodes(self) -> int:
        return int(self._nodes[0])

    def start(self, prefix: int = 0, length: int = 0) -> None:
        """Begin the subtree whose k-th choice is bit k - 1 of `prefix`, for k up to `length`."""
        self._begin(self.native, prefix, length)
        self.done = False

    def advance(self, cost: int, budget: int) -> np.ndarray | None:
        """Return the next assignment that may be feasible and cost at most `cost`, if `budget` nodes reach one."""
        outcome = self._run(self.native, self._limit(cost), budget, self._nodes, pointer(self._values))
        self.done = outcome == lib.SOS_ENUMERATION_DONE
        return self._values.copy() if outcome == lib.SOS_ENUMERATION_LEAF else None
