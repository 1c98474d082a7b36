"""Shares the rows of a lower triangle among workers."""

from itertools import pairwise
from typing import NamedTuple

from pysat_sos.runtime.workers import Workers

_LEAST_AREA = 200_000  # entries; a smaller band is not worth a thread
_MOST_BANDS = 4  # These passes are bound by the memory, which more threads would not speed up.


class Band(NamedTuple):
    top: int
    bottom: int


def bands(size: int, workers: Workers) -> list[Band]:
    """Return bands of equal area, at most one for each worker."""
    count = max(min(workers.size, _MOST_BANDS, size * size // 2 // _LEAST_AREA), 1)
    edges = [round(size * (band / count) ** 0.5) for band in range(count + 1)]
    return [Band(top, bottom) for top, bottom in pairwise(edges)]
