"""Which engines have been winning one solver's calls. That only steers."""

import math

from pysat_sos.options import Options
from pysat_sos.portfolio.inline import Inline
from pysat_sos.portfolio.solo import Solo

_FIRST_AUDITION = 0.5  # seconds of slow solves on the caller's thread; each later one comes after four times as many
_INLINE_SECONDS_AT_AUDITION = 0.01
_FIRST_LISTING, _LISTING_GROWTH = 0.05, 6  # in seconds of proving models one at a time
_INLINE_SHARE = 0.3  # of a solo's time, while those win


class Habits:
    favourite: str | None = None  # which has won the last race or solo
    singly_seconds = 0.0  # of the solves that have wanted many models
    _next_audition = _FIRST_AUDITION
    _next_listing = _FIRST_LISTING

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

    @property
    def is_listing_due(self) -> bool:
        """A search that lists models would never get its turn while others prove them one at a time, however many."""
        return self.singly_seconds >= self._next_listing

    def begin_listing(self) -> float:
        """Return the seconds for which such a search runs alone. That at most doubles the time, if it is in vain."""
        self._next_listing = _LISTING_GROWTH * self.singly_seconds
        return self.singly_seconds + _FIRST_LISTING

    def note_listed(self) -> None:
        self._next_listing = self.singly_seconds

    def note_win(self, winner: str | None, seconds: float) -> None:
        self.favourite = winner
        self.solo.note_win(winner, seconds)
        self.inline.most_seconds = _INLINE_SHARE * seconds if self.solo.is_active else math.inf
        self.inline.note_race(winner, seconds)
