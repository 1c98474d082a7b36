"""Runs one decode, in slices that the threads share."""

import threading
from collections.abc import Callable

import numpy as np

from pysat_sos.ledger import StopFlag
from pysat_sos.sos.decoder import Decoder, Walk
from pysat_sos.team import Team

# Work is in nominal nanoseconds.
_WORK_BETWEEN_POLLS = 3e7
_WORK_IN_A_SLICE = 2e7
_LEAF_WORK = 1e5
_MOST_PREFIX = 14


class Decode:
    """Lists the assignments that may cost at most `slack()`, which can fall as they are offered."""

    def __init__(
        self, decoder: Decoder, slack: Callable[[], int], offer: Callable[[np.ndarray], None], stop: StopFlag
    ) -> None:
        self.nodes = 0
        self._decoder = decoder
        self._slack = slack
        self._offer = offer
        self._stop = stop
        self._lock = threading.Lock()
        self._budget = 0.0
        self._prefix_length = self._slices_taken = self._slices_done = 0

    @property
    def share_done(self) -> float:
        return self._slices_done / (1 << self._prefix_length)

    def run(self, expected_nodes: float, budget: float, team: Team) -> bool:
        """Return whether the whole tree was searched within the budget."""
        slices = int(expected_nodes * self._decoder.node_work / _WORK_IN_A_SLICE)
        self._prefix_length = min(slices.bit_length(), _MOST_PREFIX, self._decoder.variables)
        self._budget = budget
        if self._prefix_length:
            team.run(self._work)
        else:
            self._work()
        return self._slices_done == 1 << self._prefix_length

    def _work(self) -> None:
        walk, node_work = Walk(self._decoder), self._decoder.node_work
        while (prefix := self._take_slice()) is not None:
            walk.start(prefix, self._prefix_length)
            while not walk.done:
                self._stop.check()
                if self._budget <= 0:
                    return
                before = walk.nodes
                leaf = walk.advance(self._slack(), int(min(self._budget, _WORK_BETWEEN_POLLS / node_work)) + 1)
                if leaf is not None:
                    self._offer(leaf)
                with self._lock:
                    self.nodes += walk.nodes - before
                    self._budget -= walk.nodes - before + (0 if leaf is None else _LEAF_WORK / node_work)
                    self._slices_done += walk.done

    def _take_slice(self) -> int | None:
        """Slices come in a scrambled order, so that the share done is a fair sample."""
        with self._lock:
            index = self._slices_taken
            self._slices_taken += 1
        return None if index >> self._prefix_length else index * 0x9E3779B1 % (1 << self._prefix_length)
