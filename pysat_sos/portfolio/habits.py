"""Which engines have been winning one solver's calls. That only steers."""

import math

from pysat_sos.options import Options
from pysat_sos.portfolio.inline import Inline
from pysat_sos.portfolio.solo import Solo

_FIRST_AUDITION = 0.5  # seconds of slow solves on the caller's thread; each later one comes after four times as many
_INLINE_SECONDS_AT_AUDITION = 0.01
_INLINE_SHARE = 0.3  # of a solo's time, while those win


class Habits:
    favourite: str | None = None  # which has won the last race or solo
    _next_audition = _FIRST_AUDITION

    def __init__(self, options: Options) -> None:
        self.inline = Inline(options)
        self.solo = Solo()
        if options.engine != "auto":
            self._next_audition = math.inf

    def consider_audition(self) -> None:
        """Branch and cut would never get its turn while the inline searches win, however slowly."""
        inline = self.inline
        if inline.slow_seconds >= self._next_audition and inline.slow_seconds > inline.seconds / 2:
            self._next_audition = 4 * inline.slow_seconds
            inline.most_seconds = min(inline.most_seconds, _INLINE_SECONDS_AT_AUDITION)
            self.solo.audition()

    def note_win(self, winner: str | None, seconds: float) -> None:
        self.favourite = winner
        self.solo.note_win(winner, seconds)
        self.inline.most_seconds = _INLINE_SHARE * seconds if self.solo.is_active else math.inf
        self.inline.note_race(winner, seconds)
