"""Hands each better model from the engines' threads to the caller's function."""

from collections import deque
from collections.abc import Callable

from pysat_sos.engines.ledger import Incumbent, Ledger
from pysat_sos.portfolio.report import Report
from pysat_sos.result import Result
from pysat_sos.runtime.clock import Clock

_MOST_WAITING = 100  # beyond these, a slow function misses the worst


class ModelFeed:
    def __init__(self, on_model: Callable[[Result], object], ledger: Ledger, report: Report, clock: Clock) -> None:
        self._on_model = on_model
        self._ledger = ledger
        self._report = report
        self._clock = clock
        self._waiting: deque[Incumbent] = deque(maxlen=_MOST_WAITING)
        self._noted: Incumbent | None = None
        self._last_cost: int | None = None

    def note(self) -> None:
        """A listener for the ledger."""
        best = self._ledger.best
        if best is not None and best is not self._noted:
            self._noted = best
            self._waiting.append(best)

    def deliver(self) -> None:
        """Only on the caller's thread. Once the time is up, only the best goes out."""
        self.note()
        clock = self._clock
        for left in reversed(range(len(self._waiting))):
            model = self._waiting.popleft()
            clock.look_for_interrupt()
            is_skipped = left and (clock.seconds_left <= 0 or clock.interrupted)
            if is_skipped or clock.is_stopped or (self._last_cost is not None and model.cost >= self._last_cost):
                continue
            self._last_cost = model.cost
            clock.is_stopped = _is_true(self._on_model(self._report.result_of(model)))


def _is_true(answer: object) -> bool:
    """Only True counts, or NumPy's. A function may end in a call such as `write`, and return a number by accident."""
    return type(answer).__name__ in ("bool", "bool_") and bool(answer)
