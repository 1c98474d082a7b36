"""The optimal assignments that one search lists for an enumeration."""

import threading

from pysat_sos.formula.clause_list import Values

_MOST = 5000


class Ties:
    def __init__(self) -> None:
        self.cost: int | None = None
        self.assignments: dict[bytes, None] = {}
        self.listing = False  # while it is, the search also wants what costs as much as the incumbent
        self.complete = False  # whether a finished search has listed them all
        self._missed = False
        self._lock = threading.Lock()

    def add(self, values: Values, cost: int) -> None:
        with self._lock:
            if self.cost is None or cost < self.cost:
                self.cost, self.assignments = cost, {}
            if cost == self.cost:
                self.assignments[bytes(values)] = None
            if len(self.assignments) >= _MOST:
                self.listing = False

    def may_miss_some(self) -> None:
        self._missed = True

    def finish(self) -> None:
        self.complete = self.listing and not self._missed
