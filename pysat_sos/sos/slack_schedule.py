"""By which share each proof by bordering may raise the diagonal: less and less, for as long as there is time."""

from __future__ import annotations

import math
import time

_FIRST, _LEAST, _MOST = 0.2, 0.005, 0.5
_DECAY = 4
_WANTED_LOSS, _MOST_LOSS = 0.3, 0.8  # of the lead over the trivial bound
# On random graphs, as in `benchmarks/quadratic.py --huge`, a proof takes a core these seconds, over slack^_POWER.
_SECONDS_FOR_EACH_WORK, _POWER = 7e-11, 0.37
_MOST_FIRST_SECONDS = 300.0  # however late the deadline is
_SHARE_OF_TIME = 0.7  # that is left, for one proof


class SlackSchedule:
    def __init__(self, spins: int, cores: int, deadline: float) -> None:
        self._spins = spins
        self._deadline = deadline
        self._pace = _SECONDS_FOR_EACH_WORK / cores
        self._last: float | None = None

    def next_slack(self, edges: int, lead: float = math.inf) -> float | None:
        """Return None if no proof that there is time for is worth it. A slack of `lead` leaves the trivial bound."""
        seconds = _SHARE_OF_TIME * (self._deadline - time.monotonic())
        if self._last is None:
            wanted, most = _FIRST, _MOST
            seconds = min(seconds, _MOST_FIRST_SECONDS)
        else:
            wanted, most = self._last / _DECAY, self._last
        affordable: float = (self._pace * self._work(edges) / max(seconds, 1e-9)) ** (1 / _POWER)
        slack = max(min(wanted, _WANTED_LOSS * lead), affordable, _LEAST)
        return slack if slack <= min(most, _MOST_LOSS * lead) else None

    def note(self, edges: int, slack: float, seconds: float) -> None:
        """Learn the pace from a proof that has just ended."""
        self._last = slack
        self._pace = seconds * slack**_POWER / self._work(edges)

    def _work(self, edges: int) -> int:
        """That of one sweep for each border, up to a factor."""
        return self._spins * (self._spins + 2 * edges)
